import * as tf from '@tensorflow/tfjs-core';
import * as ops from '../../backend/ops/index.js';
import { randomStream } from '../../backend/random.js';
import type { LSTM_CELL } from '../../config/declarations/recurrent.js';
import type { CallArgs } from '../../engine/call-arguments.js';
import { Layer, type Loose } from '../../engine/layer.js';
import type { LayerSettings } from '../../engine/layer-options.js';
import { collect, isTensor } from '../../engine/nested.js';
import { applyObject, type InitializerLike } from '../../engine/objects.js';
import type { Shape } from '../../engine/specs.js';
import type { Weight } from '../../engine/weight.js';
import { expectRank, expectSize, knownSize, onlyShape, onlyTensor } from '../base/inputs.js';
import { rulesFor } from '../base/weights.js';
import { checkStates, type RecurrentCell } from './cell-protocol.js';
import { type ScanOptions, type ScanResult, scan } from './scan.js';
import { overAllSteps } from './steps.js';

type Linear = (x: tf.Tensor, kernel: tf.Tensor, bias?: tf.Tensor) => tf.Tensor;

/** From a step's input, which has been through the input kernel, and the states to the new states. */
export type Advance = (projected: tf.Tensor, states: tf.Tensor[]) => tf.Tensor[];

/** The factors of a dropout for one call: none, one for all gates, or one for each. */
export type DropMasks = tf.Tensor[];

/** A built-in cell. Its kernels hold the gates side by side, and its output is its first state. */
export abstract class GatedCell<Description> extends Layer<Description> implements RecurrentCell {
  override castsToFloat = true;
  declare kernel: Weight;
  declare recurrentKernel: Weight;
  bias: Weight | undefined;
  abstract readonly stateSize: number | number[];
  protected abstract readonly gates: number;
  readonly #stream = randomStream(this.settings.seed);

  /** Prepares the steps of one call. `masks` are those of the recurrent dropout. */
  protected abstract advancer(masks: DropMasks): Advance;

  get outputSize(): number {
    return [this.stateSize].flat()[0];
  }

  /** The keys that all cells share, as an LSTM cell has them. */
  protected get settings(): LayerSettings<typeof LSTM_CELL> {
    return this.options as object as LayerSettings<typeof LSTM_CELL>;
  }

  /** The axis of the features, and so of the gates. */
  protected get featureAxis(): number {
    return -1;
  }

  protected get windowShape(): readonly number[] {
    return [];
  }

  protected get hasMaskPerGate(): boolean {
    return this.settings.implementation === 1 || this.settings.recurrentDropout > 0;
  }

  protected get biasShape(): number[] {
    return [this.gates * this.outputSize];
  }

  stateShapesFor(stepShape: Shape): Shape[] {
    expectRank(stepShape, 2);
    expectSize(stepShape, -1, this.kernel?.shape[0]);
    return [this.stateSize].flat().map((size) => [stepShape[0], size]);
  }

  override build(inputShape: Shape): void {
    const [{ settings, outputSize, windowShape }, shape] = [this, onlyShape(inputShape)];
    const kernelFrom = (inputs: number): number[] => [...windowShape, inputs, this.gates * outputSize];
    this.stateShapesFor(shape);
    this.kernel = this.addWeight({
      ...rulesFor('kernel', settings),
      shape: kernelFrom(knownSize(shape, this.featureAxis)),
    });
    this.recurrentKernel = this.addWeight({
      ...rulesFor('recurrent', settings),
      name: 'recurrent_kernel',
      shape: kernelFrom(outputSize),
    });
    if (!settings.useBias) return;
    const initializer = settings.unitForgetBias
      ? openingForgetGate(settings.biasInitializer, outputSize)
      : settings.biasInitializer;
    this.bias = this.addWeight({ ...rulesFor('bias', settings), shape: this.biasShape, initializer });
  }

  override computeOutputShape(inputShape: Shape): Loose {
    const states = this.stateShapesFor(onlyShape(inputShape));
    return [states[0], states];
  }

  /** Gives `[output, newStates]`. */
  override call(inputs: tf.Tensor, { states, training = false }: CallArgs): Loose {
    const [x, given] = [onlyTensor(inputs), collect(states, isTensor)];
    checkStates(given, this.stateShapesFor(x.shape));
    const projected = this.#project(x, this.#drawMasks(x.shape, this.settings.dropout, training));
    const next = this.advancer(this.#drawMasks(given[0].shape, this.settings.recurrentDropout, training))(
      projected,
      given,
    );
    return [next[0], next];
  }

  /** Puts all steps through the input kernel at once. Each dropout mask serves the whole sequence. */
  scanAtOnce(sequence: tf.Tensor, states: tf.Tensor[], options: ScanOptions): ScanResult | undefined {
    if (this.call !== GatedCell.prototype.call || this.activityRegularizer) return undefined;
    const { dropout, recurrentDropout } = this.settings;
    const inputMasks = this.#drawMasks(sequence.shape.toSpliced(1, 1), dropout, options.training);
    const repeated = inputMasks.map((mask) => ops.repeat(mask, sequence.shape[1] as number, 0));
    const projected = overAllSteps(sequence, (rows) => this.#project(rows, repeated));
    return this.scanProjected(
      projected,
      states,
      options,
      this.#drawMasks(states[0].shape, recurrentDropout, options.training),
    );
  }

  protected scanProjected(
    projected: tf.Tensor,
    states: tf.Tensor[],
    options: ScanOptions,
    masks: DropMasks,
  ): ScanResult {
    const advance = this.advancer(masks);
    return scan(projected, states, options, (x, now) => {
      const next = advance(x, now);
      return { output: next[0], states: next };
    });
  }

  protected inputBias(): tf.Tensor | undefined {
    return this.bias?.read();
  }

  protected inputLinear(x: tf.Tensor, kernel: tf.Tensor, bias?: tf.Tensor): tf.Tensor {
    return ops.dense(x, kernel, bias);
  }

  /** `linear` as a function of `x` alone, in which each gate sees `x` through its own mask if it has one. */
  protected throughMasks(
    linear: Linear,
    masks: DropMasks,
    kernel: tf.Tensor,
    bias?: tf.Tensor,
  ): (x: tf.Tensor) => tf.Tensor {
    if (masks.length <= 1) return (x) => linear(masks.length ? tf.mul(x, masks[0]) : x, kernel, bias);
    const [kernels, biases] = [kernel, bias].map((weight) =>
      weight ? tf.split(weight, masks.length, weight.rank - 1) : [],
    );
    return (x) =>
      tf.concat(
        masks.map((mask, gate) => linear(tf.mul(x, mask), kernels[gate], biases[gate])),
        this.featureAxis,
      );
  }

  #project(x: tf.Tensor, masks: DropMasks): tf.Tensor {
    return this.throughMasks(this.inputLinear.bind(this), masks, this.kernel.read(), this.inputBias())(x);
  }

  #drawMasks(shape: number[], rate: number, training: boolean): DropMasks {
    // Keras's gated cells take a rate of 1 for no dropout.
    if (!training || rate === 0 || (rate === 1 && this.gates > 1)) return [];
    return Array.from({ length: this.hasMaskPerGate ? this.gates : 1 }, () =>
      ops.dropout(tf.ones(shape), rate, this.#stream),
    );
  }
}

/** The second of an LSTM's four gates starts with a bias of 1, so that it remembers at first. */
function openingForgetGate(others: InitializerLike, units: number): InitializerLike {
  return () => tf.concat([applyObject(others, [units]), tf.ones([units]), applyObject(others, [2 * units])]);
}
