// tfjs's format names each weight by a path. What the path holds depends on the program that wrote it: a model's name
// or none, a cell's or none, a number in place of the variable's name. Only the layer's name is always among it.
import { KerasmithError } from '../../common/errors.js';
import { jsonEquals } from '../../config/json.js';
import type { KerasObjectConfig } from '../../config/object-config.js';
import { type StockLayerConfig, stockClassName } from '../../config/upgrade/tfjs/stock-classes.js';
import { emptyState, type NamedArray, type ObjectState } from '../model-document.js';
import { type Owner, ownersOf, type Slot } from './slots.js';

const MOST_FAULTS_LISTED = 30;
const RANDOM_STATE = /(?:^|\/)seed_generator_state(?:_\d+)?$/;

/** A weight, with the parts of its name before and after that of its layer. */
interface Claim extends NamedArray {
  before: string[];
  after: string[];
  /** The name in between: that of the layer, or of one inside or around it. */
  matched: string;
}

const withoutNumber = (name: string): string => name.replace(/_\d+$/, '');
const isFilled = ({ state, key }: Slot): boolean => state.variables.has(key);

function indexBy(owners: readonly Owner[], namesOf: (owner: Owner) => readonly string[]): Map<string, Owner[]> {
  const index = new Map<string, Owner[]>();
  for (const owner of owners) {
    for (const name of namesOf(owner)) {
      const others = index.get(name);
      if (others) others.push(owner);
      else index.set(name, [owner]);
    }
  }
  return index;
}

/** The first and then longest run of the path's parts that names a layer. A layer's name may hold slashes. */
function findClaim(
  weight: NamedArray,
  index: Map<string, Owner[]>,
  simplify: (name: string) => string,
): [Claim, Owner[]] | undefined {
  const parts = weight.name.replace(/:\d+$/, '').split('/');
  for (let start = 0; start < parts.length - 1; start++) {
    for (let end = parts.length - 1; end > start; end--) {
      const matched = simplify(parts.slice(start, end).join('/'));
      const owners = index.get(matched);
      if (owners) return [{ ...weight, before: parts.slice(0, start), after: parts.slice(end), matched }, owners];
    }
  }
  return undefined;
}

/** The slots that the middle of a weight's name allows: a direction, a projection, a cell of a stack. */
function allowedSlots({ slots, name: ownName }: Owner, { after, matched }: Claim): Slot[] {
  const middle = [...(matched === ownName ? [] : [matched]), ...after.slice(0, -1)];
  const direction = middle.map((part) => /^(forward|backward)_/.exec(part)?.[1]).find(Boolean);
  const cell = middle.map((part) => /^RNNCell_(\d+)$/.exec(part)?.[1]).find(Boolean);
  const facing = slots.filter(
    ({ path }) => !direction || !/(?:forward|backward)_layer/.test(path) || path.includes(`${direction}_layer`),
  );
  const paths = [...new Set(facing.map(({ path }) => path))];
  if (cell) return facing.filter(({ path }) => path === paths[Number(cell)]);
  const named = facing.filter(
    ({ layer, path }) => path && middle.some((part) => part === layer.config.name || path.endsWith(part)),
  );
  return named.length ? named : facing;
}

function slotFor(owner: Owner, claim: Claim): Slot | undefined {
  const last = claim.after[claim.after.length - 1];
  const slots = allowedSlots(owner, claim);
  if (/^\d+$/.test(last)) return [slots[Number(last)]].find((slot) => slot && !isFilled(slot));
  const spellings = [last, withoutNumber(last), withoutNumber(last).replace('depthwise_kernel', 'kernel')];
  return spellings.map((name) => slots.find((slot) => slot.name === name && !isFilled(slot))).find(Boolean);
}

/** Among layers of one name, those whose models the weight's name mentions come first. */
function byLikelihood(owners: readonly Owner[], { before }: Claim): readonly Owner[] {
  const score = ({ ancestors }: Owner): number => ancestors.filter((name) => before.includes(name)).length;
  const best = Math.max(...owners.map(score));
  return owners.filter((owner) => score(owner) === best);
}

function giveToCustom({ layer, state }: NonNullable<Owner['custom']>, claim: Claim): void {
  const name = claim.after.join('/');
  if (!stockClassName(layer)) {
    state.flat = [...(state.flat ?? []), { name: claim.name, array: claim.array }];
    return;
  }
  const stock: StockLayerConfig = layer;
  stock.tfjs_weights = [...(stock.tfjs_weights ?? []), name];
  state.variables.set(String(state.variables.size), claim.array);
}

/** Returns the weights that found no place, with the layer that each names, if any. */
function placeByName(weights: readonly NamedArray[], owners: readonly Owner[]): Map<NamedArray, Owner | undefined> {
  const byName = indexBy(owners, ({ name }) => [name]);
  const stages: [Map<string, Owner[]>, (name: string) => string][] = [
    [byName, String],
    [indexBy(owners, ({ aliases }) => aliases), String],
    // Keras 2 names what is inside a wrapped model after the wrapper.
    [indexBy(owners, ({ ancestors }) => ancestors.slice(1)), String],
    // TensorFlow numbers a scope whose name it has seen before.
    [byName, withoutNumber],
  ];
  const left = new Map<NamedArray, Owner | undefined>(weights.map((weight) => [weight, undefined]));
  for (const [index, simplify] of stages) {
    for (const weight of left.keys()) {
      const [claim, named] = findClaim(weight, index, simplify) ?? [];
      if (!claim || !named) continue;
      const candidates = byLikelihood(named, claim);
      const slot = candidates.map((owner) => slotFor(owner, claim)).find(Boolean);
      const custom =
        index === byName || named.length === 1 ? candidates.find((owner) => owner.custom)?.custom : undefined;
      if (slot) slot.state.variables.set(slot.key, weight.array);
      else if (custom) giveToCustom(custom, claim);
      if (slot || custom) left.delete(weight);
      else if (!left.get(weight) && index === byName && candidates.length === 1) left.set(weight, candidates[0]);
    }
  }
  return left;
}

