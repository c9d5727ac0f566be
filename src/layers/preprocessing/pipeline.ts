import { PIPELINE } from '../../config/declarations/preprocessing.js';
import { invokeLayer, outputSpecOf } from '../../engine/calling.js';
import { Layer } from '../../engine/layer.js';
import type { Nested } from '../../engine/nested.js';
import type { TensorSpec } from '../../engine/specs.js';
import type { AnyLayer } from '../../engine/tfjs-internals.js';

/** Applies layers one after another, as one layer. */
export class Pipeline extends Layer<typeof PIPELINE> {
  static override readonly declaration = PIPELINE;

  get layers(): readonly AnyLayer[] {
    return this.options.layers;
  }

  override computeOutputSpec(inputs: Nested<TensorSpec>): Nested<TensorSpec> {
    return this.layers.reduce((specs, layer) => outputSpecOf(layer, specs), inputs);
  }

  override call(inputs: unknown): unknown {
    return this.layers.reduce((values, layer) => invokeLayer(layer, values), inputs);
  }
}
