import type * as tf from '@tensorflow/tfjs-core';
import { KerasmithError } from '../common/errors.js';
import { didYouMean } from '../common/names.js';
import { isPlainObject, ownValue } from '../common/values.js';
import type { Tensors } from './data/batch.js';

type Path = readonly (string | number)[];

/** One tensor among a model's outputs. */
export interface Output {
  /** The name that its logs begin with. */
  readonly name: string;
  readonly layerName: string;
  readonly path: Path;
}

/** `isLeaf` tells a value from the lists and dicts that hold values. */
interface Arrangement {
  role: string;
  isLeaf?(value: unknown): boolean;
}

function pathsOf(tree: unknown, path: Path): Path[] {
  if (tree === null) return [];
  if (Array.isArray(tree)) return tree.flatMap((item, i) => pathsOf(item, [...path, i]));
  if (!isPlainObject(tree)) return [path];
  return Object.keys(tree)
    .sort()
    .flatMap((key) => pathsOf(tree[key], [...path, key]));
}

/** In Keras's order. An output in a dict is named by its key, and any other by its layer. */
export function listOutputs(predictions: Tensors, layerNames: readonly string[]): Output[] {
  return pathsOf(predictions, []).map((path, i) => {
    const layerName = layerNames[i] ?? `output_${i + 1}`;
    const named = typeof path.at(-1) === 'string' ? path : [...path.slice(0, -1), layerName];
    return { name: named.join('/'), layerName, path };
  });
}

export function outputIn(predictions: Tensors, { path }: Output): tf.Tensor {
  return path.reduce((tree, key) => (tree as Record<string | number, Tensors>)[key], predictions) as tf.Tensor;
}

/**
 * Deals losses, targets or weights out to the outputs. They may come as one value for all, as a flat list, as an
 * object by output or layer name, or nested as the outputs are.
 */
export function perOutput<Value>(
  given: unknown,
  outputs: readonly Output[],
  { role, isLeaf }: Arrangement,
): (Value | undefined)[] {
  const holdsValues = (value: unknown): value is Record<string, unknown> =>
    (Array.isArray(value) || isPlainObject(value)) && !isLeaf?.(value);
  if (!holdsValues(given)) return outputs.map(() => (given ?? undefined) as Value | undefined);
  const names = outputs.map(({ name }) => name);
  const isList = Array.isArray(given);
  const isFlatList = isList && given.length === outputs.length;
  const keys = outputs.map(({ name, layerName, path }, i): Path => {
    if (isFlatList) return [i];
    const key = isList ? undefined : [name, layerName].find((candidate) => Object.hasOwn(given, candidate));
    return key === undefined ? path : [key];
  });
  const tops = new Set(keys.map(([top]) => String(top)));
  const stray = Object.keys(given).find((key) => !tops.has(key));
  if (isList && (stray !== undefined || tops.size !== given.length)) {
    throw new KerasmithError('INVALID_ARGUMENT', `The list of ${role} has ${given.length} items`, {
      remedy: `Give one for each of the model's outputs: ${names.join(', ')}.`,
    });
  }
  if (stray !== undefined) {
    throw new KerasmithError('INVALID_ARGUMENT', `The ${role} name "${stray}", which is not an output of the model`, {
      remedy: didYouMean(stray, names) ?? `Its outputs are: ${names.join(', ')}.`,
    });
  }
  return keys.map((path) => {
    const found = path.reduce<unknown>((tree, key) => (holdsValues(tree) ? ownValue(tree, String(key)) : tree), given);
    if (!holdsValues(found)) return (found ?? undefined) as Value | undefined;
    throw new KerasmithError('INVALID_ARGUMENT', `The ${role} are nested more deeply than the model's outputs`);
  });
}

/** `name`, or `name_1`, `name_2` and so on if it is taken. The result is then taken too. */
export function claimName(name: string, taken: Set<string>): string {
  let free = name;
  for (let i = 1; taken.has(free); i++) free = `${name}_${i}`;
  taken.add(free);
  return free;
}
