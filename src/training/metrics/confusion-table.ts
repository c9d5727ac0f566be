import { ratio } from '../tensors.js';

/** The four outcomes of a binary decision at one threshold, as sums of weights. */
export interface Outcomes {
  truePositives: number;
  falsePositives: number;
  trueNegatives: number;
  falseNegatives: number;
}

export const precisionOf = (at: Outcomes): number => ratio(at.truePositives, at.truePositives + at.falsePositives);
export const recallOf = (at: Outcomes): number => ratio(at.truePositives, at.truePositives + at.falseNegatives);
export const specificityOf = (at: Outcomes): number => ratio(at.trueNegatives, at.trueNegatives + at.falsePositives);

export function evenThresholds(count: number): number[] {
  return Array.from({ length: count }, (_, i) => i / (count - 1));
}

/** Counts outcomes at many thresholds, as a histogram of how many thresholds each prediction exceeds. */
export class ConfusionTable {
  private readonly ascending: number[];
  private readonly isEven: boolean;
  private readonly positives: Float64Array;
  private readonly negatives: Float64Array;

  constructor(private readonly thresholds: readonly number[]) {
    const count = thresholds.length;
    this.ascending = thresholds.map(Math.fround).sort((a, b) => a - b);
    this.isEven = count > 2 && thresholds.every((threshold, i) => Math.abs(threshold - i / (count - 1)) < 2e-7);
    this.positives = new Float64Array(count + 1);
    this.negatives = new Float64Array(count + 1);
  }

  add(target: number, prediction: number, weight: number): void {
    (target === 0 ? this.negatives : this.positives)[this.exceeded(prediction)] += weight;
  }

  /** In the order of the thresholds. */
  outcomes(): Outcomes[] {
    const [positives, negatives] = [this.positives, this.negatives].map((counts) => {
      let total = 0;
      return counts.map((count) => (total += count));
    });
    const last = this.thresholds.length;
    return this.thresholds.map((threshold, i) => {
      const place = this.isEven ? i : this.ascending.indexOf(Math.fround(threshold));
      return {
        truePositives: positives[last] - positives[place],
        falsePositives: negatives[last] - negatives[place],
        trueNegatives: negatives[place],
        falseNegatives: positives[place],
      };
    });
  }

  reset(): void {
    this.positives.fill(0);
    this.negatives.fill(0);
  }

  private exceeded(prediction: number): number {
    const { ascending } = this;
    if (this.isEven) {
      // Keras's own bucketing, whose float32 rounding decides the values that lie on a threshold.
      const bucket = Math.ceil(Math.fround(Math.min(prediction, 1) * (ascending.length - 1)));
      return Math.max(bucket || 0, ascending[0] < 0 ? 1 : 0);
    }
    const reached = ascending.findIndex((threshold) => !(prediction > threshold));
    return reached < 0 ? ascending.length : reached;
  }
}
