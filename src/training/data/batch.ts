import type * as tf from '@tensorflow/tfjs-core';
import { KerasmithError, wrapError } from '../../common/errors.js';
import { isPlainObject, mapValues } from '../../common/values.js';
import { tensorFromValues } from '../../engine/convert.js';
import { collect, isTensor, replace } from '../../engine/nested.js';

/** A tensor, or lists and dicts of them. */
export type Tensors = tf.Tensor | (Tensors | null)[] | { [name: string]: Tensors | null };

/** Tensors or plain arrays of numbers or strings: one, a list, or an object by name. */
export type Data = tf.Tensor | tf.TensorLike | readonly (Data | null)[] | { readonly [name: string]: Data | null };

/** What one step works on. */
export interface Batch {
  x: Tensors;
  y?: Tensors;
  sampleWeight?: Tensors;
}

/** A batch as users give it. */
export interface Examples {
  x: Data;
  y?: Data | null;
  sampleWeight?: Data | null;
}

/** Where the batches of an epoch come from. Whoever takes a batch disposes of it. */
export interface BatchSource {
  /** The number of batches in one pass, if that is known. */
  readonly steps?: number;
  readonly samples?: number;
  pass(): Generator<Batch, void> | AsyncGenerator<Batch, void>;
}

export function tensorsIn(value: unknown): tf.Tensor[] {
  return collect(value, isTensor);
}

export function mapTensors<Tree>(tree: Tree, change: (tensor: tf.Tensor) => tf.Tensor): Tree {
  return replace(tree, isTensor, change) as Tree;
}

/** Plain arrays become tensors. An array of `parts` arrays counts as a list, for a model with that many outputs. */
export function toTensors(data: Data, role: string, parts = 1): Tensors {
  const convert = (item: Data | null): Tensors | null => (item == null ? null : toTensors(item, role));
  if (isTensor(data) && data.isDisposed)
    throw new KerasmithError('INVALID_DATA', `The tensor of the ${role} is disposed`);
  if (isTensor(data)) return data;
  if (isPlainObject(data)) return mapValues(data as Record<string, Data>, convert);
  if (Array.isArray(data)) {
    const items: Data[] = data;
    const isList = parts > 1 && items.length === parts && items.every((item) => typeof item === 'object');
    if (isList || items.some(isTensor)) return items.map(convert);
  }
  try {
    return tensorFromValues(data);
  } catch (error) {
    throw wrapError(error, 'INVALID_DATA', '', { path: `the ${role}` });
  }
}

/** The number of samples, which every tensor of the batch must agree on. */
export function sampleCount({ x, y, sampleWeight }: Batch): number {
  const count = tensorsIn(x)[0]?.shape[0];
  if (!count) throw new KerasmithError('INVALID_DATA', 'The inputs hold no samples');
  const check = (role: string, part: unknown): void => {
    const odd = tensorsIn(part).find((tensor) => tensor.shape[0] !== count);
    if (!odd) return;
    throw new KerasmithError('SHAPE_MISMATCH', `There are ${count} samples, but ${role} of shape [${odd.shape}]`, {
      remedy: 'Give inputs, targets and sample weights the same first dimension.',
    });
  };
  check('inputs', x);
  check('targets', y);
  check('sample weights', sampleWeight);
  return count;
}
