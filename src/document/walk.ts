import { KerasmithError } from '../common/errors.js';
import { didYouMean } from '../common/names.js';
import { showValue } from '../common/values.js';
import { declarationOf, withDefaults } from '../config/catalog.js';
import type { JsonObject } from '../config/json.js';
import { type KerasObjectConfig, type LayerEntry, layerNameOf } from '../config/object-config.js';
import type { ModelDocument, ObjectState } from './model-document.js';
import type { StoredArray } from './stored-array.js';
import { checkDocument, checkedEntriesOf, childAt, innerLayersOf, isGivenTo, isOpEntry } from './structure.js';

/** A layer of a document. Its `config`, `entry` and `state` are the document's own, so changing them changes it. */
export interface DocumentLayer {
  readonly name: string;
  /** The names of the models and wrappers around it, then its own: `encoder/dense`. */
  readonly path: string;
  readonly className: string;
  /** With Keras's snake_case keys. */
  readonly config: JsonObject;
  readonly entry: LayerEntry;
  readonly state: ObjectState | undefined;
  /** The nested model or the wrapper that holds it. */
  readonly parent: DocumentLayer | undefined;
  /** Whether it is inside a wrapper such as Bidirectional, whose weights include its own. */
  readonly isWrapped: boolean;
}

/** A stored array of a layer. */
export interface DocumentWeight {
  /** `kernel` or `forward_layer/cell/bias`. A custom layer's are known only by their keys: `0`, `inner/1`. */
  readonly name: string;
  readonly array: StoredArray;
  readonly trainable: boolean;
  /** Replaces it in the document. */
  set(array: StoredArray): void;
}

/** A name, a path or a class name; a pattern for any of those; or a test. */
export type LayerSelector = string | RegExp | ((layer: DocumentLayer) => boolean);

function collect(
  owner: KerasObjectConfig,
  state: ObjectState | undefined,
  parent: DocumentLayer | undefined,
  layers: DocumentLayer[],
): void {
  const entries = checkedEntriesOf(owner);
  const isWrapped = !entries || parent?.isWrapped === true;
  const states = new Map<LayerEntry, ObjectState | undefined>(
    entries?.map((entry) => [entry, state?.layers?.get(layerNameOf(entry))]),
  );
  for (const [path, part] of entries && state?.layers ? [] : innerLayersOf(owner)) {
    if ((entries || isGivenTo(owner, part)) && !states.get(part)) states.set(part, childAt(state, path));
  }
  for (const [entry, inner] of states) {
    const name = layerNameOf(entry);
    const path = parent ? `${parent.path}/${name}` : name;
    const layer = {
      name,
      path,
      className: entry.class_name,
      config: entry.config,
      entry,
      state: inner,
      parent,
      isWrapped,
    };
    layers.push(layer);
    collect(entry, inner, layer, layers);
  }
}

function matches(layer: DocumentLayer, selector: LayerSelector): boolean {
  if (typeof selector === 'function') return selector(layer);
  const texts = [layer.name, layer.path, layer.className, layer.entry.registered_name ?? layer.className];
  if (typeof selector === 'string') return texts.includes(selector);
  if (selector instanceof RegExp) return texts.some((text) => text.search(selector) >= 0);
  throw new KerasmithError('INVALID_ARGUMENT', `${showValue(selector)} cannot select layers`, {
    remedy: 'Give a name, a class name, a regular expression or a function.',
  });
}

/** All layers, or those that match, each before the layers inside it. Nodes such as `keras.ops.add` are among them. */
export function layersOf(document: ModelDocument, selector?: LayerSelector): DocumentLayer[] {
  checkDocument('layersOf', document);
  const layers: DocumentLayer[] = [];
  collect(document.config, document.state, undefined, layers);
  return selector === undefined ? layers : layers.filter((layer) => matches(layer, selector));
}

/** The model itself, in the form of a layer: a subclassed model keeps all its weights here. */
export function rootOf({ config: entry, state }: ModelDocument): DocumentLayer {
  const name = String(entry.config.name ?? entry.class_name);
  return {
    name,
    path: '',
    className: entry.class_name,
    config: entry.config,
    entry,
    state,
    parent: undefined,
    isWrapped: false,
  };
}