/** Hand-made converters invent names such as `weights_0`. Within one plain layer, the order then tells. */
function placeByOrder(left: Map<NamedArray, Owner | undefined>): void {
  for (const owner of new Set(left.values())) {
    const weights = [...left.keys()].filter((weight) => left.get(weight) === owner);
    const free = owner?.slots.filter((slot) => !isFilled(slot)) ?? [];
    if (free.length !== weights.length || new Set(free.map(({ path }) => path)).size > 1) continue;
    for (const [index, { state, key }] of free.entries()) {
      state.variables.set(key, weights[index].array);
      left.delete(weights[index]);
    }
  }
}

function hasSameWeights({ slots }: Owner, first: Owner): boolean {
  return slots.every(({ state, key }, index) => {
    const [own, other] = [state, first.slots[index].state].map(({ variables }) => variables.get(key)?.bytes());
    return own === undefined || (own.length === other?.length && own.every((byte, at) => byte === other[at]));
  });
}

/** A layer that several nested models share is in the config of each, with its weights stored once or repeated. */
function shareRepeatedLayers(owners: readonly Owner[]): Set<Owner> {
  const repeats = new Set<Owner>();
  for (const [id, [first, ...others]] of [...indexBy(owners, ({ name }) => [name]).values()].entries()) {
    for (const other of others) {
      const isSameLayer =
        other.layer.class_name === first.layer.class_name && jsonEquals(other.layer.config, first.layer.config);
      if (!isSameLayer || other.custom || !other.siblings || !first.siblings || !hasSameWeights(other, first)) continue;
      first.layer.shared_object_id ??= id + 1;
      other.layer.shared_object_id = first.layer.shared_object_id;
      other.siblings.set(other.name, first.state);
      repeats.add(other);
    }
  }
  return repeats;
}

/** The sizes that a config states without knowing its input, from the last axis backwards. Null is any size. */
function statedSizes({ layer: { class_name: className, config }, name }: Slot): unknown[] {
  if (className === 'Embedding') return [config.input_dim, config.output_dim];
  const gates = /^(?:Conv)?LSTMCell$/.test(className) ? 4 : className === 'GRUCell' ? 3 : 1;
  const width = config.units ?? config.filters;
  if (typeof width !== 'number' || name.startsWith('depthwise') || !/kernel$|^bias$/.test(name)) return [];
  if (name === 'bias') return [width * gates];
  return className.endsWith('Transpose') ? [width, null] : [null, width * gates];
}

function faultOf(owner: Owner, slot: Slot): string | undefined {
  const variable = `"${[owner.name, slot.path, slot.name].filter(Boolean).join('/')}"`;
  const array = slot.state.variables.get(slot.key);
  if (!array) return `${variable} has no stored weight`;
  const sizes = statedSizes(slot);
  const fits =
    sizes.length <= array.shape.length &&
    sizes.every((size, at) => size === null || size === array.shape.at(at - sizes.length));
  return fits
    ? undefined
    : `${variable} has the shape [${array.shape}], which must end in [${sizes.map((size) => size ?? '?')}]`;
}

/** The model's state. One error lists every variable without a fitting weight, and every weight without a variable. */
export function placeNamedWeights(model: KerasObjectConfig, weights: readonly NamedArray[]): ObjectState {
  const state = emptyState();
  const owners = ownersOf(model, state);
  const left = placeByName(
    weights.filter(({ name }) => !RANDOM_STATE.test(name)),
    owners,
  );
  placeByOrder(left);
  const repeats = shareRepeatedLayers(owners);
  const faults = [
    ...owners
      .filter((owner) => !repeats.has(owner))
      .flatMap((owner) => owner.slots.flatMap((slot) => faultOf(owner, slot) ?? [])),
    ...[...left.keys()].map(
      ({ name, array }) => `the stored weight "${name}" of shape [${array.shape}] fits no variable`,
    ),
  ];
  if (faults.length) {
    const more = faults.length > MOST_FAULTS_LISTED ? [`and ${faults.length - MOST_FAULTS_LISTED} more`] : [];
    const list = [...faults.slice(0, MOST_FAULTS_LISTED), ...more].map((fault) => `\n  ${fault}`).join('');
    throw new KerasmithError('WEIGHTS_MISMATCH', `The weights do not match the model:${list}`, {
      remedy: 'Check that the topology and the weights come from the same export.',
    });
  }
  for (const { layer, state: own } of owners) {
    // tfjs leaves this key out of the config.
    const multiplier = layer.class_name === 'SeparableConv2D' ? own.variables.get('0')?.shape[3] : undefined;
    if (multiplier) layer.config.depth_multiplier ??= multiplier;
  }
  return state;
}
