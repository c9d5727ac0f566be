import * as tf from '@tensorflow/tfjs-core';
import * as ops from '../../backend/ops/index.js';
import { CONV_LSTM_CELL, GRU_CELL, LSTM_CELL, SIMPLE_RNN_CELL } from '../../config/declarations/recurrent.js';
import type { LayerOptions } from '../../engine/layer-options.js';
import type { Shape } from '../../engine/specs.js';
import { expectSize } from '../base/inputs.js';
import { asChannelsLast, channelAxisOf, positionsOf, resized } from '../base/spatial.js';
import { refuseStridedDilation, windowOptionsOf } from '../convolution/sliding-layer.js';
import { canFuse, fusedScan } from './fused-scan.js';
import { type Advance, type DropMasks, GatedCell } from './gated-cell.js';
import type { ScanOptions, ScanResult } from './scan.js';

/** One step of a SimpleRNN. */
export class SimpleRNNCell extends GatedCell<typeof SIMPLE_RNN_CELL> {
  static override readonly declaration = SIMPLE_RNN_CELL;
  readonly stateSize = this.options.units;
  protected readonly gates = 1;

  protected advancer(masks: DropMasks): Advance {
    const recur = this.throughMasks(ops.dense, masks, this.recurrentKernel.read());
    return (projected, [h]) => [this.options.activation(tf.add(projected, recur(h)))];
  }
}

/** One step of a GRU, with the reset gate applied after the recurrent kernel or, in the older form, before it. */
export class GRUCell extends GatedCell<typeof GRU_CELL> {
  static override readonly declaration = GRU_CELL;
  readonly stateSize = this.options.units;
  protected readonly gates = 3;

  protected override get biasShape(): number[] {
    return this.options.resetAfter ? [2, ...super.biasShape] : super.biasShape;
  }

  protected override inputBias(): tf.Tensor | undefined {
    return this.options.resetAfter ? this.#biasRow(0) : super.inputBias();
  }

  protected advancer(masks: DropMasks): Advance {
    const { activation, recurrentActivation: gate, resetAfter } = this.options;
    const kernels = tf.split(this.recurrentKernel.read(), 3, 1);
    const bias = resetAfter ? this.#biasRow(1) : undefined;
    const biases = bias ? tf.split(bias, 3) : [];
    const [toUpdate, toReset, toCandidate] = kernels.map((kernel, i) =>
      this.throughMasks(ops.dense, masks.slice(i, i + 1), kernel, biases[i]),
    );
    return (projected, [h]) => {
      const [z, r, x] = tf.split(projected, 3, 1);
      const [update, reset] = [gate(tf.add(z, toUpdate(h))), gate(tf.add(r, toReset(h)))];
      const candidate = activation(
        tf.add(x, resetAfter ? tf.mul(reset, toCandidate(h)) : toCandidate(tf.mul(reset, h))),
      );
      return [tf.add(tf.mul(update, h), tf.mul(tf.sub(1, update), candidate))];
    };
  }

  protected override scanProjected(
    projected: tf.Tensor,
    states: tf.Tensor[],
    options: ScanOptions,
    masks: DropMasks,
  ): ScanResult {
    return this.options.resetAfter && canFuse(this.options, masks)
      ? fusedScan(projected, states, options, this.recurrentKernel.read(), this.#biasRow(1))
      : super.scanProjected(projected, states, options, masks);
  }

  #biasRow(row: number): tf.Tensor | undefined {
    return this.bias && tf.reshape(ops.slice(this.bias.read(), [row], [1]), [-1]);
  }
}

/** The gates are, in order: input, forget, candidate, output. The states are the output and the memory. */
abstract class MemoryCell<Description> extends GatedCell<Description> {
  protected readonly gates = 4;

  protected recurrentLinear(h: tf.Tensor, kernel: tf.Tensor): tf.Tensor {
    return ops.dense(h, kernel);
  }

  protected advancer(masks: DropMasks): Advance {
    const { activation, recurrentActivation: gate } = this.settings;
    const recur = this.throughMasks(this.recurrentLinear.bind(this), masks, this.recurrentKernel.read());
    return (projected, [h, c]) => {
      const axis = (this.featureAxis + h.rank) % h.rank;
      const [input, forget, candidate, output] = tf.split(tf.add(projected, recur(h)), 4, axis);
      const memory = tf.add(tf.mul(gate(forget), c), tf.mul(gate(input), activation(candidate)));
      return [tf.mul(gate(output), activation(memory)), memory];
    };
  }
}

/** One step of an LSTM. */
export class LSTMCell extends MemoryCell<typeof LSTM_CELL> {
  static override readonly declaration = LSTM_CELL;
  readonly stateSize = [this.options.units, this.options.units];

  protected override scanProjected(
    projected: tf.Tensor,
    states: tf.Tensor[],
    options: ScanOptions,
    masks: DropMasks,
  ): ScanResult {
    return canFuse(this.options, masks)
      ? fusedScan(projected, states, options, this.recurrentKernel.read())
      : super.scanProjected(projected, states, options, masks);
  }
}

/** One step of the ConvLSTM layers. */
export class ConvLSTMCell extends MemoryCell<typeof CONV_LSTM_CELL> {
  static override readonly declaration = CONV_LSTM_CELL;
  readonly stateSize = [this.options.filters, this.options.filters];

  constructor(options: LayerOptions<typeof CONV_LSTM_CELL>) {
    super(options);
    refuseStridedDilation(this, this.options);
  }

  protected override get featureAxis(): number {
    return channelAxisOf(this.options);
  }

  protected override get windowShape(): readonly number[] {
    return this.options.kernelSize;
  }

  protected override get hasMaskPerGate(): boolean {
    return true;
  }

  override stateShapesFor(stepShape: Shape): Shape[] {
    const { kernelSize, filters } = this.options;
    const state = resized(stepShape, kernelSize.length, this.options, positionsOf(kernelSize, this.options), filters);
    expectSize(stepShape, this.featureAxis, this.kernel?.shape.at(-2));
    return [state, [...state]];
  }

  protected override inputLinear(x: tf.Tensor, kernel: tf.Tensor, bias?: tf.Tensor): tf.Tensor {
    return asChannelsLast(x, this.options, (input) =>
      ops.conv(input, kernel, { ...windowOptionsOf(this.options), bias }),
    );
  }

  protected override recurrentLinear(h: tf.Tensor, kernel: tf.Tensor): tf.Tensor {
    return asChannelsLast(h, this.options, (state) => ops.conv(state, kernel, { padding: 'same' }));
  }
}
