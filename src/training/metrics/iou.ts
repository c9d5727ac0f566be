import * as tf from '@tensorflow/tfjs-core';
import { KerasmithError } from '../../common/errors.js';
import type { Declaration } from '../../config/declaration.js';
import * as declared from '../../config/declarations/metrics.js';
import { EPSILON, shapeMismatch, spreadWeights, sumOf } from '../tensors.js';
import { type Direction, Metric } from './metric.js';

interface Settings {
  dtype: string | null;
  numClasses: number;
  targetClassIds?: number[];
  ignoreClass?: number | null;
  sparseYTrue: boolean;
  sparseYPred: boolean;
  axis?: number;
  threshold?: number;
}

/** Intersection over union, averaged over the target classes that occur. */
abstract class Overlap<Description> extends Metric<Description> {
  override readonly direction: Direction = 'up';
  private readonly settings = this.readSettings();
  private readonly classes = new Map<number, { intersection: number; union: number }>();

  override updateState(yTrue: tf.Tensor, yPred: tf.Tensor, sampleWeight?: tf.Tensor): void {
    const { sparseYTrue, sparseYPred, axis, threshold, dtype } = this.settings;
    tf.tidy(() => {
      const labels = sparseYTrue ? yTrue : tf.argMax(yTrue, axis);
      const scores = sparseYPred ? yPred : tf.argMax(yPred, axis);
      if (labels.size !== scores.size) {
        throw shapeMismatch(
          yTrue,
          yPred,
          'For one-hot targets or class scores, set sparseYTrue or sparseYPred to false.',
        );
      }
      const [actual, predicted] = [labels.dataSync(), scores.dataSync()];
      const weights = spreadWeights(sampleWeight, labels.shape);
      const truncates = !dtype?.includes('float');
      for (let i = 0; i < actual.length; i++) {
        const chosen =
          threshold === undefined ? Math.trunc(predicted[i]) : Number(predicted[i] >= Math.fround(threshold));
        const weight = weights?.[i] ?? 1;
        this.count(Math.trunc(actual[i]), chosen, truncates ? Math.trunc(weight) : weight);
      }
    });
  }

  override result(): number {
    const scores = [...this.classes]
      .filter(([id, { union }]) => union > 1e-9 && (this.settings.targetClassIds?.includes(id) ?? true))
      .map(([, { intersection, union }]) => intersection / (union + EPSILON));
    return sumOf(scores) / (scores.length + EPSILON);
  }

  override resetState(): void {
    this.classes.clear();
  }

  private count(actual: number, predicted: number, weight: number): void {
    const { numClasses, ignoreClass } = this.settings;
    if (actual === ignoreClass || !(Math.min(actual, predicted) >= 0 && Math.max(actual, predicted) < numClasses))
      return;
    this.countsOf(actual).union += weight;
    this.countsOf(predicted)[actual === predicted ? 'intersection' : 'union'] += weight;
  }

  private countsOf(id: number): { intersection: number; union: number } {
    let counts = this.classes.get(id);
    if (!counts) {
      counts = { intersection: 0, union: 0 };
      this.classes.set(id, counts);
    }
    return counts;
  }

  /** The binary form has no `numClasses` and is sparse throughout; the one-hot forms have no `sparseYTrue`. */
  private readSettings(): Settings {
    const given = this.options as Partial<Settings>;
    const isBinary = given.numClasses === undefined;
    const settings = { dtype: null, numClasses: 2, sparseYTrue: isBinary, sparseYPred: isBinary, ...given };
    const stray = settings.targetClassIds?.find((id) => !(Number.isInteger(id) && id >= 0 && id < settings.numClasses));
    if (stray === undefined) return settings;
    throw new KerasmithError(
      'INVALID_ARGUMENT',
      `The target class ${stray} is not one of 0 to ${settings.numClasses - 1}`,
    );
  }
}

export class IoU extends Overlap<typeof declared.IOU_METRIC> {
  static override readonly declaration: Declaration = declared.IOU_METRIC;
}

export class MeanIoU extends Overlap<typeof declared.MEAN_IOU_METRIC> {
  static override readonly declaration: Declaration = declared.MEAN_IOU_METRIC;
}

export class BinaryIoU extends Overlap<typeof declared.BINARY_IOU_METRIC> {
  static override readonly declaration: Declaration = declared.BINARY_IOU_METRIC;
}

export class OneHotIoU extends Overlap<typeof declared.ONE_HOT_IOU_METRIC> {
  static override readonly declaration: Declaration = declared.ONE_HOT_IOU_METRIC;
}

export class OneHotMeanIoU extends Overlap<typeof declared.ONE_HOT_MEAN_IOU_METRIC> {
  static override readonly declaration: Declaration = declared.ONE_HOT_MEAN_IOU_METRIC;
}
