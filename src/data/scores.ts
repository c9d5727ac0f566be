import { wrongArgument } from '../common/arguments.js';
import { KerasmithError } from '../common/errors.js';
import { clamp, mean, range, sum, sumOfSquares } from '../common/statistics.js';

type Numbers = ArrayLike<number>;
/** For each row, the probability of class 1, or a probability for each class. */
export type Probabilities = Numbers | readonly Numbers[];

/** Keras's bound on probabilities, which keeps one confident mistake from making the loss infinite. */
const EPSILON = 1e-7;

function requirePairs(truth: Numbers, predicted: { length: number }): void {
  if (truth.length > 0 && truth.length === predicted.length) return;
  const counts = `${truth.length} true values and ${predicted.length} predictions`;
  throw new KerasmithError('SHAPE_MISMATCH', `A score needs one prediction for each true value, but got ${counts}`);
}

function residuals(truth: Numbers, predicted: Numbers): number[] {
  requirePairs(truth, predicted);
  return Array.from(truth, (value, row) => value - predicted[row]);
}

function byClass(labels: Numbers, probabilities: Probabilities): Numbers[] {
  requirePairs(labels, probabilities);
  return Array.from(labels, (label, row) => {
    const given = probabilities[row];
    const shares = typeof given === 'number' ? [given] : given;
    const all = shares.length === 1 ? [1 - shares[0], shares[0]] : shares;
    if (Number.isInteger(label) && label >= 0 && label < all.length) return all;
    throw wrongArgument(`The label of row ${row}`, `a class number from 0 to ${all.length - 1}`, label);
  });
}

/** The root of the mean squared error. */
export function rmse(truth: Numbers, predicted: Numbers): number {
  return Math.sqrt(mean(residuals(truth, predicted).map((error) => error * error)));
}

/** The mean absolute error. */
export function mae(truth: Numbers, predicted: Numbers): number {
  return mean(residuals(truth, predicted).map(Math.abs));
}

/** The share of the variance that is explained; below 0 when the mean does better. NaN for a constant truth. */
export function r2(truth: Numbers, predicted: Numbers): number {
  const unexplained = sum(residuals(truth, predicted).map((error) => error * error));
  const total = sumOfSquares(Array.from(truth));
  return total > 0 ? 1 - unexplained / total : Number.NaN;
}

/** The share of rows whose likeliest class is the true one. */
export function accuracy(labels: Numbers, probabilities: Probabilities): number {
  const hits = byClass(labels, probabilities).map((shares, row) => {
    let likeliest = 0;
    for (let at = 0; at < shares.length; at++) {
      if (Number.isNaN(shares[at])) return Number.NaN;
      if (shares[at] > shares[likeliest]) likeliest = at;
    }
    return Number(likeliest === labels[row]);
  });
  return mean(hits);
}

/** The mean of minus the logarithm of the true class's probability. */
export function logLoss(labels: Numbers, probabilities: Probabilities): number {
  const rows = byClass(labels, probabilities);
  return mean(rows.map((shares, row) => -Math.log(clamp(shares[labels[row]], EPSILON, 1 - EPSILON))));
}

/** The chance that a row of the class outranks a row of another, with half a point for a tie. */
function classAuc(labels: Numbers, rows: readonly Numbers[], positive: number): number {
  const scores = rows.map((shares) => shares[positive]);
  if (scores.some(Number.isNaN)) return Number.NaN;
  const order = range(rows.length).sort((a, b) => scores[a] - scores[b]);
  let positives = 0;
  let negatives = 0;
  let wins = 0;
  for (let start = 0, end = 0; start < order.length; start = end) {
    let tied = 0;
    while (end < order.length && scores[order[end]] === scores[order[start]]) {
      tied += Number(labels[order[end++]] === positive);
    }
    wins += tied * (negatives + (end - start - tied) / 2);
    positives += tied;
    negatives += end - start - tied;
  }
  return wins / (positives * negatives);
}

/** The exact area under the ROC curve: for several classes, the mean of each against the rest. NaN for one class. */
export function auc(labels: Numbers, probabilities: Probabilities): number {
  const rows = byClass(labels, probabilities);
  const classes = rows[0].length === 2 ? [1] : [...new Set(Array.from(labels))];
  return mean(classes.map((positive) => classAuc(labels, rows, positive)));
}
