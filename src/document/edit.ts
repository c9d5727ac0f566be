import { KerasmithError } from '../common/errors.js';
import { refuseUnknownOptions, showValue } from '../common/values.js';
import { warn } from '../common/warnings.js';
import { findDeclaration, kindsToSearch, moduleOf } from '../config/catalog.js';
import { cloneJson, copyFloatMarks, isJsonObject, type Json, type JsonObject } from '../config/json.js';
import { isObjectConfig, type KerasObjectConfig } from '../config/object-config.js';
import { emptyState, ensureChild, type ModelDocument, type ObjectState } from './model-document.js';
import { type NumberArray, type StoredArray, storedArray, valuesOf } from './stored-array.js';
import { checkDocument, childAt, innerLayersOf } from './structure.js';
import {
  type DocumentLayer,
  type DocumentWeight,
  type LayerSelector,
  layersOf,
  weightOwnersOf,
  weightsOf,
} from './walk.js';

function copyState(state: ObjectState, copies: Map<ObjectState, ObjectState>): ObjectState {
  const known = copies.get(state);
  if (known) return known;
  const copyAll = (states: Map<string, ObjectState>): Map<string, ObjectState> =>
    new Map([...states].map(([name, inner]) => [name, copyState(inner, copies)]));
  const copy = { ...emptyState(), variables: new Map(state.variables), assets: new Map(state.assets) };
  copies.set(state, copy);
  copy.children = copyAll(state.children);
  if (state.layers) copy.layers = copyAll(state.layers);
  if (state.texts) copy.texts = new Map(state.texts);
  if (state.flat) copy.flat = state.flat.map((item) => ({ ...item }));
  return copy;
}

/** A copy that can be edited on its own. It costs little, since arrays never change and are not copied. */
export function copyDocument(document: ModelDocument): ModelDocument {
  checkDocument('copyDocument', document);
  const { config, state, metadata, extraFiles } = document;
  return {
    ...document,
    config: cloneJson(config),
    state: state && copyState(state, new Map()),
    metadata: cloneJson(metadata),
    extraFiles: extraFiles && new Map(extraFiles),
  };
}

/** The optimizer's slots mirror the weights, and would no longer fit. */
export function dropOptimizerState({ state }: ModelDocument, reason: string): void {
  if (state?.children.delete('optimizer')) warn(`The optimizer's state is left out, because ${reason}.`);
}

/** Runs an edit, and moves the states that are stored under the class and position of a layer along with it. */
export function keepingGroups(document: ModelDocument, edit: () => void): void {
  const owners = layersOf(document)
    .filter(({ state }) => state && !state.layers)
    .map(({ entry, state }) => ({ entry, state, before: innerLayersOf(entry).filter(([path]) => path.includes('/')) }));
  edit();
  for (const { entry, state, before } of owners) {
    if (!state || before.length === 0) continue;
    const states = new Map(before.map(([path, part]) => [part, childAt(state, path)]));
    for (const [path] of before) state.children.get(path.split('/')[0])?.children.delete(path.split('/')[1]);
    for (const [path, part] of innerLayersOf(entry)) {
      const moved = states.get(part);
      const [list, name] = path.split('/');
      if (moved) ensureChild(state, list).children.set(name, moved);
    }
  }
}

/** Gives a new config, or changes the one that it is given and returns nothing. */
// biome-ignore lint/suspicious/noConfusingVoidType: `undefined` would refuse a callback that has no return statement
export type ConfigMapper<Subject> = (config: JsonObject, subject: Subject) => JsonObject | void;

function applyMapper<Subject>(object: KerasObjectConfig, change: ConfigMapper<Subject>, subject: Subject): void {
  const { name } = object.config;
  const result: unknown = change(object.config, subject);
  if (isJsonObject(result)) object.config = copyFloatMarks(object.config, result);
  else if (result instanceof Promise) {
    throw new KerasmithError('INVALID_ARGUMENT', 'A function that maps a config must not be async');
  }
  if (name !== undefined) object.config.name ??= name;
  if (name === undefined || object.config.name === name) return;
  throw new KerasmithError('INVALID_ARGUMENT', `A mapped config must keep the name ${showValue(name)}`, {
    remedy: 'Use renameLayer, which also updates the graph and the weights.',
  });
}

