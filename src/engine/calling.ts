// What happens around a layer's `build` and `call`: building, masks, the training flag, scopes and graph nodes.
import * as tf from '@tensorflow/tfjs-core';
import type { SymbolicTensor } from '@tensorflow/tfjs-layers';
import { KerasmithError, wrapError } from '../common/errors.js';
import { showValue } from '../common/values.js';
import { copyFloatMarks, type Json } from '../config/json.js';
import { ArrayConstant } from '../config/tagged.js';
import {
  detachMask,
  dropLapsedMask,
  hasLapsedMask,
  isWired,
  lapseMask,
  maskOf,
  masksOf,
  setMask,
  strictMaskOf,
  tidyWithCompanions,
  unwireMask,
  wiredMaskOf,
  wireMask,
} from './annotations.js';
import { type CallArgs, checkCallArgs, signatureOf } from './call-arguments.js';
import { callContext, recordLoss } from './context.js';
import type { Layer } from './layer.js';
import { activationLayerOf } from './layer-activations.js';
import { collect, flatten, isTensor, type Nested, replace } from './nested.js';
import { CallNode } from './node.js';
import { applyObject, type RegularizerLike } from './objects.js';
import { probeOutputSpec } from './probe.js';
import { isShape, isSpec, isSymbolic, isTensorLike, type Shape, shapesIn, specsIn, TensorSpec } from './specs.js';
import { callStockLayer, stockOutputSpec } from './stock-calls.js';
import type { AnyLayer } from './tfjs-internals.js';

export const layerBrand: unique symbol = Symbol('kerasmith layer');

export function isOwnLayer(layer: AnyLayer): layer is Layer {
  return layerBrand in layer;
}

const located = new WeakSet<object>();

/** Names the innermost layer that an error came from. */
function locate(error: unknown, layer: AnyLayer): KerasmithError {
  if (error instanceof KerasmithError && (located.has(error) || error.reason.includes(`"${layer.name}"`))) {
    located.add(error);
    return error;
  }
  const wrapped = wrapError(error, 'CALL_FAILED', `In the layer "${layer.name}" (${layer.getClassName()})`);
  located.add(wrapped);
  return wrapped;
}

/** Runs a class's own `build` method, once. */
export function buildLayer(layer: Layer, build: Layer['build'], inputShape: unknown, args: CallArgs): void {
  if (layer.builtFrom) return;
  if (!layer.built) build.call(layer, inputShape, args);
  layer.built = true;
  layer.builtFrom = [inputShape, args];
  layer.adopt();
  if (layer.initialWeights) layer.setWeights(layer.initialWeights);
}

export function hasUnbuiltSublayers(layer: Layer): boolean {
  return [...layer.sublayers().values()].some(
    (inner) => !inner.built || (isOwnLayer(inner) && hasUnbuiltSublayers(inner)),
  );
}

function buildFor(layer: Layer, inputs: unknown, args: CallArgs): void {
  if (layer.builtFrom) return;
  layer.expectInputs(specsIn(inputs));
  layer.buildOnce(shapesIn(inputs) as Nested<Shape>, shapesIn(args) as CallArgs);
}

const holdsTensors = (value: unknown): boolean => collect(value, isTensor).length > 0;

/** Whether Keras, building a graph, would record the input's mask as an argument of this call. */
function isWiredForMask(layer: Layer, inputs: unknown, args: CallArgs): boolean {
  const takesMask = signatureOf(layer).names.includes('mask') || 'layers' in layer;
  return holdsTensors(args.mask) || (takesMask && isTensor(inputs) && !holdsTensors(args));
}

/** Fills in the mask arguments from the masks that the tensors carry, by Keras's rules. */
function withMasks(layer: Layer, inputs: unknown, args: CallArgs): CallArgs {
  const { inputKey, names, closed } = signatureOf(layer);
  const others = Object.keys(args).filter((name) => holdsTensors(args[name]));
  const filled = copyFloatMarks(args, { ...args });
  const read = isWiredForMask(layer, inputs, args) ? wiredMaskOf : strictMaskOf;
  // With a second tensor argument, such as an initial state, Keras no longer fills in `mask`.
  if (!holdsTensors(args.mask)) filled.mask = others.length === 0 || !closed ? masksOf(inputs, read) : undefined;
  for (const name of others.length ? [inputKey, ...others] : []) {
    if (names.includes(`${name}Mask`)) filled[`${name}Mask`] ??= masksOf(name === inputKey ? inputs : args[name]);
  }
  return filled;
}

