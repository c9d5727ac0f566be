// An LSTM or GRU over a whole sequence: one call, instead of some thirty kernels and their tensors for each step.
import type { Tensor } from '@tensorflow/tfjs-core';
import { type Matrix, matrix, multiply, packed, transposed } from './dense.js';
import { FLOAT, type Heap } from './heap.js';

export interface ScanInputs {
  /** The inputs times their kernel, plus their bias: `[batch, steps, gates * units]`. */
  projected: Tensor;
  kernel: Tensor;
  /** A GRU's recurrent bias. */
  bias: Tensor | undefined;
  /** `h` and `c` make it an LSTM, `h` alone a GRU. */
  states: Tensor[];
  /** float32, `[batch, steps]`. */
  mask: Tensor | undefined;
}

/** Where the values of one step are. */
interface Frame {
  states: number[];
  /** tanh(c) for an LSTM, the candidate for a GRU. */
  extra: number;
  gates: Matrix;
}

export class Scan {
  private readonly heap: Heap;
  private readonly inputs: ScanInputs;
  private readonly rows: number;
  private readonly steps: number;
  private readonly units: number;
  private readonly width: number;
  private readonly isLstm: boolean;

  constructor(heap: Heap, inputs: ScanInputs) {
    this.heap = heap;
    this.inputs = inputs;
    [this.rows, this.steps, this.width] = inputs.projected.shape as number[];
    this.units = inputs.kernel.shape[0];
    this.isLstm = inputs.states.length === 2;
  }

  /** Returns the last states, every step's `h` (empty unless `sequences`), and the history that `backward` needs. */
  forward(sequences: boolean, keepHistory: boolean): Tensor[] {
    const { heap, rows, steps, units, width } = this;
    const { projected, kernel, bias, states } = this.inputs;
    const history = heap.create([keepHistory ? steps + 1 : 2, rows, (states.length + 1) * units + width]);
    const sequence = heap.create([rows, sequences ? steps : 0, units]);
    const weights = packed(heap, matrix(heap.at(kernel), width), units, width);
    for (const [i, to] of this.frame(history, 0).states.entries())
      heap.run.copy(heap.at(states[i]), to, rows * units * FLOAT);
    for (let step = 0; step < steps; step++) {
      const {
        states: [h, c],
        extra,
        gates,
      } = this.frame(history, step);
      const [nextH, nextC] = this.frame(history, step + 1).states;
      const input = atStep(heap, projected, step);
      multiply(
        heap,
        [rows, units, width],
        matrix(h, units),
        weights,
        gates,
        this.isLstm ? input : matrix(heap.at(bias), 0),
      );
      if (this.isLstm) heap.run.lstmStep(...this.common(step), gates.at, extra, h, c, nextH, nextC);
      else heap.run.gruStep(...this.common(step), gates.at, extra, input.at, input.rowStep, h, nextH);
      if (!sequences) continue;
      const output = atStep(heap, sequence, step);
      for (let row = 0; row < rows; row++)
        heap.run.copy(nextH + row * units * FLOAT, output.at + row * output.rowStep, units * FLOAT);
    }
    return [...this.frame(history, steps).states.map((at) => this.copyOfState(at)), sequence, history];
  }

  /** The gradients of `projected`, the kernel, the states and the bias, in that order. */
  backward(history: Tensor, dLast: (Tensor | null)[], dSequence: Tensor | null): Tensor[] {
    const { heap, rows, units, width } = this;
    const { projected, kernel } = this.inputs;
    const [dProjected, dKernel, dBias] = [heap.create(projected.shape), heap.zeros(kernel.shape), heap.zeros([width])];
    const dStates = dLast.map((dy) => (dy ? this.copyOfState(heap.at(dy)) : heap.zeros([rows, units])));
    const [dh, dc] = dStates.map((dy) => matrix(heap.at(dy), units));
    const weights = packed(heap, transposed(matrix(heap.at(kernel), width)), width, units);
    const [kernelSums, recurrentPart] = [heap.at(dKernel), heap.scratch(rows * width)].map((at) => matrix(at, width));
    for (let step = this.steps - 1; step >= 0; step--) {
      if (dSequence) {
        const output = atStep(heap, dSequence, step);
        for (let row = 0; row < rows; row++)
          heap.run.addTo(output.at + row * output.rowStep, dh.at + row * dh.rowStep, dh.rowStep);
      }
      const {
        states: [h, c],
        extra,
        gates,
      } = this.frame(history, step);
      const dInput = atStep(heap, dProjected, step);
      const dGates = this.isLstm ? dInput : recurrentPart;
      if (this.isLstm)
        heap.run.lstmStepGradient(...this.common(step), gates.at, extra, c, dh.at, dc.at, dInput.at, dInput.rowStep);
      else {
        heap.run.gruStepGradient(...this.common(step), gates.at, extra, h, dh.at, dInput.at, dInput.rowStep, dGates.at);
        heap.run.addRows(dGates.at, dGates.rowStep, rows, width, heap.at(dBias));
      }
      multiply(heap, [units, rows, width], transposed(matrix(h, units)), dGates, kernelSums, kernelSums);
      multiply(heap, [rows, width, units], dGates, weights, dh, dh);
    }
    return [dProjected, dKernel, ...dStates, dBias];
  }

  /** A history of two frames is used in turn. */
  private frame(history: Tensor, step: number): Frame {
    const [frames, rows, floats] = history.shape as number[];
    const start = this.heap.at(history) + (step % frames) * rows * floats * FLOAT;
    const part = (index: number): number => start + index * rows * this.units * FLOAT;
    const { states } = this.inputs;
    return {
      states: states.map((_, i) => part(i)),
      extra: part(states.length),
      gates: matrix(part(states.length + 1), this.width),
    };
  }

  private common(step: number): [rows: number, units: number, mask: number, maskStep: number] {
    const { mask } = this.inputs;
    return [this.rows, this.units, mask ? this.heap.at(mask) + step * FLOAT : 0, this.steps * FLOAT];
  }

  private copyOfState(at: number): Tensor {
    const state = this.heap.create([this.rows, this.units]);
    this.heap.run.copy(at, this.heap.at(state), state.size * FLOAT);
    return state;
  }
}

/** One step of a `[batch, steps, width]` tensor. */
function atStep(heap: Heap, x: Tensor, step: number): Matrix {
  const [, steps, width] = x.shape as number[];
  return matrix(heap.at(x) + step * width * FLOAT, steps * width);
}
