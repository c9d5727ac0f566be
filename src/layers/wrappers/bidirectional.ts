import * as tf from '@tensorflow/tfjs-core';
import { BIDIRECTIONAL } from '../../config/declarations/recurrent.js';
import { Decoder } from '../../config/decode.js';
import { liveConfigOf, serializeKerasObject } from '../../config/encode.js';
import type { JsonObject } from '../../config/json.js';
import { instanceOrigins } from '../../config/origins.js';
import type { CallArgs } from '../../engine/call-arguments.js';
import { invokeLayer, isOwnLayer } from '../../engine/calling.js';
import type { Loose } from '../../engine/layer.js';
import type { LayerOptions } from '../../engine/layer-options.js';
import { collect, isTensor, type Nested } from '../../engine/nested.js';
import { type Shape, shapesAgree, showShape } from '../../engine/specs.js';
import { isAnyLayer } from '../../engine/sublayers.js';
import type { AnyLayer } from '../../engine/tfjs-internals.js';
import type { Registrable } from '../../registry/registry.js';
import { invalidOption, mismatch, onlyShape, onlyTensor } from '../base/inputs.js';
import { firstMask } from '../base/masks.js';
import { RecurrentLayer, SequenceLayer } from '../recurrent/recurrent-layer.js';
import { reverseSteps } from '../recurrent/steps.js';

type Direction = RecurrentLayer<object>;

const MERGES = {
  concat: (a: tf.Tensor, b: tf.Tensor): tf.Tensor => tf.concat([a, b], a.rank - 1),
  sum: (a: tf.Tensor, b: tf.Tensor): tf.Tensor => tf.add(a, b),
  mul: (a: tf.Tensor, b: tf.Tensor): tf.Tensor => tf.mul(a, b),
  ave: (a: tf.Tensor, b: tf.Tensor): tf.Tensor => tf.div(tf.add(a, b), 2),
};

/** An unbuilt layer like `layer`, with cells of its own. */
function copyOf(layer: AnyLayer, changes: JsonObject = {}): AnyLayer {
  const config = liveConfigOf(layer, (value) => (isAnyLayer(value) ? copyOf(value) : value));
  const copy = Decoder.current().construct(layer.constructor as Registrable, { ...config, ...changes }, '');
  const origin = instanceOrigins.get(layer);
  if (origin) instanceOrigins.set(copy, origin);
  return copy as AnyLayer;
}

/** A stock tfjs layer as an unbuilt one of ours that computes the same. */
function ownTwinOf(layer: AnyLayer): AnyLayer {
  if (isOwnLayer(layer)) return layer;
  const { build_config: _, ...config } = serializeKerasObject(layer);
  return config.module === 'keras.layers'
    ? (Decoder.current().value(config, '', { kind: 'layer' }) as AnyLayer)
    : layer;
}

/** Runs a recurrent layer in both directions, each with weights of its own, and merges the outputs. */
export class Bidirectional extends SequenceLayer<typeof BIDIRECTIONAL> {
  static override readonly declaration = BIDIRECTIONAL;
  readonly forwardLayer: Direction;
  readonly backwardLayer: Direction;

  constructor(options: LayerOptions<typeof BIDIRECTIONAL>) {
    super(options);
    const layer = ownTwinOf(this.options.layer);
    const backwardLayer = this.options.backwardLayer && ownTwinOf(this.options.backwardLayer);
    const renamed = (prefix: string): JsonObject => ({
      name: prefix + layer.name.replace(new RegExp(`^${prefix}`), ''),
    });
    this.#vet(layer);
    // Keras always works on a copy. One that is named as such comes from a config, and is nobody else's.
    this.forwardLayer = this.#vet(layer.name.startsWith('forward_') ? layer : copyOf(layer, renamed('forward_')));
    this.backwardLayer = this.#vet(backwardLayer ?? copyOf(layer, { ...renamed('backward_'), go_backwards: true }));
    Object.assign(this.options, { layer: this.forwardLayer, backwardLayer: this.backwardLayer });

    const [forward, backward] = this.#directions.map(({ loop }) => loop);
    if (forward.goBackwards === backward.goBackwards)
      throw invalidOption(this, 'the two layers must differ in goBackwards');
    for (const option of ['stateful', 'returnSequences', 'returnState'] as const) {
      if (forward[option] !== backward[option]) throw invalidOption(this, `the two layers must agree in ${option}`);
    }
    for (const loop of [forward, backward]) Object.assign(loop, { zeroOutputForMask: loop.returnSequences });
  }

  override build(inputShape: Shape): void {
    for (const layer of this.#directions) layer.buildOnce(onlyShape(inputShape));
  }

  override computeOutputShape(inputShape: Shape): Loose {
    const results = this.#directions.map((layer) => layer.computeOutputShape(inputShape));
    return this.#assemble<Shape>(results, (a, b) => {
      const isJoined = this.options.mergeMode === 'concat';
      if (!shapesAgree(isJoined ? a.with(-1, null) : a, b)) {
        throw mismatch(`The outputs ${showShape(a)} and ${showShape(b)} of the two directions cannot be merged`);
      }
      const widths = [a, b].map((shape) => shape[shape.length - 1]);
      return isJoined ? a.with(-1, widths.includes(null) ? null : Number(widths[0]) + Number(widths[1])) : a;
    });
  }

  override computeMask(_inputs: tf.Tensor, mask?: Nested<tf.Tensor | null>): Loose {
    const kept = this.forwardLayer.loop.returnSequences ? firstMask({ mask }) : undefined;
    return this.options.mergeMode ? [kept] : [kept, kept];
  }

  override call(inputs: tf.Tensor, { initialState, mask }: CallArgs): Loose {
    const states = collect(initialState, isTensor);
    const halves = [states.slice(0, states.length / 2), states.slice(states.length / 2)];
    const results = this.#directions.map((layer, i) =>
      invokeLayer<tf.Tensor | tf.Tensor[]>(layer, onlyTensor(inputs), {
        mask,
        initialState: initialState ? halves[i] : undefined,
      }),
    );
    const { returnSequences, returnState } = this.forwardLayer.loop;
    const backward = [results[1]].flat();
    if (returnSequences)
      results[1] = returnState ? backward.with(0, reverseSteps(backward[0])) : reverseSteps(backward[0]);
    return this.#assemble(results, MERGES[this.options.mergeMode ?? 'concat']);
  }

  /** The merged output, or both, and then the states of both directions. */
  #assemble<Item>(results: (Item | Item[])[], merge: (a: Item, b: Item) => Item): Item | Item[] {
    const hasStates = this.forwardLayer.loop.returnState;
    const [[a, ...forwardStates], [b, ...backwardStates]] = results.map(
      (result) => (hasStates ? result : [result]) as Item[],
    );
    const outputs = [...(this.options.mergeMode ? [merge(a, b)] : [a, b]), ...forwardStates, ...backwardStates];
    return outputs.length === 1 ? outputs[0] : outputs;
  }

  get #directions(): Direction[] {
    return [this.forwardLayer, this.backwardLayer];
  }

  #vet(layer: AnyLayer): Direction {
    if (layer instanceof RecurrentLayer) return layer;
    throw invalidOption(
      this,
      `it takes one of the built-in recurrent layers, such as layers.lstm(), and "${layer.name}" is none`,
    );
  }
}
