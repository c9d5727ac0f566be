import * as tf from '@tensorflow/tfjs-core';
import * as ops from '../../backend/ops/index.js';
import type { Activation } from '../../engine/objects.js';
import { sigmoid, tanh } from '../activations/functions.js';
import type { ScanOptions, ScanResult } from './scan.js';

/** Whether `fusedScan` computes what a cell with these settings and recurrent dropout masks does. */
export function canFuse(
  settings: { activation: Activation; recurrentActivation: Activation },
  masks: tf.Tensor[],
): boolean {
  return (
    masks.length === 0 && settings.activation === tanh && settings.recurrentActivation === sigmoid && ops.canScanGated()
  );
}

/** Whether a row has had an unmasked step, by each step. */
function hasStarted(mask: tf.Tensor): tf.Tensor {
  const [flags, steps] = [Uint8Array.from(mask.dataSync(), (flag) => Number(flag !== 0)), mask.shape[1] as number];
  for (let i = 0; i < flags.length; i++) if (i % steps > 0) flags[i] |= flags[i - 1];
  return tf.tensor(flags, [...mask.shape, 1], 'bool');
}

/** `scan` for an LSTM or GRU, in one kernel. */
export function fusedScan(
  projected: tf.Tensor,
  initial: tf.Tensor[],
  { mask, sequences }: ScanOptions,
  kernel: tf.Tensor,
  bias?: tf.Tensor,
): ScanResult {
  const flags = mask && tf.reshape(mask, projected.shape.slice(0, 2));
  const { states, sequence } = ops.gatedScan(projected, kernel, initial, { bias, mask: flags, sequences });
  const output = sequences ? sequence : states[0];
  if (!flags) return { output, states };
  // Before its first unmasked step, a row's output is zeros rather than its initial state.
  return { output: ops.where(sequences ? hasStarted(flags) : ops.any(flags, 1, true), output, 0), states };
}
