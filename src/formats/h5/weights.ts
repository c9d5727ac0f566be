// The weights of a legacy HDF5 file, with or without a model: a group for each layer, holding a flat list.
import type { KerasObjectConfig } from '../../config/object-config.js';
import type { Writer } from '../../config/upgrade/index.js';
import { fillState } from '../../document/flat-weights.js';
import { emptyState, type NamedArray, type ObjectState } from '../../document/model-document.js';
import {
  blankState,
  isOpaque,
  type LayerPart,
  partsOf,
  pathsIn,
  slotsOf,
  stateAt,
} from '../../document/weight-slots.js';
import { groupAt, type H5Group, stringAttribute } from '../hdf5/tree.js';
import { LAYER_NAMES, MODEL_WEIGHTS, readNames, readWeightList, TOP_LEVEL_WEIGHTS } from './lists.js';

export interface StoredLayer {
  name: string;
  weights: NamedArray[];
}

export interface LegacyWeights {
  layers: StoredLayer[];
  /** Those of the model itself. */
  own: NamedArray[];
  writer: Writer;
}

export function holdsLegacyWeights(root: H5Group): boolean {
  const { attributes } = groupAt(root, MODEL_WEIGHTS) ?? root;
  return [LAYER_NAMES, `${LAYER_NAMES}0`, 'nb_layers'].some((name) => attributes.has(name));
}

/** Keras 1 recorded no backend, and in a weights file no version. TensorFlow ends every name with `:0`. */
function writerOfFile(groups: H5Group[], layers: StoredLayer[]): Writer {
  const stated = (name: string): string | undefined =>
    groups.map((group) => stringAttribute(group, name)).find(Boolean);
  const names = layers.flatMap(({ weights }) => weights.map(({ name }) => name));
  const isKeras1 =
    names.length > 0 && !names.some((name) => /(^|\/)(kernel|embeddings|gamma)(_\d+)?(:\d+)?$/.test(name));
  const version = stated('keras_version') ?? (isKeras1 ? '1' : undefined);
  const isTheano = /^[01](\.|$)/.test(version ?? '') && names.length > 0 && !names.some((name) => /:\d+$/.test(name));
  return { version, backend: stated('backend') ?? (isTheano ? 'theano' : undefined) };
}

export function listLegacyWeights(root: H5Group): LegacyWeights {
  const inner = groupAt(root, MODEL_WEIGHTS);
  const [group, prefix] = inner ? [inner, `${MODEL_WEIGHTS}/`] : [root, ''];
  const names = new Set(readNames(group, LAYER_NAMES, ['nb_layers', 'layer']));
  const layers = [...names].map((name) => ({ name, weights: readWeightList(root, prefix + name) }));
  const own = group.children.has(TOP_LEVEL_WEIGHTS) ? readWeightList(root, prefix + TOP_LEVEL_WEIGHTS) : [];
  return { layers, own, writer: writerOfFile([root, group], layers) };
}

/** The layers that the stored ones belong to, one for one. Keras goes by position; names that all agree are surer. */
function ownersOf(model: LayerPart, all: readonly StoredLayer[]): (LayerPart | undefined)[] {
  const stored = all.filter(({ weights }) => weights.length);
  const byName = new Map(model.parts.map((part) => [part.name, part]));
  const certain = new Set(model.parts.filter((part) => slotsOf(part).length));
  const possible = new Set(
    model.parts.filter((part) => certain.has(part) || pathsIn(part).some((path) => isOpaque(path.at(-1) ?? part))),
  );
  const named = stored.map(({ name }) => byName.get(name));
  const found = new Set(named);
  if (named.every((part) => part && possible.has(part)) && [...certain].every((part) => found.has(part))) return named;
  for (const owners of [certain, possible]) if (owners.size === stored.length) return [...owners];
  // With custom layers of both kinds, the layers without weights tell which is which.
  const layers = model.parts.filter(({ declaration }) => declaration?.name !== 'InputLayer');
  const listed = all.slice(all.length - layers.length);
  const aligned = layers.filter((_, index) => listed[index]?.weights.length);
  const agrees = aligned.length === stored.length && aligned.every((part) => possible.has(part));
  return agrees && aligned.filter((part) => certain.has(part)).length === certain.size ? aligned : named;
}

/** Weights that belong to no layer stay under their own name, for the loader to report. */
export function placeLegacyWeights({ layers, own, writer }: LegacyWeights, config: KerasObjectConfig): ObjectState {
  const model = partsOf(config);
  const state = blankState(model);
  const owners = ownersOf(model, layers);
  for (const [index, { name, weights }] of layers.filter((layer) => layer.weights.length).entries()) {
    const owner = owners[index];
    const inner = owner && stateAt(state, [owner]);
    if (owner && inner) fillState(owner, inner, weights, writer);
    else state.layers = (state.layers ?? new Map()).set(name, { ...emptyState(), flat: weights });
  }
  for (const [index, { array }] of own.entries()) state.variables.set(String(index), array);
  return state;
}

/** The weights of a legacy file, laid out for the model that `config` describes. */
export function readLegacyWeights(root: H5Group, config: KerasObjectConfig): ObjectState {
  return placeLegacyWeights(listLegacyWeights(root), config);
}
