import * as tf from '@tensorflow/tfjs-core';
import { simdHeap } from '../kernels/simd/heap.js';
import { Scan, type ScanInputs } from '../kernels/simd/recurrent.js';
import { differentiableMany, isRecording } from '../tape.js';
import { asFloat, shapeMismatch, showShape } from './checks.js';
import { stopGradient } from './logic.js';

export interface GatedScanOptions {
  /** A GRU's recurrent bias. */
  bias?: tf.Tensor | null;
  /** `[batch, steps]`. A masked step leaves the states as they are. */
  mask?: tf.Tensor | null;
  /** Whether to return `h` for every step. */
  sequences: boolean;
}

export interface GatedScanResult {
  states: tf.Tensor[];
  sequence: tf.Tensor;
}

function checkShapes({ projected, kernel, bias, states, mask }: ScanInputs): void {
  const [[rows, steps], [units]] = [projected.shape as number[], kernel.shape];
  const width = (states.length + 2) * units;
  const expected = [[rows, steps, width], [units, width], [width], [rows, steps]];
  for (const [i, x] of [projected, kernel, bias, mask, ...states].entries()) {
    const shape = expected[i] ?? [rows, units];
    if (x && !tf.util.arraysEqual(x.shape, shape)) {
      throw shapeMismatch(
        `A recurrent layer got a tensor of shape ${showShape(x.shape)} in place of ${showShape(shape)}`,
      );
    }
  }
}

/** Whether `gatedScan` can run now. It needs the SIMD kernels, and has no gradient of its gradient. */
export function canScanGated(): boolean {
  return simdHeap() !== undefined && tf.engine().state.gradientDepth < 2;
}

/**
 * Runs an LSTM (states `h` and `c`) or a GRU with `reset_after` (state `h`), with tanh and sigmoid, over inputs that
 * have been through the input kernel and bias.
 */
export function gatedScan(
  projected: tf.Tensor,
  kernel: tf.Tensor,
  states: tf.Tensor[],
  options: GatedScanOptions,
): GatedScanResult {
  const heap = simdHeap();
  if (!heap) throw new TypeError('gatedScan needs canScanGated()');
  const count = states.length;
  const { bias, mask, sequences } = options;
  const tensors = [projected, kernel, ...states, bias ?? tf.zeros(kernel.shape.slice(1))].map(asFloat);
  if (mask) tensors.push(asFloat(stopGradient(mask)));
  const named = (all: tf.Tensor[]): ScanInputs => ({
    projected: all[0],
    kernel: all[1],
    states: all.slice(2, 2 + count),
    bias: all[2 + count],
    mask: all[3 + count],
  });
  checkShapes(named(tensors));
  const keepHistory = isRecording();
  const outputs = differentiableMany(
    'gatedScan',
    tensors,
    () => new Scan(heap, named(tensors)).forward(sequences, keepHistory),
    (dys, inputs, saved) => {
      const scan = new Scan(heap, named(inputs));
      const results = tf.tidy(() =>
        scan.backward(saved[count + 1], dys.slice(0, count), sequences ? dys[count] : null),
      );
      return results.map((gradient) => () => gradient);
    },
  );
  outputs[count + 1].dispose();
  return { states: outputs.slice(0, count), sequence: outputs[count] };
}
