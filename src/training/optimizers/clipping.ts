import * as tf from '@tensorflow/tfjs-core';
import { KerasmithError } from '../../common/errors.js';
import { sumOf } from '../tensors.js';
import { clamped, scaled, squareOf } from './repeated-rows.js';

export interface Clipping {
  clipnorm: number | null;
  globalClipnorm: number | null;
  clipvalue: number | null;
}

export function checkClipping({ clipnorm, globalClipnorm, clipvalue }: Clipping): void {
  if ([clipnorm, globalClipnorm, clipvalue].filter((limit) => limit !== null).length < 2) return;
  throw new KerasmithError('INVALID_ARGUMENT', 'An optimizer takes only one of clipnorm, globalClipnorm and clipvalue');
}

function normOf(gradients: tf.Tensor[]): number {
  return Math.sqrt(sumOf(gradients.map((gradient) => tf.sum(squareOf(gradient)).dataSync()[0])));
}

function limitNorm(gradient: tf.Tensor, limit: number): tf.Tensor {
  const norm = normOf([gradient]);
  return norm <= limit ? gradient : scaled(gradient, limit / norm);
}

/** A limit of 0 or less is no limit. */
export function clip(gradients: tf.Tensor[], { clipnorm, globalClipnorm, clipvalue }: Clipping): tf.Tensor[] {
  if (clipnorm && clipnorm > 0) return gradients.map((gradient) => limitNorm(gradient, clipnorm));
  if (globalClipnorm && globalClipnorm > 0) {
    const factor = Math.min(1, globalClipnorm / normOf(gradients));
    // Here Keras sums the gradients of repeated rows, even when the factor is 1.
    return gradients.map((gradient) => tf.mul(gradient, factor));
  }
  return clipvalue && clipvalue > 0 ? gradients.map((gradient) => clamped(gradient, clipvalue)) : gradients;
}
