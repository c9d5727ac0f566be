import type * as tf from '@tensorflow/tfjs-core';
import { KerasmithError } from '../../common/errors.js';
import type { Declaration } from '../../config/declaration.js';
import { AUC_METRIC } from '../../config/declarations/metrics.js';
import { EPSILON, ratio, sumOf } from '../tensors.js';
import { entriesFor, readColumns } from './columns.js';
import { ConfusionTable, evenThresholds, type Outcomes, precisionOf, recallOf } from './confusion-table.js';
import { type Direction, Metric } from './metric.js';
import { checkThresholds } from './thresholds.js';

function pointOf(curve: string, at: Outcomes): [x: number, y: number] {
  const { truePositives, falsePositives, trueNegatives, falseNegatives } = at;
  if (curve === 'ROC') return [ratio(falsePositives, falsePositives + trueNegatives), recallOf(at)];
  if (curve === 'PR') return [recallOf(at), precisionOf(at)];
  if (truePositives === 0) return [0, 1];
  const odds = ratio(truePositives + falseNegatives, trueNegatives + falsePositives);
  return [Math.max(0, 1 - (odds * falseNegatives) / truePositives), 1 - (odds * falsePositives) / truePositives];
}

/** Precision is not linear between two thresholds, but the counts are (Davis and Goadrich, 2006). */
function precisionRecallStrip(lower: Outcomes, upper: Outcomes): number {
  const [before, after] = [lower, upper].map((at) => at.truePositives + at.falsePositives);
  const gained = lower.truePositives - upper.truePositives;
  const slope = ratio(gained, Math.max(before - after, 0));
  const growth = before > 0 && after > 0 ? Math.log(before / after) : 0;
  const area = slope * (gained + (upper.truePositives - slope * after) * growth);
  return ratio(area, upper.truePositives + upper.falseNegatives);
}

function strip(curve: string, method: string, lower: Outcomes, upper: Outcomes): number {
  if (curve === 'PR' && method === 'interpolation') return precisionRecallStrip(lower, upper);
  const [[x0, y0], [x1, y1]] = [pointOf(curve, lower), pointOf(curve, upper)];
  if (method === 'interpolation') return ((x0 - x1) * (y0 + y1)) / 2;
  return (x0 - x1) * (method === 'minoring' ? Math.min(y0, y1) : Math.max(y0, y1));
}

/** The area under the ROC or the precision-recall curve. */
export class AUC extends Metric<typeof AUC_METRIC> {
  static override readonly declaration: Declaration = AUC_METRIC;
  override readonly direction: Direction = 'up';
  private readonly thresholds = this.chooseThresholds();
  private tables: ConfusionTable[] = [];

  override updateState(yTrue: tf.Tensor, yPred: tf.Tensor, sampleWeight?: tf.Tensor): void {
    const { multiLabel, numLabels, labelWeights, fromLogits } = this.options;
    const { targets, predictions, weights, width } = readColumns(yTrue, yPred, sampleWeight);
    const expected = labelWeights?.length ?? numLabels ?? width;
    if (expected !== width) {
      throw new KerasmithError('SHAPE_MISMATCH', `"${this.name}" is set up for ${expected} labels, but got ${width}`);
    }
    const count = multiLabel ? width : 1;
    this.tables = entriesFor(this.tables, count, () => new ConfusionTable(this.thresholds));
    for (let i = 0; i < targets.length; i++) {
      const score = fromLogits ? Math.fround(1 / (1 + Math.exp(-predictions[i]))) : predictions[i];
      const labelWeight = multiLabel ? 1 : (labelWeights?.[i % width] ?? 1);
      this.tables[i % count].add(targets[i], score, (weights?.[i] ?? 1) * labelWeight);
    }
  }

  override result(): number {
    const { curve, summationMethod, multiLabel, labelWeights } = this.options;
    const [shape, method] = [curve.toUpperCase(), summationMethod.toLowerCase()];
    const areas = this.tables.map((table) => {
      const outcomes = table.outcomes();
      return sumOf(outcomes.slice(1).map((upper, i) => strip(shape, method, outcomes[i], upper)));
    });
    const shares = multiLabel && labelWeights ? labelWeights : areas.map(() => 1);
    return ratio(sumOf(areas.map((area, i) => area * shares[i])), sumOf(shares));
  }

  override resetState(): void {
    this.tables = [];
  }

  private chooseThresholds(): number[] {
    const { thresholds, numThresholds } = this.options;
    if (!thresholds && numThresholds < 2) {
      throw new KerasmithError('INVALID_ARGUMENT', `AUC needs a numThresholds of at least 2, not ${numThresholds}`);
    }
    const inner = thresholds
      ? checkThresholds(thresholds).toSorted((a, b) => a - b)
      : evenThresholds(numThresholds).slice(1, -1);
    return [-EPSILON, ...inner, 1 + EPSILON];
  }
}
