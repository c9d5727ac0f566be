// Older formats give each layer one flat list of named weights. This lays such a list out as a state, and back.
import { KerasmithError } from '../common/errors.js';
import type { KerasObjectConfig } from '../config/object-config.js';
import { generationOf, type Writer } from '../config/upgrade/dialect.js';
import { claimName } from '../config/upgrade/edits.js';
import type { NamedArray, ObjectState } from './model-document.js';
import { convertOldValues, joinGates } from './old-weights.js';
import type { StoredArray } from './stored-array.js';
import { holdsData } from './structure.js';
import {
  blankState,
  isOpaque,
  type LayerPart,
  ownSlots,
  partsOf,
  pathsIn,
  slotsOf,
  stateAt,
  type WeightSlot,
} from './weight-slots.js';

const MARKER = /(?:^|\/)(forward|backward)(?=[_/])|(?:^|\/)(query|key|value|attention_output)\/(?=[^/]+$)/g;
/** Up to TensorFlow 2.6 an augmentation layer stored the state of its random numbers. */
const RANDOM_STATE = /(^|\/)(StateVar|Variable)(_\d+)?(:0)?$/;

/** `dense/kernel_1:0` gives `kernel`. */
function baseName(name: string): string {
  return name
    .slice(name.lastIndexOf('/') + 1)
    .replace(/(_\d+)?(:\d+)?$/, '')
    .replace('depthwise_kernel', 'kernel');
}

/** The base name with what tells equal weights of one layer apart: a direction, or a projection of attention. */
function markedName(name: string): string {
  return [...[...name.matchAll(MARKER)].map((match) => match[1] ?? match[2]), baseName(name)].join(' ');
}

function segmentOf({ key, name, isByName }: LayerPart): string {
  const direction = !isByName && /^(forward|backward)_layer$/.exec(key)?.[1];
  return direction && !name.startsWith(direction) ? `${direction}_${name}` : name;
}

function slotName(root: LayerPart, { path, name }: Pick<WeightSlot, 'path' | 'name'>): string {
  return [root.name, ...path.map(segmentOf), name].join('/');
}

/** The stored weights in the order of the slots, if both have the same keys. Those of one key keep their order. */
function matchByKey(
  names: string[],
  flat: readonly NamedArray[],
  keyOf: (name: string) => string,
): NamedArray[] | undefined {
  const queues = new Map<string, NamedArray[]>();
  for (const weight of flat.toReversed()) {
    const key = keyOf(weight.name);
    if (!queues.get(key)?.push(weight)) queues.set(key, [weight]);
  }
  const matched = names.map((name) => queues.get(keyOf(name))?.pop());
  return matched.every((weight) => weight !== undefined) ? matched : undefined;
}

/** The first of the names in a weight's path, and the longest there, as a layer's name may hold slashes. */
function firstNameIn(path: string, names: ReadonlyMap<string, unknown>, longest: number): string | undefined {
  const segments = path.split('/').slice(0, -1);
  for (let start = 0; start < segments.length; start++) {
    for (let end = Math.min(segments.length, start + longest); end > start; end--) {
      const name = segments.slice(start, end).join('/');
      if (names.has(name)) return name;
    }
  }
  return undefined;
}

function hasOpaque(part: LayerPart): boolean {
  return isOpaque(part) || part.parts.some(hasOpaque);
}

/** A nested model's weights by the path of their layer, if the names tell that beyond doubt. */
function groupByLayer(model: LayerPart, flat: readonly NamedArray[]): [LayerPart[], NamedArray[]][] | undefined {
  const isLeaf = (path: LayerPart[]): boolean =>
    path.every(({ isModel }, depth) => isModel === depth < path.length - 1);
  const leaves = pathsIn(model).filter((path) => path.length && isLeaf(path));
  const holders = leaves.filter((path) => hasOpaque(path[path.length - 1]) || slotsOf(path[path.length - 1]).length);
  const groups = new Map(
    holders.map((path) => [path[path.length - 1].name, [path, []] as [LayerPart[], NamedArray[]]]),
  );
  if (groups.size < holders.length) return undefined;
  const longest = [...groups.keys()].reduce((most, name) => Math.max(most, name.split('/').length), 1);
  for (const weight of flat) {
    const name = firstNameIn(weight.name, groups, longest);
    if (name === undefined) return undefined;
    groups.get(name)?.[1].push(weight);
  }
  const fits = ([path, weights]: [LayerPart[], NamedArray[]]): boolean =>
    hasOpaque(path[path.length - 1]) || slotsOf(path[path.length - 1]).length === weights.length;
  return [...groups.values()].every(fits) ? [...groups.values()] : undefined;
}

function placeInSlots(root: LayerPart, state: ObjectState, flat: readonly NamedArray[], writer: Writer): void {
  const slots = slotsOf(root);
  const paths = pathsIn(root);
  const opaque = paths.filter((path) => isOpaque(path.at(-1) ?? root));
  if (slots.length !== flat.length) {
    const holder = !slots.length && opaque.length === 1 ? stateAt(state, opaque[0]) : state;
    if (holder && flat.length) holder.flat = [...flat];
    return;
  }
  // Freezing reorders the list, and older files do not record every flag. So the names come first.
  const names = slots.map((slot) => slotName(root, slot));
  const ordered = matchByKey(names, flat, markedName) ?? matchByKey(names, flat, baseName) ?? flat;
  for (const [index, { path, key }] of slots.entries()) stateAt(state, path)?.variables.set(key, ordered[index].array);
  for (const path of paths) finishPart(path.at(-1) ?? root, stateAt(state, path), writer);
}

