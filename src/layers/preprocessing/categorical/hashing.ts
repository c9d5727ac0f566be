import type * as tf from '@tensorflow/tfjs-core';
import { KerasmithError } from '../../../common/errors.js';
import { HASHED_CROSSING, HASHING } from '../../../config/declarations/preprocessing.js';
import { Layer } from '../../../engine/layer.js';
import type { Shape, TensorSpec } from '../../../engine/specs.js';
import { FirstInputLayer } from '../../base/unary-layer.js';
import { dimsOf, misfit, sameDims, shapeOfDims } from '../../ops/dims.js';
import { encode, encodedSpec } from './encoding.js';
import { bucketOf, crossHash, farmHash, sipKeyOf } from './hashes.js';
import { bytesOf, integerToken, itemsOf } from './tokens.js';

/** Keras gives these layers an integer dtype when they put out ids. */
function policyOf({ dtypePolicy, options }: Hashing | HashedCrossing): string | null {
  return options.outputMode === 'int' && !dtypePolicy?.startsWith('int') ? 'int64' : dtypePolicy;
}

/** Puts strings or integers into `numBins` bins: by FarmHash, or with a `salt` by SipHash. */
export class Hashing extends FirstInputLayer<typeof HASHING> {
  static override readonly declaration = HASHING;
  override dtypePolicy: string | null = policyOf(this);
  readonly #key = sipKeyOf(this.options.salt);

  override computeOutputSpec({ shape }: TensorSpec): TensorSpec {
    return encodedSpec(shape, this.options.outputMode, this.options.numBins);
  }

  override call(x: tf.Tensor): tf.Tensor {
    const { numBins, maskValue, outputMode } = this.options;
    const reserved = Number(maskValue !== null && numBins > 1);
    const ids = itemsOf(x, this).map((item) => {
      if (reserved && String(item) === String(maskValue)) return 0;
      return (
        reserved +
        bucketOf(bytesOf(typeof item === 'string' ? item : integerToken(item)), numBins - reserved, this.#key)
      );
    });
    return encode(ids, x.shape, outputMode, numBins);
  }
}

function crossedShape(features: { shape: Shape }[]): Shape {
  if (!Array.isArray(features) || features.length < 2) {
    throw new KerasmithError('INVALID_ARGUMENT', 'HashedCrossing takes a list of two or more tensors');
  }
  const dims = sameDims(
    features.map(({ shape }) => dimsOf(shape)),
    'Expected features of one shape',
  );
  if (dims.length > 2 || dims[1] > 1) throw misfit('Expected one value for each example', dims);
  return shapeOfDims(dims);
}

/** Puts each combination of several string or integer features into one of `numBins` bins. */
export class HashedCrossing extends Layer<typeof HASHED_CROSSING> {
  static override readonly declaration = HASHED_CROSSING;
  override dtypePolicy: string | null = policyOf(this);

  override computeOutputSpec(features: TensorSpec[]): TensorSpec {
    if (Array.isArray(features) && features.length > 2) {
      throw new KerasmithError('UNSUPPORTED', 'Keras cannot open a graph that crosses more than two inputs at once', {
        remedy: 'Cross two, then cross the result with the next.',
      });
    }
    return encodedSpec(crossedShape(features), this.options.outputMode, this.options.numBins);
  }

  override call(features: tf.Tensor[]): tf.Tensor {
    const { numBins, outputMode } = this.options;
    const shape = crossedShape(features) as number[];
    const hashOf = (item: unknown): bigint =>
      typeof item === 'string' ? farmHash(bytesOf(item)) : BigInt(integerToken(item));
    const columns = features.map((x) => itemsOf(x, this).map(hashOf));
    const ids = columns[0].map((_, row) => Number(crossHash(columns.map((column) => column[row])) % BigInt(numBins)));
    return encode(ids, shape, outputMode, numBins);
  }
}
