import * as tf from '@tensorflow/tfjs-core';
import type { SymbolicTensor } from '@tensorflow/tfjs-layers';
import { KerasmithError, wrapError } from '../common/errors.js';
import { isPlainObject } from '../common/values.js';
import { maskOf, setMask } from '../engine/annotations.js';
import { castInput, tensorFromValues } from '../engine/convert.js';
import { InputLayer } from '../engine/input-layer.js';
import { flatten, isTensor, type Nested } from '../engine/nested.js';
import { isSymbolic, isTensorLike, type Shape, shapesAgree, showShape } from '../engine/specs.js';

const nameOf = (input: SymbolicTensor): string => input.sourceLayer.name;
const isOptional = ({ sourceLayer }: SymbolicTensor): boolean =>
  sourceLayer instanceof InputLayer && sourceLayer.options.optional;

function mismatch(model: string, expected: Nested<SymbolicTensor>, found: string): KerasmithError {
  const names = (isPlainObject(expected) ? Object.keys(expected).sort() : flatten(expected).map(nameOf)).map(
    (name) => `"${name}"`,
  );
  return new KerasmithError('INVALID_DATA', `The model "${model}" takes ${names.join(', ')}, but got ${found}`, {
    remedy: 'Pass a list in that order, or an object with those keys.',
  });
}

/** One item of `given` for each of a model's inputs, in Keras's order. Nested lists of numbers count as one item. */
export function matchInputs(model: string, expected: Nested<SymbolicTensor>, given: unknown): unknown[] {
  if (isSymbolic(expected) && isTensorLike(given)) return [given];
  const inputs = flatten(expected);
  if (isPlainObject(given)) {
    const byKey = isPlainObject(expected) && Object.keys(expected).some((key) => Object.hasOwn(given, key));
    const parts: [string, Nested<SymbolicTensor>][] = byKey
      ? Object.keys(expected)
          .sort()
          .map((key) => [key, (expected as Record<string, Nested<SymbolicTensor>>)[key]])
      : inputs.map((input) => [nameOf(input), input]);
    return parts.flatMap(([key, part]) => {
      if (Object.hasOwn(given, key)) return isSymbolic(part) ? [given[key]] : matchInputs(model, part, given[key]);
      if (flatten(part).every(isOptional)) return flatten(part).map(() => null);
      throw mismatch(model, expected, `an object without "${key}"`);
    });
  }
  const holdsTensors = Array.isArray(given) && given.some(startsWithTensor);
  const items = holdsTensors && given.length !== inputs.length ? flatten(given) : given;
  if (inputs.length === 1 && !holdsTensors) return [given];
  if (Array.isArray(items) && items.length === inputs.length) return items;
  throw mismatch(model, expected, Array.isArray(items) ? `${items.length} inputs` : 'one input');
}

function startsWithTensor(value: unknown): boolean {
  return Array.isArray(value) ? startsWithTensor(value[0]) : isTensorLike(value) || isPlainObject(value);
}

/** `shape` with a trailing axis of size 1 added or removed, where that gives the input's rank, as Keras allows. */
export function withRankOf<Sizes extends Shape>(input: SymbolicTensor, shape: Sizes): Sizes {
  if (shape.length === input.rank + 1 && shape.at(-1) === 1) return shape.slice(0, -1) as Sizes;
  return shape.length === input.rank - 1 && input.shape.at(-1) === 1 ? ([...shape, 1] as Sizes) : shape;
}

/** A fixed batch size is not enforced, since only a stateful layer depends on it, and checks it itself. */
export function checkInputShape(input: SymbolicTensor, shape: Shape): void {
  if (shape.length === input.rank && shapesAgree(shape.slice(1), input.shape.slice(1))) return;
  const reason = `The input "${nameOf(input)}" takes the shape ${showShape(input.shape)}, but got ${showShape(shape)}`;
  throw new KerasmithError('SHAPE_MISMATCH', reason, {
    remedy: shape.length === input.rank - 1 ? 'The first axis is the batch: put a single sample in a list.' : undefined,
  });
}

/** A value as a tensor of the input's dtype and rank, with its mask. Call it inside a `tf.tidy`. */
export function conformInput(input: SymbolicTensor, value: unknown): tf.Tensor | null {
  if ((value === null || value === undefined) && isOptional(input)) return null;
  const name = nameOf(input);
  if (!isTensor(value)) {
    try {
      return conformInput(input, tensorFromValues(value, input.dtype));
    } catch (error) {
      throw wrapError(error, 'INVALID_DATA', '', { path: `the input "${name}"` });
    }
  }
  if (value.isDisposed) throw new KerasmithError('INVALID_DATA', `The tensor for the input "${name}" is disposed`);
  const shape = withRankOf(input, value.shape);
  const conformed = castInput(shape === value.shape ? value : tf.reshape(value, shape), input.dtype, name);
  const mask = conformed === value ? undefined : maskOf(value);
  if (mask) setMask(conformed, mask);
  return conformed;
}
