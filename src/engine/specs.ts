import type * as tf from '@tensorflow/tfjs-core';
import { SymbolicTensor } from '@tensorflow/tfjs-layers';
import { KerasmithError } from '../common/errors.js';
import { ArrayConstant } from '../config/tagged.js';
import { isTensor, replace } from './nested.js';

/** Null stands for a size that is not known until the call. */
export type Shape = (number | null)[];

/** A tensor's shape and dtype, without values. */
export class TensorSpec {
  constructor(
    readonly shape: Shape,
    readonly dtype: tf.DataType = 'float32',
  ) {}
}

export function isSymbolic(value: unknown): value is SymbolicTensor {
  return value instanceof SymbolicTensor;
}

export function isSpec(value: unknown): value is TensorSpec {
  return value instanceof TensorSpec;
}

export function isShape(value: unknown): value is Shape {
  return Array.isArray(value) && value.every((size) => size === null || typeof size === 'number');
}

export type TensorLike = tf.Tensor | SymbolicTensor | TensorSpec | ArrayConstant;

export function isTensorLike(value: unknown): value is TensorLike {
  return isSymbolic(value) || isSpec(value) || value instanceof ArrayConstant || isTensor(value);
}

/** The tfjs dtype in which values of a Keras dtype are held: every float is float32, and every integer int32. */
export function runtimeDType(kerasDType: string): tf.DataType {
  if (/^u?int\d*$/.test(kerasDType)) return 'int32';
  if (/^(bool|string|complex64)$/.test(kerasDType)) return kerasDType as tf.DataType;
  if (/^(mixed_)?b?float(16|32|64)?$|_from_/.test(kerasDType)) return 'float32';
  throw new KerasmithError('UNSUPPORTED', `The dtype "${kerasDType}" is not supported`, {
    remedy: 'Use a float or integer type, bool or string.',
  });
}

export function specOf(value: TensorLike): TensorSpec {
  if (!(value instanceof ArrayConstant)) return new TensorSpec([...value.shape], value.dtype);
  const shape: number[] = [];
  for (let level = value.value; Array.isArray(level); level = level[0]) shape.push(level.length);
  return new TensorSpec(shape, runtimeDType(value.dtype));
}

/** The same structure with a `TensorSpec` for each tensor. */
export function specsIn(value: unknown): unknown {
  return replace(value, isTensorLike, specOf);
}

/** The same structure with a shape for each tensor. */
export function shapesIn(value: unknown): unknown {
  return replace(value, isTensorLike, (tensor) => [...specOf(tensor).shape]);
}

export function showShape(shape: readonly (number | null)[]): string {
  return `[${shape.map(String).join(', ')}]`;
}

export function shapesAgree(a: readonly (number | null)[], b: readonly (number | null)[]): boolean {
  return a.length === b.length && a.every((size, axis) => size === null || b[axis] === null || size === b[axis]);
}