function finishPart(part: LayerPart, state: ObjectState | undefined, writer: Writer): void {
  if (!state) return;
  convertOldValues(part, state, writer);
  const kernel = part.declaration?.name === 'SpectralNormalization' && state.children.get('layer')?.variables.get('0');
  if (kernel) state.variables = new Map([['0', kernel], ...state.variables]);
}

/** Fills the blank state of a layer. A list that does not fit stays `flat`, for the class to place or refuse. */
export function fillState(part: LayerPart, state: ObjectState, stored: readonly NamedArray[], writer: Writer): void {
  const isRandom = pathsIn(part).some((path) =>
    (path.at(-1) ?? part).declaration?.name.match(/^(Random|Identity|Resizing)/),
  );
  const kept = stored.filter(({ name, array }) => !(isRandom && array.dtype === 'int64' && RANDOM_STATE.test(name)));
  const flat = generationOf(writer.version) === 1 && !isOpaque(part) ? joinGates(kept) : kept;
  const groups = part.isModel ? groupByLayer(part, flat) : undefined;
  for (const [path, weights] of groups ?? [[[], flat]]) {
    const inner = stateAt(state, path);
    if (inner) placeInSlots(path.at(-1) ?? part, inner, weights, writer);
  }
}

/** The state of a layer or nested model, from its weights in an older format's order. */
export function placeFlatWeights(
  layer: KerasObjectConfig,
  flat: readonly NamedArray[],
  writer: Writer = {},
): ObjectState {
  const part = partsOf(layer);
  const state = blankState(part);
  fillState(part, state, flat, writer);
  return state;
}

interface ListedWeight extends NamedArray {
  trainable: boolean;
}

/** Of a class that is not at hand, only the names tell which weights are not trained. */
const STATE_NAME = /(^|[/_])(moving|running)_[^/]*$/;

function hidesOrder(part: LayerPart, state: ObjectState | undefined): boolean {
  const inner = [...(state?.children ?? [])].filter(([name]) => name !== 'optimizer');
  return isOpaque(part) && !state?.flat && inner.some(([, child]) => holdsData(child));
}

function opaqueWeights(root: LayerPart, path: LayerPart[], state: ObjectState): ListedWeight[] {
  const part = path.at(-1) ?? root;
  if (hidesOrder(part, state)) {
    throw new KerasmithError(
      'UNSUPPORTED',
      `Only the class ${part.layer.class_name} knows the order of the weights of the layers inside "${part.name}"`,
      {
        remedy: 'Save as .keras, which stores them by name.',
      },
    );
  }
  const own = [...state.variables].sort(([a], [b]) => Number(a) - Number(b));
  const weights =
    state.flat ?? own.map(([key, array]) => ({ name: slotName(root, { path, name: `variable_${key}` }), array }));
  return weights.map((weight) => ({ ...weight, trainable: part.trainable && !STATE_NAME.test(weight.name) }));
}

function builtInWeights(root: LayerPart, path: LayerPart[], { variables }: ObjectState): ListedWeight[] {
  const part = path.at(-1) ?? root;
  if (variables.size && variables.size !== part.weights.length) {
    throw new KerasmithError(
      'UNSUPPORTED',
      `The layer "${part.name}" has ${variables.size} variables, and a flat list has room for ${part.weights.length}`,
      {
        remedy: 'Save as .keras.',
      },
    );
  }
  const listed = (slot: WeightSlot, array: StoredArray | undefined): ListedWeight[] =>
    array ? [{ name: slotName(root, slot), array, trainable: slot.trainable }] : [];
  return ownSlots(part, path).flatMap((slot) => listed(slot, variables.get(slot.key)));
}

/** A layer's weights, each layer's own before those inside it. The optimizer's state is not among them. */
function listWeights(root: LayerPart, state: ObjectState, paths = pathsIn(root)): ListedWeight[] {
  const seen = new Set<ObjectState>();
  return paths.flatMap((path) => {
    const inner = stateAt(state, path);
    const isListedAbove = path.some((_, depth) => stateAt(state, path.slice(0, depth))?.flat);
    if (!inner || seen.has(inner) || isListedAbove) return [];
    seen.add(inner);
    return (inner.flat || isOpaque(path.at(-1) ?? root) ? opaqueWeights : builtInWeights)(root, path, inner);
  });
}

/** What an optimizer trains, in the config's order. Undefined if a custom class has layers in an unknown order. */
export function trainableArrays(model: KerasObjectConfig, state: ObjectState): StoredArray[] | undefined {
  const root = partsOf(model);
  const paths = pathsIn(root).filter(
    (path) => !(path.at(-1) ?? root).declaration?.name.match(/Lookup$|^TextVectorization$/),
  );
  if (paths.some((path) => hidesOrder(path.at(-1) ?? root, stateAt(state, path)))) return undefined;
  return listWeights(root, state, paths).flatMap(({ array, trainable }) => (trainable ? [array] : []));
}

/** The inverse of `placeFlatWeights`: the trainable weights and then the others, with distinct names. */
export function flattenWeights(layer: KerasObjectConfig, state: ObjectState): NamedArray[] {
  const weights = listWeights(partsOf(layer), state);
  const ordered = state.flat ?? [
    ...weights.filter(({ trainable }) => trainable),
    ...weights.filter(({ trainable }) => !trainable),
  ];
  const taken = new Set<string>();
  return ordered.map(({ name, array }) => ({ name: claimName(name, taken), array }));
}
