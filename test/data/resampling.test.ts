import { describe, expect, it } from 'vitest';
import { range } from '../../src/common/statistics.js';
import { resample } from '../../src/data/resampling.js';

const sorted = (rows: number[]) => rows.toSorted((a, b) => a - b);

describe('resample', () => {
  it('validates each row once in each repeat of a k-fold', () => {
    const folds = resample(32, { method: 'kfold', folds: 5, repeats: 2 });
    expect(folds.map(({ validation }) => validation.length)).toEqual([7, 7, 6, 6, 6, 7, 7, 6, 6, 6]);
    for (const repeat of [folds.slice(0, 5), folds.slice(5)]) {
      expect(sorted(repeat.flatMap(({ validation }) => validation))).toEqual(range(32));
    }
    for (const { train, validation } of folds) expect(sorted([...train, ...validation])).toEqual(range(32));
    expect(folds[0]).not.toEqual(folds[5]);
  });

  it('is fixed by its seed', () => {
    const split = (seed?: number) => resample(50, { method: 'random', times: 3 }, { seed });
    expect(split()).toEqual(split(0));
    expect(split(1)).not.toEqual(split(0));
  });

  it('rounds a share up, without floating-point excess', () => {
    expect(resample(100, { method: 'holdout', fraction: 0.07 })[0].validation).toHaveLength(7);
    expect(resample(9, { method: 'holdout', fraction: 0.3 })[0].validation).toHaveLength(3);
    expect(resample(2, { method: 'holdout', fraction: 0.99 })[0].train).toHaveLength(1);
  });

  it.each([{ method: 'kfold' }, { method: 'random' }, { method: 'holdout' }] as const)('stratifies %o', (method) => {
    const strata = range(100).map((row) => (row % 10 === 0 ? 'rare' : 'common'));
    for (const { validation } of resample(100, { ...method, stratified: true }, { strata, seed: 4 })) {
      expect(validation.filter((row) => strata[row] === 'rare')).toHaveLength(2);
    }
  });

  it('stratifies a measurement by its quantiles', () => {
    const strata = range(200).map((row) => Math.exp(row / 10));
    const folds = resample(200, { method: 'kfold', repeats: 2, stratified: true }, { strata });
    for (const { validation } of folds) expect(validation.filter((row) => row >= 180)).toHaveLength(4);
    expect(folds[0]).not.toEqual(folds[5]);
  });

  it('completes and checks custom folds', () => {
    const custom = (fold: { train?: number[]; validation: number[] }) =>
      resample(4, { method: 'custom', folds: [fold] });
    expect(custom({ validation: [3, 1] })).toEqual([{ train: [0, 2], validation: [3, 1] }]);
    expect(() => custom({ train: [0, 1], validation: [1] })).toThrow(/both trains and validates on row 1/);
    expect(() => custom({ validation: [4] })).toThrow(/from 0 to 3/);
  });

  it('refuses what it cannot honour', () => {
    expect(() => resample(3, { method: 'kfold' })).toThrow(/at most the number of rows/);
    expect(() => resample(9, { method: 'kfold', stratified: true })).toThrow(/strata/);
    expect(() => resample(9, { method: 'kfold', fraction: 0.2 } as never)).toThrow(/no option "fraction"/);
  });
});
