import * as tf from '@tensorflow/tfjs-core';
import { KerasmithError } from '../../common/errors.js';
import { floatPair, requireSameShape, spreadWeights } from '../tensors.js';

/** Targets, predictions and weights as plain values, in rows of `width`. */
export interface Columns {
  targets: ArrayLike<number>;
  predictions: Float32Array;
  weights: ArrayLike<number> | undefined;
  width: number;
}

export function readColumns(yTrue: tf.Tensor, yPred: tf.Tensor, sampleWeight: tf.Tensor | undefined): Columns {
  let columns: Columns | undefined;
  tf.tidy(() => {
    const [targets, predictions] = floatPair(yTrue, yPred);
    requireSameShape(
      targets,
      predictions,
      'This metric needs one target for each output unit, such as one-hot labels.',
    );
    columns = {
      targets: targets.dataSync(),
      predictions: predictions.dataSync() as Float32Array,
      weights: spreadWeights(sampleWeight, predictions.shape),
      width: predictions.rank > 1 ? predictions.shape[predictions.rank - 1] : 1,
    };
  });
  return columns as Columns;
}

/** One entry for each column: those of earlier batches, or new ones. */
export function entriesFor<Entry>(entries: Entry[], width: number, make: () => Entry): Entry[] {
  if (entries.length === 0) return Array.from({ length: width }, make);
  if (entries.length === width) return entries;
  throw new KerasmithError('SHAPE_MISMATCH', `A metric for ${entries.length} columns was given ${width}`);
}
