import * as tf from '@tensorflow/tfjs-core';
import { isPlainObject, mapValues } from '../common/values.js';
import { copyFloatMarks } from '../config/json.js';
import { listTagOf, Slice, tagList } from '../config/tagged.js';

/** One item, or lists and dicts of them. */
export type Nested<Item> = Item | Nested<Item>[] | { [key: string]: Nested<Item> };

/** The items that pass `test`, in Keras's order: lists as they are, dicts by sorted key. */
export function collect<Item>(value: unknown, test: (item: unknown) => item is Item, found: Item[] = []): Item[] {
  if (test(value)) found.push(value);
  else if (Array.isArray(value)) for (const item of value) collect(item, test, found);
  else if (isPlainObject(value)) for (const key of Object.keys(value).sort()) collect(value[key], test, found);
  else if (value instanceof Slice) collect([value.start, value.stop, value.step], test, found);
  return found;
}

/** The same structure, with each item that passes `test` changed. */
export function replace<Item>(
  value: unknown,
  test: (item: unknown) => item is Item,
  change: (item: Item) => unknown,
): unknown {
  if (test(value)) return change(value);
  const inner = (item: unknown): unknown => replace(item, test, change);
  if (Array.isArray(value)) {
    const list = copyFloatMarks(value, value.map(inner));
    const mark = listTagOf(value);
    return mark ? tagList(list, mark.tag, mark.dtype) : list;
  }
  if (isPlainObject(value)) return copyFloatMarks(value, mapValues(value, inner));
  return value instanceof Slice ? new Slice(inner(value.start), inner(value.stop), inner(value.step)) : value;
}

const isLeaf = (value: unknown): value is unknown => !Array.isArray(value) && !isPlainObject(value);

export function flatten<Item>(value: Nested<Item>): Item[] {
  return collect(value, isLeaf) as Item[];
}

export function mapNested<From, To>(value: Nested<From>, change: (item: From) => To): Nested<To> {
  return replace(value, isLeaf, change as (item: unknown) => To) as Nested<To>;
}

/** Puts `items`, which are in Keras's order, into the structure of `pattern`. */
export function packLike<Item>(pattern: unknown, items: readonly Item[]): Nested<Item> {
  let next = 0;
  const fill = (part: unknown): Nested<Item> => {
    if (Array.isArray(part)) return part.map(fill);
    if (!isPlainObject(part)) return items[next++];
    const filled = new Map(
      Object.keys(part)
        .sort()
        .map((key) => [key, fill(part[key])]),
    );
    return mapValues(part, (_, key) => filled.get(key) as Nested<Item>);
  };
  return fill(pattern);
}

/** tfjs's own `instanceof` goes by duck typing, which is slow on the way through a structure. */
export function isTensor(value: unknown): value is tf.Tensor {
  return typeof value === 'object' && value !== null && 'dataId' in value && value instanceof tf.Tensor;
}
