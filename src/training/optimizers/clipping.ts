import * as tf from '@tensorflow/tfjs-core';
import { KerasmithError } from '../../common/errors.js';

export interface Clipping {
  clipnorm: number | null;
  globalClipnorm: number | null;
  clipvalue: number | null;
}

export function checkClipping({ clipnorm, globalClipnorm, clipvalue }: Clipping): void {
  if ([clipnorm, globalClipnorm, clipvalue].filter((limit) => limit !== null).length < 2) return;
  throw new KerasmithError('INVALID_ARGUMENT', 'An optimizer takes only one of clipnorm, globalClipnorm and clipvalue');
}

function limitNorm(gradients: tf.Tensor[], limit: number): tf.Tensor[] {
  const norm = tf.sqrt(tf.addN(gradients.map((gradient) => tf.sum(tf.square(gradient))))).dataSync()[0];
  return norm <= limit ? gradients : gradients.map((gradient) => tf.mul(gradient, limit / norm));
}

/** A limit of 0 or less is no limit. */
export function clip(gradients: tf.Tensor[], { clipnorm, globalClipnorm, clipvalue }: Clipping): tf.Tensor[] {
  if (clipnorm && clipnorm > 0) return gradients.flatMap((gradient) => limitNorm([gradient], clipnorm));
  if (globalClipnorm && globalClipnorm > 0) return limitNorm(gradients, globalClipnorm);
  if (clipvalue && clipvalue > 0) return gradients.map((gradient) => tf.clipByValue(gradient, -clipvalue, clipvalue));
  return gradients;
}
