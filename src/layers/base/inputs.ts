// Checks of what a layer is given. The engine adds the layer's name to these errors.
import type * as tf from '@tensorflow/tfjs-core';
import { KerasmithError } from '../../common/errors.js';
import { isTensor } from '../../engine/nested.js';
import { isShape, type Shape, showShape } from '../../engine/specs.js';

export function mismatch(reason: string, remedy?: string): KerasmithError {
  return new KerasmithError('SHAPE_MISMATCH', reason, { remedy });
}

export function invalidOption(layer: { getClassName(): string }, reason: string): KerasmithError {
  return new KerasmithError('INVALID_ARGUMENT', `${layer.getClassName()}: ${reason}`);
}

function only<Item>(given: unknown, test: (item: unknown) => item is Item): Item {
  const item = !test(given) && Array.isArray(given) && given.length === 1 ? given[0] : given;
  if (test(item)) return item;
  throw mismatch('It takes one tensor, but got several', 'Join them first, for example with a Concatenate layer.');
}

export const onlyShape = (inputShape: unknown): Shape => only(inputShape, isShape);
export const onlyTensor = (inputs: unknown): tf.Tensor => only(inputs, isTensor);

/** The shapes of a list of between `least` and `most` inputs. */
export function severalShapes(inputShape: unknown, least: number, most = Infinity): Shape[] {
  const isList = Array.isArray(inputShape) && inputShape.every(isShape);
  if (isList && inputShape.length >= least && inputShape.length <= most) return inputShape;
  const wanted = most === least ? least : most === Infinity ? `${least} or more` : `${least} to ${most}`;
  throw mismatch(`It takes a list of ${wanted} tensors, but got ${isList ? inputShape.length : 'no such list'}`);
}

export function expectRank(shape: Shape, least: number, most = least): void {
  if (shape.length >= least && shape.length <= most) return;
  const wanted = most === least ? least : `${least} or more`;
  throw mismatch(`It takes an input of rank ${wanted}, counting the batch, but got the shape ${showShape(shape)}`);
}

/** `axis` counted from the front. */
export function axisOf(shape: Shape, axis: number): number {
  if (axis < -shape.length || axis >= shape.length) throw mismatch(`The shape ${showShape(shape)} has no axis ${axis}`);
  return axis < 0 ? axis + shape.length : axis;
}

/** The size of an axis on which a weight's shape depends. */
export function knownSize(shape: Shape, axis: number): number {
  const size = shape[axisOf(shape, axis)];
  if (size !== null) return size;
  throw mismatch(`Axis ${axis} of the input ${showShape(shape)} must have a known size`, 'Give it in the input shape.');
}

/** Holds an input to the size that the weights were built for, once they are. */
export function expectSize(shape: Shape, axis: number, built: number | undefined): void {
  const size = shape[axisOf(shape, axis)];
  if (built === undefined || size === null || size === built) return;
  throw mismatch(`It was built for a size of ${built} on axis ${axis}, but got the shape ${showShape(shape)}`);
}

export function productOf(sizes: Shape): number | null {
  return sizes.reduce((product, size) => (product === null || size === null ? null : product * size), 1);
}
