import type * as tf from '@tensorflow/tfjs-core';
import { KerasmithError } from '../../common/errors.js';
import { showValue } from '../../common/values.js';
import type { Declaration } from '../../config/declaration.js';
import * as declared from '../../config/declarations/metrics.js';
import { type DeclaredClass, registerNamed } from '../functions.js';
import { readColumns } from './columns.js';
import {
  ConfusionTable,
  evenThresholds,
  type Outcomes,
  precisionOf,
  recallOf,
  specificityOf,
} from './confusion-table.js';
import { type Direction, Metric } from './metric.js';

/** What Keras gives the predictions that are not among the top k, and the threshold when there is no other. */
const RULED_OUT = -1e10;

interface Settings {
  thresholds?: number | number[] | null;
  numThresholds?: number;
  topK?: number | null;
  classId?: number | null;
}

type Measure = (outcomes: Outcomes) => number;
type Summary = (outcomes: Outcomes[], options: Record<string, number>) => number | number[];

export function checkThresholds(thresholds: number[]): number[] {
  if (thresholds.every((threshold) => threshold >= 0 && threshold <= 1)) return thresholds;
  throw new KerasmithError('INVALID_ARGUMENT', `Thresholds must be from 0 to 1, not ${showValue(thresholds)}`);
}

function thresholdsOf({ thresholds, numThresholds = 1, topK }: Settings): number[] {
  if (thresholds != null) return checkThresholds([thresholds].flat());
  return numThresholds > 1 ? evenThresholds(numThresholds) : [topK ? RULED_OUT : 0.5];
}

/** Of equal scores, the first ones are kept. */
function keepTop(scores: Float32Array, width: number, k: number): Float32Array {
  const kept = new Float32Array(scores.length).fill(RULED_OUT);
  for (let start = 0; start < scores.length; start += width) {
    const order = Array.from({ length: width }, (_, i) => start + i).sort((a, b) => scores[b] - scores[a]);
    for (const i of order.slice(0, k)) kept[i] = scores[i];
  }
  return kept;
}

/** A metric that follows from the counts of true and false positives and negatives. */
export abstract class ThresholdMetric<Description> extends Metric<Description> {
  protected readonly table = new ConfusionTable(thresholdsOf(this.options as Settings));

  abstract override result(): number | number[];

  override updateState(yTrue: tf.Tensor, yPred: tf.Tensor, sampleWeight?: tf.Tensor): void {
    const { topK, classId = null } = this.options as Settings;
    const { targets, predictions, weights, width } = readColumns(yTrue, yPred, sampleWeight);
    if (classId !== null && classId >= width) {
      throw new KerasmithError('SHAPE_MISMATCH', `"${this.name}" watches class ${classId}, but there are ${width}`);
    }
    const scores = topK ? keepTop(predictions, yPred.rank > 1 ? width : yPred.size, topK) : predictions;
    const stride = classId === null ? 1 : width;
    for (let i = classId ?? 0; i < scores.length; i += stride) this.table.add(targets[i], scores[i], weights?.[i] ?? 1);
  }

  override resetState(): void {
    this.table.reset();
  }
}

function define<Description extends Declaration>(
  declaration: Description,
  summarize: Summary,
  direction?: Direction,
): DeclaredClass<Description, ThresholdMetric<Description> & { result(): number | number[] }> {
  class BuiltIn extends ThresholdMetric<object> {
    static override readonly declaration: Declaration = declaration;
    override readonly direction = direction;

    override result(): number | number[] {
      return summarize(this.table.outcomes(), this.options as never);
    }
  }
  return registerNamed(declaration, BuiltIn) as never;
}

function atEach(measure: Measure): Summary {
  return (outcomes) => (outcomes.length === 1 ? measure(outcomes[0]) : outcomes.map(measure));
}

/** The best `measure` among the thresholds at which `constrained` reaches the value of `option`. */
function best(measure: Measure, constrained: Measure, option: string): Summary {
  return (outcomes, options) =>
    outcomes
      .filter((at) => Math.fround(constrained(at)) >= Math.fround(options[option]))
      .reduce((largest, at) => Math.max(largest, measure(at)), 0);
}

export const TruePositives = define(
  declared.TRUE_POSITIVES_METRIC,
  atEach((at) => at.truePositives),
);
export const TrueNegatives = define(
  declared.TRUE_NEGATIVES_METRIC,
  atEach((at) => at.trueNegatives),
);
export const FalsePositives = define(
  declared.FALSE_POSITIVES_METRIC,
  atEach((at) => at.falsePositives),
);
export const FalseNegatives = define(
  declared.FALSE_NEGATIVES_METRIC,
  atEach((at) => at.falseNegatives),
);
export const Precision = define(declared.PRECISION_METRIC, atEach(precisionOf), 'up');
export const Recall = define(declared.RECALL_METRIC, atEach(recallOf), 'up');
export const SensitivityAtSpecificity = define(
  declared.SENSITIVITY_AT_SPECIFICITY_METRIC,
  best(recallOf, specificityOf, 'specificity'),
  'up',
);
export const SpecificityAtSensitivity = define(
  declared.SPECIFICITY_AT_SENSITIVITY_METRIC,
  best(specificityOf, recallOf, 'sensitivity'),
  'up',
);
export const PrecisionAtRecall = define(
  declared.PRECISION_AT_RECALL_METRIC,
  best(precisionOf, recallOf, 'recall'),
  'up',
);
export const RecallAtPrecision = define(
  declared.RECALL_AT_PRECISION_METRIC,
  best(recallOf, precisionOf, 'precision'),
  'up',
);
