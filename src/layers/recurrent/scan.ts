import * as tf from '@tensorflow/tfjs-core';
import * as ops from '../../backend/ops/index.js';
import { paddedToRank } from '../base/masks.js';
import { joinSteps, splitSteps } from './steps.js';

export interface ScanOptions {
  /** `[batch, steps]`. A masked step leaves the states as they are, and repeats the output before it or zeros. */
  mask: tf.Tensor | undefined;
  /** Whether to give the output of every step, or only of the last. */
  sequences: boolean;
  training: boolean;
}

export interface ScanResult {
  output: tf.Tensor;
  states: tf.Tensor[];
}

export type Step = (x: tf.Tensor, states: tf.Tensor[]) => ScanResult;

/** Takes `step` through a sequence. */
export function scan(
  sequence: tf.Tensor,
  initial: tf.Tensor[],
  { mask, sequences }: ScanOptions,
  step: Step,
): ScanResult {
  const stepMasks = mask && splitSteps(mask);
  const outputs: tf.Tensor[] = [];
  let states = initial;
  for (const [time, x] of splitSteps(sequence).entries()) {
    const [output, ...next] = tf.tidy(() => {
      const result = step(x, states);
      if (!stepMasks) return [result.output, ...result.states];
      const before = [outputs.at(-1) ?? 0, ...states];
      return [result.output, ...result.states].map((now, i) =>
        ops.where(paddedToRank(stepMasks[time], now.rank), now, before[i]),
      );
    });
    outputs.push(output);
    states = next;
  }
  return { output: sequences ? joinSteps(outputs) : outputs[outputs.length - 1], states };
}
