// The lists of the legacy layout: a group names its members, in order, in an attribute.
import { KerasmithError } from '../../common/errors.js';
import type { NamedArray } from '../../document/model-document.js';
import {
  groupAt,
  type H5Group,
  h5Dataset,
  MAX_ATTRIBUTE_ITEMS,
  nodeAt,
  putNode,
  stringsAttribute,
} from '../hdf5/tree.js';
import { damaged } from '../io/byte-source.js';

export const LAYER_NAMES = 'layer_names';
export const MODEL_WEIGHTS = 'model_weights';
export const OPTIMIZER_WEIGHTS = 'optimizer_weights';
export const TOP_LEVEL_WEIGHTS = 'top_level_model_weights';
const WEIGHT_NAMES = 'weight_names';

/** A long list is split over `name0`, `name1`, ... Before Keras 1 the members were numbered, and only counted. */
export function readNames(group: H5Group, attribute: string, [counter, stem]: [string, string]): string[] {
  const whole = stringsAttribute(group, attribute);
  if (whole) return whole;
  const count = group.attributes.get(counter);
  if (typeof count === 'number') {
    return Array.from({ length: Math.min(count, group.children.size + 1) }, (_, index) => `${stem}_${index}`);
  }
  const chunks: string[][] = [];
  while (group.attributes.has(attribute + chunks.length))
    chunks.push(stringsAttribute(group, attribute + chunks.length) ?? []);
  return chunks.flat();
}

export function writeNames(group: H5Group, attribute: string, names: string[]): void {
  if (names.length <= MAX_ATTRIBUTE_ITEMS) {
    group.attributes.set(attribute, names);
    return;
  }
  for (let start = 0; start < names.length; start += MAX_ATTRIBUTE_ITEMS) {
    group.attributes.set(attribute + start / MAX_ATTRIBUTE_ITEMS, names.slice(start, start + MAX_ATTRIBUTE_ITEMS));
  }
}

/** The weights of the group at `path`. */
export function readWeightList(root: H5Group, path: string): NamedArray[] {
  const group = groupAt(root, path);
  if (!group) throw damaged('A layer is listed, but has no group', path);
  const names = readNames(group, WEIGHT_NAMES, ['nb_params', 'param']);
  if (new Set(names).size < names.length) throw damaged('A weight is listed twice', path);
  return names.map((name) => {
    // Theano's names may start with a slash, which HDF5 takes for the root.
    const node = nodeAt(name.startsWith('/') ? root : group, name);
    if (node?.kind === 'dataset') return { name, array: node.array };
    if (node?.kind !== 'strings') throw damaged(`The weight "${name}" is listed, but not stored`, path);
    throw new KerasmithError('UNSUPPORTED', `The weight "${name}" holds text`, {
      path,
      remedy: 'Save the model as .keras or as a SavedModel, which store vocabularies.',
    });
  });
}

export function writeWeightList(group: H5Group, weights: readonly NamedArray[]): void {
  writeNames(
    group,
    WEIGHT_NAMES,
    weights.map(({ name }) => name),
  );
  for (const { name, array } of weights) putNode(group, name, h5Dataset(array));
}
