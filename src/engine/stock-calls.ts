// Runs stock tfjs layers inside our graphs.
import type * as tf from '@tensorflow/tfjs-core';
import { maskOf, masksOf, setMask } from './annotations.js';
import type { CallArgs } from './call-arguments.js';
import { callContext } from './context.js';
import { collect, flatten, isTensor, type Nested, replace } from './nested.js';
import { isShape, type Shape, shapesIn, TensorSpec } from './specs.js';
import type { AnyLayer } from './tfjs-internals.js';

export function callStockLayer(layer: AnyLayer, inputs: unknown, args: CallArgs): unknown {
  const given = inputs as tf.Tensor | tf.Tensor[];
  const masks = (args.mask ?? masksOf(inputs)) as tf.Tensor | tf.Tensor[] | undefined;
  const [mask] = flatten<tf.Tensor | undefined>(masks);
  const outputs = layer.apply(given, { ...args, training: callContext.training ?? false, ...(mask ? { mask } : {}) });
  const outputMasks = layer.supportsMasking ? flatten<unknown>(layer.computeMask(given, masks)) : [];
  for (const [i, output] of collect(outputs, isTensor).entries()) {
    const outputMask = outputMasks[i];
    if (isTensor(outputMask) && !maskOf(output)) setMask(output, outputMask);
  }
  return outputs;
}

export function stockOutputSpec(layer: AnyLayer, inputs: unknown): Nested<TensorSpec> {
  const inputShape = shapesIn(inputs) as Shape | Shape[];
  if (!layer.built) layer.build(inputShape);
  layer.built = true;
  return replace(layer.computeOutputShape(inputShape), isShape, (shape) => new TensorSpec(shape)) as Nested<TensorSpec>;
}