function attachMasks(
  layer: Layer,
  inputs: unknown,
  outputs: readonly tf.Tensor[],
  args: CallArgs,
  { lapses, wired }: { lapses: boolean; wired: boolean },
): void {
  if (outputs.every(maskOf)) return;
  const masks = flatten<unknown>(
    layer.computeMask(inputs, (lapses ? undefined : args.mask) ?? masksOf(inputs, maskOf), args),
  );
  for (const [i, output] of outputs.entries()) {
    const mask = masks[i];
    if (!isTensor(mask) || maskOf(output)) continue;
    setMask(output, mask);
    if (wired) wireMask(mask);
    if (lapses) lapseMask(output);
  }
}

function penalizeActivity(regularizer: RegularizerLike, outputs: readonly tf.Tensor[]): void {
  for (const output of outputs) recordLoss(tf.div(applyObject(regularizer, output), output.shape[0] || 1));
}

const asFloat = (x: tf.Tensor): tf.Tensor => (x.dtype === 'int32' || x.dtype === 'bool' ? tf.cast(x, 'float32') : x);

const takesList = new WeakSet<Layer>();

/** tfjs passes even a single input in a list, and a `call` that was written for that fails on a bare tensor. */
function runCall(layer: Layer, inputs: unknown, args: CallArgs): unknown {
  if (signatureOf(layer).closed || !isTensor(inputs)) return layer.call(inputs, args);
  if (takesList.has(layer)) return layer.call([inputs], args);
  try {
    return layer.call(inputs, args);
  } catch (error) {
    if (error instanceof KerasmithError && error.code !== 'INVALID_ARGUMENT') throw error;
    try {
      const outputs: unknown = layer.call([inputs], args);
      takesList.add(layer);
      return outputs;
    } catch {
      throw error;
    }
  }
}

function callOwnLayer(layer: Layer, inputs: unknown, given: CallArgs): unknown {
  const isFirstCall = !layer.builtFrom || callContext.probing;
  buildFor(layer, inputs, given);
  const args = withMasks(layer, inputs, given);
  args.training = callContext.training ?? false;
  const inputTensors = collect(inputs, isTensor);
  const wired = holdsTensors(given.mask) || inputTensors.every(isWired);
  const lapses = inputTensors.some(hasLapsedMask) && !(wired && isWiredForMask(layer, inputs, given));
  const outputs = runCall(layer, layer.castsToFloat ? replace(inputs, isTensor, asFloat) : inputs, args);
  const tensors = collect(outputs, isTensor);
  if (tensors.length === 0)
    throw new KerasmithError('CALL_FAILED', `call must return tensors, not ${showValue(outputs)}`);
  if (isFirstCall) layer.adopt();
  if (layer.activityRegularizer && callContext.losses) penalizeActivity(layer.activityRegularizer, tensors);
  // A mask that lapsed inside a custom layer is gone, unless the layer passes its input's on.
  if (!signatureOf(layer).closed) for (const x of tensors) if (!inputTensors.includes(x)) dropLapsedMask(x);
  if ('layers' in layer) for (const x of tensors) if (!inputTensors.includes(x)) unwireMask(x);
  if (layer.supportsMasking) attachMasks(layer, inputs, tensors, args, { lapses, wired });
  return outputs;
}

/** Computes a layer's outputs, with their masks and logits. Call it inside a `tf.tidy`. */
export function invokeLayer<Outputs = Nested<tf.Tensor>>(
  layer: AnyLayer,
  inputs: unknown,
  args: CallArgs = {},
): Outputs {
  const outerTraining = callContext.training;
  callContext.training = args.fixedTraining ?? args.training ?? outerTraining;
  callContext.depth++;
  try {
    return tidyWithCompanions(() =>
      (isOwnLayer(layer) ? callOwnLayer : callStockLayer)(layer as Layer, inputs, args),
    ) as Outputs;
  } catch (error) {
    throw locate(error, layer);
  } finally {
    callContext.depth--;
    callContext.training = outerTraining;
  }
}