/** The layer with this path, or the only one with this name. */
export function findLayer(document: ModelDocument, nameOrPath: string): DocumentLayer {
  const layers = layersOf(document);
  const named = layers.filter(({ name }) => name === nameOrPath);
  const found = layers.find(({ path }) => path === nameOrPath) ?? (named.length === 1 ? named[0] : undefined);
  if (found) return found;
  if (named.length > 1) {
    throw new KerasmithError('INVALID_ARGUMENT', `Several layers are called "${nameOrPath}"`, {
      remedy: `Give its path: ${named.map(({ path }) => path).join(', ')}.`,
    });
  }
  throw new KerasmithError('NOT_FOUND', `The model has no layer "${nameOrPath}"`, {
    remedy: didYouMean(
      String(nameOrPath),
      layers.map(({ name }) => name),
    ),
  });
}

/** The names of a built-in layer's own variables in the order of their keys, and how many are trainable. */
export function declaredWeightsOf(layer: KerasObjectConfig): { names: string[]; trainableCount: number } | undefined {
  const declaration = isOpEntry(layer) ? undefined : declarationOf(layer, 'layer');
  if (!declaration) return undefined;
  const config = withDefaults(declaration, layer.config);
  const [trainable, others] = [declaration.weights, declaration.state].map((list) =>
    (list?.(config) ?? []).filter((name): name is string => Boolean(name)),
  );
  return { names: [...trainable, ...others], trainableCount: trainable.length };
}

function collectWeights(
  layer: KerasObjectConfig | undefined,
  state: ObjectState,
  { prefix, isFrozen }: { prefix: string; isFrozen: boolean },
  weights: DocumentWeight[],
  parts = new Map(layer && !state.layers ? innerLayersOf(layer) : []),
): void {
  const declared = layer && declaredWeightsOf(layer);
  const frozen = isFrozen || layer?.config.trainable === false;
  for (const [key, array] of state.variables) {
    const index = /^\d+$/.test(key) ? Number(key) : Number.POSITIVE_INFINITY;
    const trainable = !frozen && (!declared || index < declared.trainableCount);
    const set = (next: StoredArray): void => void state.variables.set(key, next);
    weights.push({ name: prefix + (declared?.names[index] ?? key), array, trainable, set });
  }
  for (const item of state.flat ?? []) {
    const set = (array: StoredArray): void => void Object.assign(item, { array });
    weights.push({ name: prefix + item.name, array: item.array, trainable: !frozen, set });
  }
  // Declared sublayers come in their own order, whatever that of the file.
  for (const name of new Set([...[...parts.keys()].map((path) => path.split('/')[0]), ...state.children.keys()])) {
    const child = state.children.get(name);
    if (!child || name === 'optimizer') continue;
    const place = { prefix: `${prefix}${name}/`, isFrozen: frozen };
    // A list is a level of the state, but no layer.
    const below = parts.has(name) ? [] : [...parts].filter(([path]) => path.startsWith(`${name}/`));
    const items = new Map(below.map(([path, part]) => [path.slice(name.length + 1), part]));
    collectWeights(parts.get(name), child, place, weights, items.size > 0 ? items : undefined);
  }
}

/** A layer's arrays with those of its sublayers. The layers of a nested model have their own. */
export function weightsOf(layer: DocumentLayer): DocumentWeight[] {
  const weights: DocumentWeight[] = [];
  if (layer.state) collectWeights(layer.entry, layer.state, { prefix: '', isFrozen: false }, weights);
  return weights;
}

/** The model and those of its layers whose weights no other includes, a shared layer once. */
export function weightOwnersOf(document: ModelDocument): DocumentLayer[] {
  const seen = new Set<ObjectState | undefined>();
  return [rootOf(document), ...layersOf(document)].filter(
    ({ state, isWrapped }) => !isWrapped && !seen.has(state) && seen.add(state),
  );
}
