import type * as tf from '@tensorflow/tfjs-core';
import { Configurable } from '../config/configurable.js';
import type { ObjectKind } from '../registry/kinds.js';

export type Activation = (x: tf.Tensor) => tf.Tensor;

export abstract class Initializer<Description = object> extends Configurable<Description> {
  static override readonly kind: ObjectKind = 'initializer';

  abstract apply(shape: number[], dtype?: tf.DataType): tf.Tensor;
}

export abstract class Regularizer<Description = object> extends Configurable<Description> {
  static override readonly kind: ObjectKind = 'regularizer';

  /** The scalar penalty. */
  abstract apply(x: tf.Tensor): tf.Tensor;
}

export abstract class Constraint<Description = object> extends Configurable<Description> {
  static override readonly kind: ObjectKind = 'constraint';

  /** The weight's value after an update. */
  abstract apply(weight: tf.Tensor): tf.Tensor;
}

/** Keras takes a plain function wherever it takes one of these objects, and stock tfjs objects have `apply` too. */
export type Applicable<Args extends unknown[]> = { apply(...args: Args): tf.Tensor } | ((...args: Args) => tf.Tensor);
export type InitializerLike = Applicable<[shape: number[], dtype?: tf.DataType]>;
export type RegularizerLike = Applicable<[x: tf.Tensor]>;
export type ConstraintLike = Applicable<[weight: tf.Tensor]>;

export function applyObject<Args extends unknown[]>(object: Applicable<Args>, ...args: Args): tf.Tensor {
  return typeof object === 'function' ? object(...args) : object.apply(...args);
}
