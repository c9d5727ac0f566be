import { describe, expect, it } from 'vitest';
import { OTHERS, REFERENCE } from '../../bench/tuning/functions.mjs';
import { RandomStream } from '../../src/common/random.js';
import { quantile, range } from '../../src/common/statistics.js';
import { createStudy, gridSampler, hp, type Space, type StudyOptions } from '../../src/entries/tune.js';
import { logExpectedGain, logNormalShare } from '../../src/tune/samplers/normal.js';

async function tried(options: StudyOptions, trials?: number) {
  const study = await createStudy({ seed: 0, ...options });
  await study.optimize((_, { seed }) => seed % 10, { trials });
  return study.trials.map(({ params }) => params);
}

describe('spaces', () => {
  const space = {
    depth: hp.int(1, 3),
    second: hp.int(16, 128, { log: true, step: 2, when: { depth: { min: 2 } } }),
    optimizer: hp.choice(['adam', 'sgd']),
    momentum: hp.float(0, 0.5, { step: 0.1, when: { optimizer: 'sgd' } }),
  };

  it.each(['gp', 'tpe', 'random'] as const)(
    '%s tries every combination once, with only the parameters in use',
    async (sampler) => {
      const all = await tried({ space, sampler }, 100);
      expect(new Set(all.map((params) => JSON.stringify(params))).size).toBe((1 + 2 * 4) * (1 + 6));
      expect(all).toHaveLength(63);
      expect(new Set(all.map(({ second }) => second))).toEqual(new Set([undefined, 16, 32, 64, 128]));
      expect(new Set(all.map(({ momentum }) => momentum))).toEqual(new Set([undefined, 0, 0.1, 0.2, 0.3, 0.4, 0.5]));
      for (const params of all)
        expect(['second' in params, 'momentum' in params]).toEqual([params.depth !== 1, params.optimizer === 'sgd']);
    },
  );

  it('spreads a log range over its orders of magnitude', async () => {
    const rates = (await tried({ space: { rate: hp.float(1e-6, 1, { log: true }) }, sampler: 'random' }, 400)).map(
      ({ rate }) => Number(rate),
    );
    expect(Math.log10(quantile(rates, 0.5))).toBeCloseTo(-3, 0);
  });

  it('refuses what makes no sense', async () => {
    expect(() => hp.float(2, 1)).toThrow(/upper bound/);
    expect(() => hp.int(1, 2.5)).toThrow(/whole number/);
    expect(() => hp.float(0, 1, { log: true })).toThrow(/above 0/);
    expect(() => hp.choice([Math.abs] as never)).toThrow(/JSON value/);
    const create = (given: object) => createStudy({ space: given as Space });
    await expect(create({ x: [1, 2] })).rejects.toThrow(/made by hp/);
    await expect(create({ x: hp.boolean({ when: { y: true } }) })).rejects.toThrow(/not declared before/);
    await expect(create({ a: hp.choice(['sgd']), b: hp.boolean({ when: { a: 'SGD' } }) })).rejects.toThrow(/never has/);
  });
});

describe('grids', () => {
  it('has regular levels on each scale', async () => {
    const space = { rate: hp.float(1e-4, 1e-2, { log: true }), units: hp.int(0, 100) };
    const rows = await tried({ space, sampler: gridSampler({ levels: { units: [0, 7] } }) });
    expect(rows.map(Object.values)).toEqual(
      [1e-4, 1e-3, 1e-2].flatMap((rate) => [
        [rate, 0],
        [rate, 7],
      ]),
    );
    expect(await tried({ space: { units: space.units }, sampler: 'grid' })).toEqual(
      [0, 50, 100].map((units) => ({ units })),
    );
  });

  it('takes rows as they are, and checks them', async () => {
    const space = { a: hp.int(0, 9), b: hp.int(0, 9) };
    const rows = [
      { a: 1, b: 2 },
      { a: 3, b: 4 },
    ];
    expect(await tried({ space, sampler: gridSampler({ rows }) })).toEqual(rows);
    await expect(tried({ space, sampler: gridSampler({ rows: [{ a: 1, b: 10 }] }) })).rejects.toThrow(/"b" in row 0/);
    expect(await tried({ space, sampler: gridSampler({ levels: 10, fraction: 0.07 }) }, 50)).toHaveLength(7);
  });
});

describe('learning samplers', () => {
  type Problem = { bounds: number[][]; minimum: number; f(x: number[]): number };

  async function search(
    { bounds, minimum, f }: Problem,
    sampler: 'gp' | 'tpe' | 'random',
    spoil = (value: number, _x: number[], _seed: number) => value,
  ) {
    const space = Object.fromEntries(bounds.map(([low, high], axis) => [`x${axis}`, hp.float(low, high)]));
    const regrets: number[] = [];
    let failed = 0;
    for (const seed of range(3)) {
      const study = await createStudy({ space, sampler, seed });
      const vector = (params: object) => Object.values(params) as number[];
      await study.optimize((params, trial) => spoil(f(vector(params)), vector(params), trial.seed), { trials: 50 });
      regrets.push(f(vector(study.selectBest().params)) - minimum);
      failed += study.trials.filter(({ state }) => state === 'failed').length / 150;
    }
    return { regret: quantile(regrets, 0.5), failed };
  }

  it.each([
    ['Branin', 0.001],
    ['Rosenbrock-4', 175],
    ['Styblinski-Tang-5', 40.4],
  ])('the default is level with Optuna on %s', async (name, target) => {
    expect((await search(REFERENCE[name], 'gp')).regret).toBeLessThan(target);
  });

  it('TPE beats random search', async () => {
    expect((await search(OTHERS['Levy-6'], 'tpe')).regret).toBeLessThan(
      (await search(OTHERS['Levy-6'], 'random')).regret,
    );
  });

  it('keeps out of a region that fails, and is not misled by failures at random', async () => {
    const walled = await search(REFERENCE.Branin, 'gp', (value, [a, b]) => (a > 3.5 || b > 10 ? Number.NaN : value));
    // Random search would fail 62% of the time.
    expect(walled.failed).toBeLessThan(0.5);
    expect(walled.regret).toBeLessThan(0.01);
    expect(
      (await search(REFERENCE.Branin, 'gp', (value, _, seed) => (seed % 5 ? value : Number.NaN))).regret,
    ).toBeLessThan(0.01);
  });

  it('copes with noise, plateaus and enormous values', async () => {
    const noisy = await search(REFERENCE.Branin, 'gp', (value, _, seed) => value + new RandomStream(seed).nextNormal());
    expect(noisy.regret).toBeLessThan(0.7);
    expect((await search(REFERENCE.Branin, 'gp', Math.floor)).regret).toBeLessThan(0.61);
    expect(
      (await search(REFERENCE.Branin, 'gp', (value) => (value > 60 ? Number.MAX_VALUE : value))).regret,
    ).toBeLessThan(0.1);
  });

  it('has the tails of the normal distribution', () => {
    // From scipy.special.log_ndtr.
    expect(logNormalShare(-10)).toBeCloseTo(-53.23128515051247, 9);
    expect(logNormalShare(1)).toBeCloseTo(-0.1727537790234499, 11);
    expect(logExpectedGain(0)).toBeCloseTo(-0.5 * Math.log(2 * Math.PI), 12);
  });
});