/** What a call would give, after building the layer for it. `inputs` and `args` hold tensors of any sort. */
export function outputSpecOf(layer: AnyLayer, inputs: unknown, args: CallArgs = {}): Nested<TensorSpec> {
  try {
    if (!isOwnLayer(layer)) return stockOutputSpec(layer, specsIn(inputs));
    buildFor(layer, inputs, args);
    const specs = layer.computeOutputSpec(specsIn(inputs), specsIn(args) as CallArgs);
    const activation = activationLayerOf(Reflect.get(layer.options, 'activation'));
    if (activation && !activation.built) outputSpecOf(activation, flatten(specs)[0]);
    return specs;
  } catch (error) {
    throw locate(error, layer);
  }
}

function probe(layer: Layer, inputs: unknown, args: CallArgs): Nested<TensorSpec> {
  return probeOutputSpec((zeros, zeroArgs) => invokeLayer(layer, zeros, zeroArgs), inputs, args);
}

/** The default `computeOutputShape`. */
export function probeShapes(layer: Layer, inputShape: unknown, args: CallArgs): Nested<Shape> {
  const [inputs, specArgs] = replace([inputShape, args], isShape, (shape) => new TensorSpec(shape)) as [
    unknown,
    CallArgs,
  ];
  layer.buildOnce(inputShape as Nested<Shape>, args);
  return shapesIn(
    signatureOf(layer).closed ? layer.computeOutputSpec(inputs, specArgs) : probe(layer, inputs, specArgs),
  ) as Nested<Shape>;
}

/** The default `computeOutputSpec`. */
export function defaultOutputSpec(
  layer: Layer,
  inputs: unknown,
  args: CallArgs,
  knowsShape: boolean,
): Nested<TensorSpec> {
  const isBuiltIn = signatureOf(layer).closed;
  // A custom layer's sublayers are built by their first call.
  if (!knowsShape || (!isBuiltIn && hasUnbuiltSublayers(layer))) return probe(layer, inputs, args);
  const dtype = isBuiltIn && !layer.castsToFloat ? collect(inputs, isSpec)[0]?.dtype : 'float32';
  const shapes: unknown = layer.computeOutputShape(shapesIn(inputs), shapesIn(args) as CallArgs);
  return replace(shapes, isShape, (shape) => new TensorSpec(shape, dtype)) as Nested<TensorSpec>;
}

function applySymbolic(layer: Layer, inputs: unknown, given: CallArgs): Nested<SymbolicTensor> {
  const isGiven = ([name, value]: [string, unknown]): boolean =>
    value !== undefined && (!/mask$/i.test(name) || flatten(value).some((item) => item !== null));
  const present = copyFloatMarks(given, Object.fromEntries(Object.entries(given).filter(isGiven)));
  // A graph outlives the user's tensors, so it keeps their values.
  const toConstant = (x: tf.Tensor): ArrayConstant => new ArrayConstant(x.arraySync() as Json, x.dtype);
  const [keptInputs, args] = replace([inputs, present], isTensor, toConstant) as [unknown, CallArgs];
  return new CallNode(layer, keptInputs, args, outputSpecOf(layer, keptInputs, args)).outputs;
}

/** The body of `Layer.apply`. */
export function applyLayer(layer: Layer, inputs: unknown, args: CallArgs): unknown {
  checkCallArgs(layer, args);
  const given = collect([inputs, args], isTensorLike);
  if (given.some(isSymbolic)) return applySymbolic(layer, inputs, args);
  if (given.length === 0) {
    throw new KerasmithError('INVALID_ARGUMENT', `The layer "${layer.name}" takes tensors, not ${showValue(inputs)}`, {
      remedy: 'Pass the result of input(), of another layer, or of tf.tensor().',
    });
  }
  for (const tensor of given) if (isTensor(tensor)) dropLapsedMask(tensor);
  if (callContext.depth > 0) return invokeLayer(layer, inputs, args);
  return tf.tidy(() => {
    const handOver = (output: tf.Tensor): tf.Tensor => {
      // The caller may dispose the result, so it must not be the input or a weight itself.
      const own = tf.clone(output);
      detachMask(output, own);
      return own;
    };
    return replace(invokeLayer(layer, inputs, args), isTensor, handOver) as tf.TensorContainer;
  });
}