/** Changes the config of each selected layer, in place. Gives the number of layers. */
export function mapConfigs(
  document: ModelDocument,
  selector: LayerSelector,
  change: ConfigMapper<DocumentLayer>,
): number {
  const layers = layersOf(document, selector);
  for (const layer of layers) applyMapper(layer.entry, change, layer);
  return layers.length;
}

export interface ReplaceClassOptions {
  /** The Python module to name. By default Keras's own for a built-in, and none for a custom class. */
  module?: string;
  /** Adapts the config to the new class. */
  config?: ConfigMapper<KerasObjectConfig>;
}

function objectsIn(value: Json, found: KerasObjectConfig[] = []): KerasObjectConfig[] {
  if (typeof value !== 'object' || value === null) return found;
  if (isObjectConfig(value) && isJsonObject(value.config)) found.push(value);
  for (const item of Object.values(value)) objectsIn(item as Json, found);
  return found;
}

/**
 * Gives every object of one class another, in place: layers, initializers, losses and all. A class is named as
 * `Dense` or as `package>Name`. The weights stay. Gives the number of objects.
 */
export function replaceClass(
  document: ModelDocument,
  from: string,
  to: string,
  options: ReplaceClassOptions = {},
): number {
  refuseUnknownOptions('replaceClass', options, ['module', 'config']);
  checkDocument('replaceClass', document);
  if (typeof from !== 'string' || typeof to !== 'string' || !to) {
    throw new KerasmithError('INVALID_ARGUMENT', 'replaceClass takes the names of two classes');
  }
  const objects = objectsIn(document.config as Json).filter((each) =>
    [each.class_name, each.registered_name].includes(from),
  );
  const builtIn = kindsToSearch(options.module)
    .map((kind) => findDeclaration(kind, to))
    .find((declaration) => declaration && !declaration.isFunction);
  const isBuiltIn = builtIn && (options.module ?? 'keras').startsWith('keras');
  const module = options.module ?? (isBuiltIn ? moduleOf(builtIn) : null);
  keepingGroups(document, () => {
    for (const object of objects) {
      if (options.config) applyMapper(object, options.config, object);
      object.module = module;
      object.class_name = isBuiltIn ? builtIn.name : to.slice(to.lastIndexOf('>') + 1);
      object.registered_name = isBuiltIn && !module?.startsWith('keras.src') ? null : to;
    }
  });
  return objects.length;
}

/** Gives new values of the same shape, a whole new array, or nothing to keep the weight. */
export type WeightMapper = (
  values: NumberArray,
  weight: DocumentWeight,
  layer: DocumentLayer,
) => NumberArray | readonly number[] | StoredArray | undefined;

/**
 * Replaces weights, in place. `weight` is a name such as `kernel`, which also finds `cell/kernel`, or a pattern.
 * `change` gets a copy of the values. Gives the number of weights that were replaced.
 */
export function mapWeights(
  document: ModelDocument,
  which: { layer?: LayerSelector; weight?: string | RegExp },
  change: WeightMapper,
): number {
  refuseUnknownOptions('mapWeights', which, ['layer', 'weight']);
  const { layer: selector, weight: name } = which;
  const selected = selector === undefined ? undefined : new Set(layersOf(document, selector).map(({ entry }) => entry));
  const isSelected = (layer: DocumentLayer | undefined): boolean =>
    layer !== undefined && (!selected || selected.has(layer.entry) || isSelected(layer.parent));
  const isNamed = (full: string): boolean =>
    typeof name === 'string' ? `/${full}`.endsWith(`/${name}`) : !name || full.search(name) >= 0;
  const results = new Set<StoredArray>();
  let count = 0;
  for (const layer of selected ? layersOf(document).filter(isSelected) : weightOwnersOf(document)) {
    for (const weight of weightsOf(layer)) {
      // A weight is met again through a wrapper, or through a shared layer.
      if (!isNamed(weight.name) || results.has(weight.array)) continue;
      const result = change(valuesOf(weight.array).slice(), weight, layer);
      if (result === undefined) continue;
      const array =
        'shape' in result ? { ...result, bytes: result.bytes.bind(result) } : storedArray(result, weight.array.shape);
      if (String(array.shape) !== String(weight.array.shape))
        dropOptimizerState(document, 'a weight changed its shape');
      weight.set(array);
      results.add(array);
      count++;
    }
  }
  return count;
}
