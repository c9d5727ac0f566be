import { KerasmithError } from '../../common/errors.js';
import type { StoredArray } from '../../document/stored-array.js';

/** An attribute. Lists of any rank are flat, and an empty list has no type. */
export type H5Value = string | number | string[] | number[];

export interface H5Group {
  readonly kind: 'group';
  readonly attributes: Map<string, H5Value>;
  readonly children: Map<string, H5Node>;
}

/** A dataset of numbers, which stay in the file until they are asked for. */
export interface H5Dataset {
  readonly kind: 'dataset';
  readonly attributes: Map<string, H5Value>;
  readonly array: StoredArray;
}

/** A dataset of strings. */
export interface H5Strings {
  readonly kind: 'strings';
  readonly attributes: Map<string, H5Value>;
  readonly shape: readonly number[];
  readonly values: readonly string[];
}

/** What `readHdf5` gives and `hdf5Content` takes. */
export type H5Node = H5Group | H5Dataset | H5Strings;

/** The most items that a list in one attribute can hold. A single string may have any length. */
export const MAX_ATTRIBUTE_ITEMS = 4000;

export function h5Group(attributes: Readonly<Record<string, H5Value>> = {}): H5Group {
  return { kind: 'group', attributes: new Map(Object.entries(attributes)), children: new Map() };
}

export function h5Dataset(array: StoredArray): H5Dataset {
  return { kind: 'dataset', attributes: new Map(), array };
}

const partsOf = (path: string): string[] => (path && !path.includes('/') ? [path] : path.split('/').filter(Boolean));

/** The node at a path such as `dense/kernel:0`. */
export function nodeAt(root: H5Group, path: string): H5Node | undefined {
  let node: H5Node | undefined = root;
  for (const name of partsOf(path)) node = node?.kind === 'group' ? node.children.get(name) : undefined;
  return node;
}

export function groupAt(root: H5Group, path: string): H5Group | undefined {
  const node = nodeAt(root, path);
  return node?.kind === 'group' ? node : undefined;
}

function taken(path: string): KerasmithError {
  return new KerasmithError('INVALID_CONFIG', `Two things would be stored under the HDF5 name "${path}"`, {
    remedy: 'Give the layers and their weights distinct names.',
  });
}

/** The group at a path, made with its parents if it is absent. */
export function ensureGroup(root: H5Group, path: string): H5Group {
  return partsOf(path).reduce((parent, name) => {
    const child = parent.children.get(name) ?? h5Group();
    if (child.kind !== 'group') throw taken(path);
    parent.children.set(name, child);
    return child;
  }, root);
}

/** Puts a node at a path that must be free, making its parents. */
export function putNode(root: H5Group, path: string, node: H5Node): void {
  const parts = partsOf(path);
  const name = parts.pop();
  const parent = ensureGroup(root, parts.join('/'));
  if (name === undefined || parent.children.has(name)) throw taken(path);
  parent.children.set(name, node);
}

export function stringAttribute(node: H5Node, name: string): string | undefined {
  const value = node.attributes.get(name);
  return typeof value === 'string' ? value : undefined;
}

export function stringsAttribute(node: H5Node, name: string): string[] | undefined {
  const value = node.attributes.get(name);
  if (typeof value === 'string') return [value];
  return Array.isArray(value) && value.every((item) => typeof item === 'string') ? value : undefined;
}
