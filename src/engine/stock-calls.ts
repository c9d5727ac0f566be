// Runs stock tfjs layers inside our graphs.

import * as tf from '@tensorflow/tfjs-core';
import { maskOf, setMask } from './annotations.js';
import type { CallArgs } from './call-arguments.js';
import { callContext } from './context.js';
import { collect, flatten, isTensor, type Nested, replace } from './nested.js';
import { probeOutputSpec } from './probe.js';
import { isShape, type Shape, shapesIn, specsIn, TensorSpec } from './specs.js';
import { holdsUnbuiltLayers, trackHeldWeights } from './stock-holdings.js';
import type { AnyLayer } from './tfjs-internals.js';

/** As the stock executor does it, for which custom layers are written: the inputs are always a list, the outputs floats. */
export function callStockLayer(layer: AnyLayer, inputs: unknown, args: CallArgs): unknown {
  const given = collect(inputs, isTensor);
  const masks = args.mask ? flatten<tf.Tensor | null>(args.mask) : given.map((x) => maskOf(x) ?? null);
  const [mask] = masks;
  const results = layer.apply(args.initialState ? given[0] : given, {
    ...args,
    training: callContext.training ?? false,
    ...(mask ? { mask } : {}),
  });
  const outputs = replace(results, isTensor, (y) =>
    y.dtype === 'int32' || y.dtype === 'bool' ? tf.cast(y, 'float32') : y,
  );
  const outputMasks = layer.supportsMasking ? flatten<unknown>(layer.computeMask(given, masks as tf.Tensor[])) : [];
  for (const [i, output] of collect(outputs, isTensor).entries()) {
    const outputMask = outputMasks[i];
    if (!isTensor(outputMask) || maskOf(output)) continue;
    // tfjs's merging layers put an axis in front of the mask.
    const isMerged = 'mergeFunction' in layer && outputMask.rank === output.rank && outputMask.shape[0] === 1;
    setMask(output, isMerged ? tf.squeeze(outputMask, [0]) : outputMask);
  }
  return outputs;
}

/** Builds the layers in a custom layer's properties, which takes a call, and makes their weights its own. */
export function completeStockLayer(layer: AnyLayer, inputs: unknown = layer.inboundNodes[0]?.inputTensors): void {
  if (inputs && holdsUnbuiltLayers(layer))
    probeOutputSpec((zeros) => callStockLayer(layer, zeros, {}), specsIn(inputs), {});
  trackHeldWeights(layer);
}

export function stockOutputSpec(layer: AnyLayer, inputs: unknown): Nested<TensorSpec> {
  const inputShape = shapesIn(inputs) as Shape | Shape[];
  if (!layer.built) layer.build(inputShape);
  layer.built = true;
  completeStockLayer(layer, inputs);
  return replace(layer.computeOutputShape(inputShape), isShape, (shape) => new TensorSpec(shape)) as Nested<TensorSpec>;
}
