// Where each weight of a layer lies in its state, told from the config alone.
import { declarationOf, withDefaults } from '../config/catalog.js';
import type { Declaration } from '../config/declaration.js';
import type { JsonObject } from '../config/json.js';
import { type KerasObjectConfig, layerEntriesOf, layerNameOf } from '../config/object-config.js';
import { emptyState, ensureChild, type ObjectState } from './model-document.js';
import { checkedEntriesOf, childAt, sublayersOf, withGroupNames } from './structure.js';

/** A layer, with the layers inside it. */
export interface LayerPart {
  readonly layer: KerasObjectConfig;
  readonly name: string;
  /** Undefined for a custom class. */
  readonly declaration: Declaration | undefined;
  /** With the defaults filled in. */
  readonly config: JsonObject;
  readonly isModel: boolean;
  /** False if it or a layer around it is frozen. */
  readonly trainable: boolean;
  /** Its own weights, in the order of their keys. */
  readonly weights: readonly { name: string; isState: boolean }[];
  readonly parts: readonly LayerPart[];
  /** Its place in the state of the layer around it: a name under `layers`, or a path under `children`. */
  readonly key: string;
  readonly isByName: boolean;
}

/** One weight. `path` leads from the outermost layer, which it leaves out, to the one that owns it. */
export interface WeightSlot {
  readonly path: readonly LayerPart[];
  readonly owner: LayerPart;
  readonly key: string;
  readonly name: string;
  readonly trainable: boolean;
}

interface Place {
  key: string;
  isByName: boolean;
  trainable: boolean;
}

function membersOf(model: KerasObjectConfig, isByName: boolean): [string, KerasObjectConfig][] {
  const entries = checkedEntriesOf(model) ?? [];
  // A Sequential lists a layer as often as it calls it.
  const distinct = [...new Map(entries.map((entry) => [layerNameOf(entry), entry]))];
  if (isByName) return distinct;
  return withGroupNames(distinct.map(([, entry]) => entry)).map(([entry, group]) => [`layers/${group}`, entry]);
}

function partAt(layer: KerasObjectConfig, { key, isByName, trainable: isAllowed }: Place): LayerPart {
  const isModel = layerEntriesOf(layer) !== undefined;
  const declaration = declarationOf(layer, 'layer');
  const config = declaration ? withDefaults(declaration, layer.config) : (layer.config ?? {});
  // Keras reads the flags of a Sequential's layers, but not its own.
  const trainable = isAllowed && (config.trainable !== false || layer.class_name === 'Sequential');
  const named = (names: unknown[] | undefined, isState: boolean): LayerPart['weights'] =>
    (names ?? []).filter((name) => typeof name === 'string').map((name) => ({ name, isState }));
  const members = isModel ? membersOf(layer, isByName) : sublayersOf(layer);
  return {
    layer,
    name: layerNameOf(layer),
    declaration,
    config,
    isModel,
    trainable,
    weights: [...named(declaration?.weights?.(config), false), ...named(declaration?.state?.(config), true)],
    parts: members.map(([at, member]) => partAt(member, { key: at, isByName: isByName && isModel, trainable })),
    key,
    isByName,
  };
}

/** For a document's model or a layer of it, or, if not `isByName`, for a layer inside any other. */
export function partsOf(layer: KerasObjectConfig, isByName = true): LayerPart {
  return partAt(layer, { key: '', isByName, trainable: true });
}

/** Whether only its class, which is not at hand, knows its weights. */
export function isOpaque({ declaration, isModel }: LayerPart): boolean {
  return !isModel && (!declaration || declaration.refused !== undefined);
}

/** The paths to a part, which is the empty one, and to all parts inside it. A shared layer comes once, or at each place. */
export function pathsIn(root: LayerPart, { everyPlace = false } = {}): LayerPart[][] {
  const paths: LayerPart[][] = [];
  const seen = new Set<number>();
  const visit = (part: LayerPart, path: LayerPart[]): void => {
    const id = part.layer.shared_object_id;
    if (id !== undefined && seen.has(id)) return;
    if (id !== undefined && !everyPlace) seen.add(id);
    paths.push(path);
    for (const inner of part.parts) visit(inner, [...path, inner]);
  };
  visit(root, []);
  return paths;
}

export function ownSlots(owner: LayerPart, path: readonly LayerPart[]): WeightSlot[] {
  const slots = owner.weights.map(({ name, isState }, index) => ({
    path,
    owner,
    key: String(index),
    name,
    trainable: owner.trainable && !isState,
  }));
  // Its first variable is the kernel of the layer inside.
  return owner.declaration?.name === 'SpectralNormalization' ? slots.slice(1) : slots;
}

/** All weights of a layer as older formats list them: the trainable ones first. */
export function slotsOf(root: LayerPart): WeightSlot[] {
  const slots = pathsIn(root).flatMap((path) => ownSlots(path.at(-1) ?? root, path));
  return [...slots.filter((slot) => slot.trainable), ...slots.filter((slot) => !slot.trainable)];
}

export function stateAt(root: ObjectState | undefined, path: readonly LayerPart[]): ObjectState | undefined {
  return path.reduce((state, { key, isByName }) => (isByName ? state?.layers?.get(key) : childAt(state, key)), root);
}

export function putState(parent: ObjectState, { key, isByName }: LayerPart, state: ObjectState): void {
  const names = key.split('/');
  if (isByName) parent.layers = (parent.layers ?? new Map()).set(key, state);
  else (names.length > 1 ? ensureChild(parent, names[0]) : parent).children.set(names[names.length - 1], state);
}

/** A state without values for a layer and all inside it. `shared` has one state for each shared layer. */
export function blankState(part: LayerPart, shared = new Map<number, ObjectState>()): ObjectState {
  const id = part.layer.shared_object_id;
  const known = id === undefined ? undefined : shared.get(id);
  if (known) return known;
  const state = emptyState();
  if (id !== undefined) shared.set(id, state);
  if (part.isModel && part.isByName) state.layers = new Map();
  for (const inner of part.parts) putState(state, inner, blankState(inner, shared));
  return state;
}
