import { KerasmithError } from '../common/errors.js';
import { kerasSnakeCase } from '../common/names.js';
import { ownValue, showValue } from '../common/values.js';
import { declarationOf, kindsToSearch, mayBeBuiltIn, withDefaults } from '../config/catalog.js';
import { isJsonObject } from '../config/json.js';
import { isObjectConfig, type KerasObjectConfig, type LayerEntry, layerEntriesOf } from '../config/object-config.js';
import type { ModelDocument, ObjectState } from './model-document.js';
import type { StoredArray } from './stored-array.js';

const isWellFormed = (value: unknown): value is KerasObjectConfig =>
  isObjectConfig(value) && isJsonObject(value.config) && typeof (value.module ?? '') === 'string';

/** Refuses anything but a document as the argument of `owner`. */
export function checkDocument(owner: string, document: ModelDocument): void {
  if (isWellFormed(document?.config)) return;
  throw new KerasmithError('INVALID_ARGUMENT', `${owner} takes a document, not ${showValue(document)}`, {
    remedy: 'Get one with `await readModel(source)`.',
  });
}

/** As `layerEntriesOf`, but an entry that is not a layer's config is an error. */
export function checkedEntriesOf(model: KerasObjectConfig): LayerEntry[] | undefined {
  const entries = layerEntriesOf(model);
  const index = entries?.findIndex((entry) => !isWellFormed(entry)) ?? -1;
  if (index < 0) return entries;
  throw new KerasmithError('INVALID_CONFIG', `A layer of "${model.config.name}" lacks its class_name or config`, {
    path: `config.layers[${index}]`,
  });
}

/** Whether an entry is a node such as `keras.ops.add`, which is not among a model's layers. */
export function isOpEntry(entry: KerasObjectConfig): boolean {
  return mayBeBuiltIn(entry) && kindsToSearch(entry.module, 'layer')[0] === 'op';
}

/** What Keras calls the weight group of the first layer of this class in a list. */
export function groupStemOf(entry: KerasObjectConfig): string {
  const declaration = declarationOf(entry, 'layer');
  const name = declaration?.pythonName ?? (declaration?.kind === 'model' ? declaration.name : entry.class_name);
  return kerasSnakeCase(name.slice(name.lastIndexOf('>') + 1));
}

/** Each layer with the name of its weight group: `dense`, `dense_1`, ... by class and position, never by its name. */
export function withGroupNames(entries: readonly LayerEntry[]): [LayerEntry, string][] {
  const stems = new Map<string, string>();
  const counts = new Map<string, number>();
  return entries
    .filter((entry) => !isOpEntry(entry))
    .map((entry) => {
      const key = `${entry.module} ${entry.class_name}`;
      const stem = stems.get(key) ?? groupStemOf(entry);
      const count = counts.get(stem) ?? 0;
      stems.set(key, stem);
      counts.set(stem, count + 1);
      return [entry, count ? `${stem}_${count}` : stem];
    });
}

/** The layers inside a built-in layer, by the path of their state. A malformed config has none. */
export function sublayersOf(layer: KerasObjectConfig): [string, KerasObjectConfig][] {
  const declaration = declarationOf(layer, 'layer');
  if (!declaration) return [];
  try {
    const declared = Object.entries(declaration.sublayers?.(withDefaults(declaration, layer.config)) ?? {});
    // An activation may be a layer, even one with weights.
    for (const key of Object.keys(layer.config)) {
      const value = layer.config[key];
      if (isWellFormed(value) && ownValue(declaration.keys, key)?.kind === 'activation') declared.push([key, value]);
    }
    return declared.filter(([, sublayer]) => isWellFormed(sublayer));
  } catch {
    // Building or inspecting the model says what is wrong with it, and where.
    return [];
  }
}

/** Whether a sublayer's config stands in that of its owner, rather than being made up from the owner's keys. */
export function isGivenTo(owner: KerasObjectConfig, sublayer: KerasObjectConfig): boolean {
  return Object.values<unknown>(owner.config).flat().includes(sublayer);
}

/** As `sublayersOf`, and for a model its layers by the paths of their positional groups. */
export function innerLayersOf(layer: KerasObjectConfig): [string, KerasObjectConfig][] {
  const entries = checkedEntriesOf(layer);
  return entries ? withGroupNames(entries).map(([entry, group]) => [`layers/${group}`, entry]) : sublayersOf(layer);
}

/** The state at a path such as `forward_layer/cell`. */
export function childAt(state: ObjectState | undefined, path: string): ObjectState | undefined {
  return path.split('/').reduce((parent, name) => parent?.children.get(name), state);
}

/** A state and all states inside it, each once. */
export function statesIn(root: ObjectState | undefined): Set<ObjectState> {
  const states = new Set(root ? [root] : []);
  for (const state of states) {
    for (const inner of state.layers?.values() ?? []) states.add(inner);
    for (const inner of state.children.values()) states.add(inner);
  }
  return states;
}

export function arraysIn(root: ObjectState | undefined): StoredArray[] {
  return [...statesIn(root)].flatMap(({ variables, flat = [] }) => [
    ...variables.values(),
    ...flat.map(({ array }) => array),
  ]);
}

export function hasOwnData(state: ObjectState): boolean {
  return Boolean(state.variables.size || state.assets.size || state.flat?.length || state.texts);
}

export function holdsData(root: ObjectState | undefined): boolean {
  return [...statesIn(root)].some(hasOwnData);
}
