// As in Keras, a mask rides on its tensor, so that it also travels through code that calls sublayers itself.
import * as tf from '@tensorflow/tfjs-core';
import { callContext } from './context.js';
import { collect, isTensor, mapNested, type Nested } from './nested.js';

export interface Logits {
  logits: tf.Tensor;
  activation: 'softmax' | 'sigmoid';
}

const masks = new WeakMap<tf.Tensor, tf.Tensor>();
const detachedMasks = new WeakMap<tf.Tensor, { values: Uint8Array; shape: number[] }>();
/** The run of the graph whose own layers made a mask. */
const wiredIn = new WeakMap<tf.Tensor, object | undefined>();
const lapsed = new WeakSet<tf.Tensor>();
const logitsByOutput = new WeakMap<tf.Tensor, Logits>();

export function setMask(tensor: tf.Tensor, mask: tf.Tensor): void {
  masks.set(tensor, mask);
  lapsed.delete(tensor);
}

function liveMaskOf(tensor: tf.Tensor): tf.Tensor | undefined {
  const mask = masks.get(tensor);
  return mask && !mask.isDisposed ? mask : undefined;
}

/** The boolean mask that a tensor carries. Call it inside a `tf.tidy`. */
export function maskOf(tensor: tf.Tensor): tf.Tensor | undefined {
  const detached = detachedMasks.get(tensor);
  return liveMaskOf(tensor) ?? (detached && tf.tensor(detached.values, detached.shape, 'bool'));
}

/**
 * Keras's MultiHeadAttention strips its inputs of their masks. A layer that a graph calls on one tensor alone still
 * gets such a mask, which was wired to it beforehand. Whatever reads it off the tensor, as the loss does, finds none.
 */
export function lapseMask(tensor: tf.Tensor): void {
  if (liveMaskOf(tensor)) lapsed.add(tensor);
}

export function hasLapsedMask(tensor: tf.Tensor): boolean {
  return lapsed.has(tensor);
}

export function dropLapsedMask(tensor: tf.Tensor): void {
  if (lapsed.delete(tensor)) masks.delete(tensor);
}

/** `maskOf`, unless the mask has lapsed. */
export function strictMaskOf(tensor: tf.Tensor): tf.Tensor | undefined {
  return lapsed.has(tensor) ? undefined : maskOf(tensor);
}

export function wireMask(mask: tf.Tensor): void {
  wiredIn.set(mask, callContext.graphRun);
}

/** Keras cannot wire a mask that enters or leaves a nested model, since symbolic tensors lose theirs there. */
export function isWired(tensor: tf.Tensor): boolean {
  const mask = liveMaskOf(tensor);
  return !mask || wiredIn.get(mask) === callContext.graphRun;
}

/** For the output of a nested model. */
export function unwireMask(tensor: tf.Tensor): void {
  const mask = liveMaskOf(tensor);
  if (!mask || !callContext.graphRun) return;
  if (lapsed.has(tensor)) dropLapsedMask(tensor);
  else if (isWired(tensor)) masks.set(tensor, tf.clone(mask));
}

/** What a layer gets that takes its input's mask as an argument. */
export function wiredMaskOf(tensor: tf.Tensor): tf.Tensor | undefined {
  return isWired(tensor) ? maskOf(tensor) : strictMaskOf(tensor);
}

/** The masks of `value` in its own structure, with null for a tensor without one, or undefined if none has one. */
export function masksOf(value: unknown, read = strictMaskOf): Nested<tf.Tensor | null> | undefined {
  if (isTensor(value)) return read(value);
  const found = mapNested(value, (item) => (isTensor(item) && read(item)) || null);
  return collect(found, isTensor).length ? found : undefined;
}

/** Moves a mask out of TensorFlow.js's memory, so that a tensor handed to the user keeps it without a leak. */
export function detachMask(from: tf.Tensor, to: tf.Tensor): void {
  const mask = maskOf(from);
  if (mask) detachedMasks.set(to, { values: Uint8Array.from(mask.dataSync(), Boolean as never), shape: mask.shape });
}

/** Notes that `output` is the softmax or sigmoid of `logits`, which lets a cross-entropy work without clipping. */
export function setLogits(output: tf.Tensor, logits: tf.Tensor, activation: Logits['activation']): tf.Tensor {
  if (callContext.losses) logitsByOutput.set(output, { logits, activation });
  return output;
}

/** Known only within `collectLosses`. */
export function logitsOf(output: tf.Tensor): Logits | undefined {
  const known = logitsByOutput.get(output);
  return known && !known.logits.isDisposed ? known : undefined;
}

/** A tensor and those that must live as long as it does. */
export function withCompanions(tensor: tf.Tensor): tf.Tensor[] {
  return [tensor, liveMaskOf(tensor), logitsOf(tensor)?.logits].filter((each) => each !== undefined);
}

/** `tf.tidy` that also spares the masks and logits of what `action` returns. */
export function tidyWithCompanions<Result>(action: () => Result): Result {
  const engine = tf.engine();
  let spared: tf.Tensor[] = [];
  engine.startScope();
  try {
    const result = action();
    spared = collect(result, isTensor).flatMap(withCompanions);
    return result;
  } finally {
    engine.endScope(spared);
  }
}
