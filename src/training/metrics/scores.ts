import type * as tf from '@tensorflow/tfjs-core';
import type { Declaration } from '../../config/declaration.js';
import { F_BETA_SCORE_METRIC, F1_SCORE_METRIC, R2_SCORE_METRIC } from '../../config/declarations/metrics.js';
import type { HeldOptions } from '../../config/option-types.js';
import { EPSILON, sumOf } from '../tensors.js';
import { entriesFor, readColumns } from './columns.js';
import { type Direction, Metric } from './metric.js';

const meanOf = (values: number[]): number => sumOf(values) / values.length;
const dot = (a: number[], b: number[]): number => sumOf(a.map((value, i) => value * b[i]));

/** The coefficient of determination, adjusted if `numRegressors` is given. */
export class R2Score extends Metric<typeof R2_SCORE_METRIC> {
  static override readonly declaration: Declaration = R2_SCORE_METRIC;
  override readonly direction: Direction = 'up';
  private columns: { weight: number; mean: number; spread: number; residual: number }[] = [];
  private seen = 0;

  override updateState(yTrue: tf.Tensor, yPred: tf.Tensor, sampleWeight?: tf.Tensor): void {
    const { targets, predictions, weights, width } = readColumns(yTrue, yPred, sampleWeight);
    this.columns = entriesFor(this.columns, width, () => ({ weight: 0, mean: 0, spread: 0, residual: 0 }));
    this.seen += targets.length;
    for (let i = 0; i < targets.length; i++) {
      const [column, weight] = [this.columns[i % width], weights?.[i] ?? 1];
      if (weight === 0) continue;
      const gap = targets[i] - column.mean;
      column.weight += weight;
      column.mean += gap * (weight / column.weight);
      column.spread += weight * gap * (targets[i] - column.mean);
      column.residual += weight * (targets[i] - predictions[i]) ** 2;
    }
  }

  override result(): number | number[] {
    const { classAggregation, numRegressors } = this.options;
    const freedom = this.seen - numRegressors - 1;
    const adjust = (score: number): number => (freedom > 0 ? 1 - ((1 - score) * (this.seen - 1)) / freedom : score);
    const spreads = this.columns.map(({ spread }) => spread);
    const scores = this.columns.map(({ spread, residual }) =>
      spread === 0 && residual > 0 ? 0 : 1 - residual / spread,
    );
    if (classAggregation === null) return scores.map(adjust);
    return adjust(classAggregation === 'uniform_average' ? meanOf(scores) : dot(scores, spreads) / sumOf(spreads));
  }

  override resetState(): void {
    this.columns = [];
    this.seen = 0;
  }
}

abstract class FScore<Description> extends Metric<Description> {
  override readonly direction: Direction = 'up';
  private classes: { both: number; predicted: number; actual: number }[] = [];

  override updateState(yTrue: tf.Tensor, yPred: tf.Tensor, sampleWeight?: tf.Tensor): void {
    const { average, threshold } = this.settings;
    const { targets, predictions, weights, width } = readColumns(yTrue, yPred, sampleWeight);
    const count = average === 'micro' ? 1 : width;
    this.classes = entriesFor(this.classes, count, () => ({ both: 0, predicted: 0, actual: 0 }));
    let largest = 0;
    for (let i = 0; i < targets.length; i++) {
      const score = predictions[i];
      if (threshold === null && i % width === 0)
        largest = predictions.subarray(i, i + width).reduce((a, b) => Math.max(a, b));
      const isChosen = threshold === null ? score >= largest && Math.abs(score) > 1e-9 : score > Math.fround(threshold);
      const [counts, weight] = [this.classes[i % count], weights?.[i] ?? 1];
      counts.actual += weight * targets[i];
      if (!isChosen) continue;
      counts.predicted += weight;
      counts.both += weight * targets[i];
    }
  }

  override result(): number | number[] {
    const { average, beta = 1 } = this.settings;
    const scores = this.classes.map(({ both, predicted, actual }) => {
      const [precision, recall] = [both / (predicted + EPSILON), both / (actual + EPSILON)];
      return ((1 + beta ** 2) * precision * recall) / (beta ** 2 * precision + recall + EPSILON);
    });
    if (average === null) return scores;
    const support = this.classes.map(({ actual }) => actual);
    return average === 'weighted' ? dot(scores, support) / (sumOf(support) + EPSILON) : meanOf(scores);
  }

  override resetState(): void {
    this.classes = [];
  }

  private get settings(): HeldOptions<typeof F1_SCORE_METRIC> & { beta?: number } {
    return this.options as never;
  }
}

export class FBetaScore extends FScore<typeof F_BETA_SCORE_METRIC> {
  static override readonly declaration: Declaration = F_BETA_SCORE_METRIC;
}

export class F1Score extends FScore<typeof F1_SCORE_METRIC> {
  static override readonly declaration: Declaration = F1_SCORE_METRIC;
}
