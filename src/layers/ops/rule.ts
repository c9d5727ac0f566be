import type * as tf from '@tensorflow/tfjs-core';
import { broadcastDims, type Dims } from './dims.js';

/** What is known of a tensor before it has values. */
export interface Spec {
  shape: Dims;
  dtype: tf.DataType;
}

/** How an op works. `args` holds its options and the other arguments of its call, in camelCase. */
export interface OpRule {
  /** How many of the call's arguments, from the first, are tensors or lists of them. By default all that are no options. */
  operands?: number;
  /** The operands are cast to their common dtype, and at least to this one. With `unchanged` they are not cast. */
  dtype?: tf.DataType | 'unchanged';
  spec(xs: Spec[], args: never): Spec | Spec[];
  /** `results` is what `spec` says of these operands. */
  run(xs: tf.Tensor[], args: never, results: Spec[]): tf.Tensor | tf.Tensor[];
}

/** By class name. Several names, with spaces between them, share a rule. */
export type OpRules = Readonly<Record<string, OpRule>>;

export function shaped({ dtype }: Spec, shape: Dims): Spec {
  return { shape, dtype };
}

export function sameSpec([x]: Spec[]): Spec {
  return x;
}

export function broadcastSpec(xs: Spec[]): Spec {
  return shaped(xs[xs.length - 1], broadcastDims(xs.map((x) => x.shape)));
}
