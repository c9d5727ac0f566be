import type { Emitter } from '../emitter.js';
import { checkMasksAreIntact, maskAsNumbers, zeroMasked } from '../masks.js';
import { add, concat, dot, merge, multiply, rescale, reshape } from '../primitives.js';
import { forClasses, type Rules, type Step, tensorsOf } from '../step.js';
import { dimAt, dimsOf, lacks, type Mask, UNKNOWN_MASK, unionOf, type Value } from '../value.js';
import { sizesOf } from './spatial.js';

/** tfjs stops normalizing below a length of 3e-4 and Keras below 1e-7. This exact factor closes the gap. */
const LENGTH_FACTOR = 2 ** 12;

/** Keras keeps a step that any input keeps. */
function unionOfMasks(parts: readonly Value[]): Mask | undefined {
  const masks = parts.flatMap(({ mask }) => mask ?? []);
  return masks.length < parts.length ? undefined : unionOf(masks);
}

/** `x` where the mask is on, and `other` elsewhere. */
function whereOn(to: Emitter, mask: Mask | undefined, x: Value, other: Value): Value {
  return mask ? add(to, zeroMasked(to, x, mask), multiply(to, other, rescale(to, maskAsNumbers(to, mask), -1, 1))) : x;
}

/** Keras leaves masked entries out of these merges. A product of none is 0. */
function mergeUnderMasks({ to, className }: Step, parts: readonly Value[], all: Mask | undefined): Value {
  checkMasksAreIntact(to, parts);
  if (className === 'Multiply') {
    const product = multiply(to, ...parts.map((x) => whereOn(to, x.mask, x, rescale(to, x, 0, 1))));
    return all ? zeroMasked(to, product, all) : product;
  }
  return parts.reduce((best, x) => {
    const next = whereOn(to, x.mask, x, best);
    return { ...merge(to, className, [whereOn(to, best.mask, best, next), next]), mask: unionOfMasks([best, x]) };
  });
}

function lowerMerge(step: Step): Value {
  const { to, className } = step;
  const parts = tensorsOf(step.input);
  const mask = unionOfMasks(parts);
  if (/^(?:Multiply|Maximum|Minimum)$/.test(className) && parts.some((x) => x.mask))
    return { ...mergeUnderMasks(step, parts, mask), mask };
  if (className === 'Subtract') return { ...add(to, parts[0], rescale(to, parts[1], -1)), mask };
  return { ...merge(to, className, parts), mask };
}

function lowerConcatenate({ to, config, input }: Step): Value {
  const parts = tensorsOf(input);
  const isMasked = parts.some(({ mask }) => mask);
  if (!isMasked && parts.some(({ dims }) => !dims))
    return to.emit('Concatenate', { axis: config.axis }, parts, { dims: undefined });
  const axis = dimAt(parts[0], config.axis);
  const mask = axis === dimsOf(parts[0]).length - 1 || !isMasked ? unionOfMasks(parts) : UNKNOWN_MASK;
  return { ...concat(to, parts, axis), mask };
}

function lowerDot({ to, config, input }: Step): Value {
  const given = tensorsOf(input);
  if (given.some((x) => dimsOf(x).length > 2)) lacks('Dot above rank 3');
  const [first, second] = sizesOf(config.axes, 2).map((axis, at) => dimAt(given[at], axis));
  const [a, b] = given.map((x) => {
    const matrix = reshape(to, x, [...dimsOf(x), 1].slice(0, 2));
    return config.normalize ? rescale(to, matrix, LENGTH_FACTOR) : matrix;
  });
  const dims = [...dimsOf(given[0]).toSpliced(first, 1), ...dimsOf(given[1]).toSpliced(second, 1)];
  return reshape(to, dot(to, a, b, [first, second], config.normalize === true), dims.length ? dims : [1]);
}

export const MERGING_RULES: Rules = {
  ...forClasses('Add Subtract Multiply Average Maximum Minimum', lowerMerge),
  Concatenate: lowerConcatenate,
  Dot: lowerDot,
};
