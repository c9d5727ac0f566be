import { expect, it } from 'vitest';
import { accuracy, auc, logLoss, mae, r2, rmse } from '../../src/data/scores.js';

// The expected values are worked by hand from the definitions.
it('scores a regression', () => {
  const [truth, predicted] = [
    [1, 2, 3, 6],
    [2, 2, 1, 5],
  ];
  expect(rmse(truth, predicted)).toBeCloseTo(Math.sqrt(6 / 4), 12);
  expect(mae(truth, predicted)).toBe(1);
  expect(r2(truth, predicted)).toBeCloseTo(1 - 6 / 14, 12);
  expect(r2([2, 2], [1, 2])).toBeNaN();
});

it('scores two classes from one column or two, with ties', () => {
  const labels = [0, 0, 1, 1, 1];
  const shares = [0.2, 0.6, 0.6, 0.9, 0.1];
  for (const probabilities of [shares, shares.map((p) => [p]), shares.map((p) => [1 - p, p])]) {
    expect(accuracy(labels, probabilities)).toBe(0.6);
    expect(auc(labels, probabilities)).toBeCloseTo(3.5 / 6, 12);
    expect(logLoss(labels, probabilities)).toBeCloseTo(-Math.log(0.8 * 0.4 * 0.6 * 0.9 * 0.1) / 5, 12);
  }
  expect(auc([1, 1], [0.3, 0.4])).toBeNaN();
});

it('averages the AUC of several classes', () => {
  const rows = [
    [0.7, 0.2, 0.1],
    [0.1, 0.3, 0.6],
    [0.2, 0.4, 0.4],
  ];
  expect(auc([0, 1, 2], rows)).toBeCloseTo((1 + 0.5 + 0.5) / 3, 12);
});

it('never turns NaN into a score', () => {
  for (const score of [rmse, mae, r2, accuracy, auc, logLoss]) expect(score([0, 1], [0.3, Number.NaN])).toBeNaN();
});

it('refuses unpaired values and labels that are no class', () => {
  expect(() => rmse([1, 2], [1])).toThrow(/2 true values and 1 predictions/);
  expect(() => accuracy([2], [0.4])).toThrow(/class number from 0 to 1/);
});
