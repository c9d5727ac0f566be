import type * as tf from '@tensorflow/tfjs-core';
import { KerasmithError } from '../common/errors.js';
import { refuseUnknownOptions } from '../common/values.js';
import { Decoder } from '../config/decode.js';
import type { ObjectKind } from '../registry/kinds.js';
import type { ConstraintLike, InitializerLike, RegularizerLike } from './objects.js';
import { type Shape, showShape } from './specs.js';
import { Weight } from './weight.js';

export interface WeightOptions {
  name?: string;
  shape: Shape;
  dtype?: tf.DataType;
  /** The default is `glorot_uniform`, or zeros for integers. */
  initializer?: InitializerLike | string | null;
  regularizer?: RegularizerLike | string | null;
  constraint?: ConstraintLike | string | null;
  trainable?: boolean;
}

/** In the order of tfjs's positional `addWeight`. */
const OPTIONS = ['name', 'shape', 'dtype', 'initializer', 'regularizer', 'trainable', 'constraint'];

/** The weight that the arguments of `addWeight` describe, in either of its forms. */
export function makeWeight(owner: { name: string }, position: number, args: readonly unknown[]): Weight {
  const isPositional = typeof args[0] === 'string';
  const options = (
    isPositional ? Object.fromEntries(OPTIONS.map((key, i) => [key, args[i]])) : args[0]
  ) as WeightOptions;
  refuseUnknownOptions('addWeight', options, OPTIONS);
  const { name = `variable_${position}`, shape } = options;
  if (!Array.isArray(shape) || !shape.every((size) => Number.isSafeInteger(size) && Number(size) >= 0)) {
    const shown = Array.isArray(shape) ? showShape(shape) : shape;
    throw new KerasmithError(
      'SHAPE_MISMATCH',
      `The weight "${name}" of "${owner.name}" cannot have the shape ${shown}`,
      {
        remedy: "Give the layer's input a known size on that axis.",
      },
    );
  }
  const dtype = options.dtype ?? 'float32';
  const resolve = <Value>(value: Value | string | null | undefined, kind: ObjectKind): Value | null =>
    typeof value === 'string' ? (Decoder.current().named(value, '', kind) as Value) : (value ?? null);
  const initializer = options.initializer ?? (dtype === 'float32' ? 'glorot_uniform' : 'zeros');
  return new Weight({
    owner,
    name,
    shape: shape as number[],
    dtype,
    initializer: resolve(initializer, 'initializer') as InitializerLike,
    regularizer: resolve(options.regularizer, 'regularizer'),
    constraint: resolve(options.constraint, 'constraint'),
    trainable: options.trainable ?? true,
  });
}
