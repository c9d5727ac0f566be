import * as tf from '@tensorflow/tfjs-core';
import * as ops from '../../../backend/ops/index.js';
import { KerasmithError } from '../../../common/errors.js';
import { CATEGORY_ENCODING } from '../../../config/declarations/preprocessing.js';
import type { CallArgs } from '../../../engine/call-arguments.js';
import { type Shape, TensorSpec } from '../../../engine/specs.js';
import { FirstInputLayer } from '../../base/unary-layer.js';
import { product } from '../../ops/dims.js';
import { cast, integerTensor } from '../../ops/dtypes.js';
import { floatTensorOf } from '../../plain-values.js';

/** Every mode but the first two gives one vector for a row of ids. */
export type OutputMode = 'int' | 'one_hot' | 'multi_hot' | 'binary' | 'count' | 'tf_idf' | 'tf-idf';

/** Keras sums over the second axis, also where there are more than two. */
const summedAxis = (shape: Shape): number => Math.min(1, Math.max(0, shape.length - 1));

export function encodedSpec(shape: Shape, mode: OutputMode, depth: number | null): TensorSpec {
  if (mode === 'int') return new TensorSpec(shape, 'int32');
  if (mode !== 'one_hot') return new TensorSpec([...shape.toSpliced(summedAxis(shape), 1), depth]);
  return new TensorSpec([...(shape.length > 1 && shape.at(-1) === 1 ? shape.slice(0, -1) : shape), depth]);
}

/** Encodes the ids of a tensor of `shape`. An id outside the range of `depth` is left out of a vector. */
export function encode(
  ids: ArrayLike<number>,
  shape: number[],
  mode: OutputMode,
  depth: number,
  weights?: tf.Tensor,
): tf.Tensor {
  if (mode === 'int') return integerTensor(ids, shape);
  const axis = summedAxis(shape);
  const [length, stride] = mode === 'one_hot' ? [1, 1] : [shape[axis] ?? 1, product(shape.slice(axis + 1))];
  const places = Int32Array.from(ids, (id, i) =>
    id >= 0 && id < depth ? (Math.floor(i / (length * stride)) * stride + (i % stride)) * depth + id : -1,
  );
  const result = encodedSpec(shape, mode, depth).shape as number[];
  if (weights) {
    const each = tf.reshape(ops.broadcastTo(weights, shape), [places.length]);
    return tf.reshape(ops.segmentSum(each, tf.tensor1d(places, 'int32'), product(result)), result);
  }
  const values = new Float32Array(product(result));
  const isBinary = mode === 'multi_hot' || mode === 'binary';
  for (const place of places) if (place >= 0) values[place] = isBinary ? 1 : values[place] + 1;
  return tf.tensor(values, result);
}

/** Turns integer ids into one-hot, multi-hot or count vectors. */
export class CategoryEncoding extends FirstInputLayer<typeof CATEGORY_ENCODING> {
  static override readonly declaration = CATEGORY_ENCODING;

  override computeOutputSpec({ shape }: TensorSpec): TensorSpec {
    return encodedSpec(shape, this.options.outputMode, this.options.numTokens);
  }

  override call(x: tf.Tensor, { countWeights = null }: CallArgs): tf.Tensor {
    const { outputMode, numTokens } = this.options;
    if (countWeights !== null && outputMode !== 'count') {
      throw new KerasmithError('INVALID_ARGUMENT', `countWeights need the outputMode "count", not "${outputMode}"`);
    }
    const weights =
      countWeights instanceof tf.Tensor
        ? cast(countWeights, 'float32')
        : countWeights === null
          ? undefined
          : floatTensorOf(countWeights, 'countWeights');
    return encode(cast(x, 'int32').dataSync(), x.shape, outputMode, numTokens, weights);
  }
}
