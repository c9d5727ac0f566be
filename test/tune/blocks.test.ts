import { describe, expect, it } from 'vitest';
import { layers, Sequential } from '../../src/entries/index.js';
import { type BlockContext, block, blockSearch, gridSampler, hp, runSearch, tune } from '../../src/entries/tune.js';
import { expectNoLeaks, sectors, sums, x } from './model-data.js';

expectNoLeaks();

const dense = ({ units = 8, activation = 'relu' }) => layers.dense({ units, activation });
const head = (_: object, { units, classes }: BlockContext) =>
  layers.dense({ units, activation: classes ? 'softmax' : 'linear' });
const common = { data: { x, y: sums }, seed: 0, fit: { epochs: 1 } };

describe('a sequential spec', () => {
  it('repeats and skips blocks, and lists only the arguments in use', async () => {
    const hidden = block(dense, { units: hp.choice([4, 6]), repeat: hp.int(0, 2) });
    const search = await blockSearch({ ...common, sequential: { hidden, head }, sampler: 'grid' });
    const study = await runSearch(search);
    expect(study.trials.map(({ params, details }) => [params, details.weights])).toEqual([
      [{ hidden_repeat: 0 }, 3],
      [{ hidden_repeat: 1, hidden_units: 4 }, 12 + 5],
      [{ hidden_repeat: 1, hidden_units: 6 }, 18 + 7],
      [{ hidden_repeat: 2, hidden_units: 4 }, 12 + 20 + 5],
      [{ hidden_repeat: 2, hidden_units: 6 }, 18 + 42 + 7],
    ]);
    const model = await search.finalFit(study);
    expect(model).toBeInstanceOf(Sequential);
    model.dispose();
  });

  it('renames and ties by id, and knows usual ranges', async () => {
    const a = block(dense, { units: tune('width', hp.choice([3, 5])), repeat: hp.int(0, 1) });
    const b = block(dense, { units: tune('width'), repeat: hp.int(0, 1), activation: tune() });
    const search = await blockSearch({
      ...common,
      sequential: { a, b, head },
      sampler: gridSampler({ levels: { width: [5], b_activation: ['tanh'] } }),
    });
    expect((await runSearch(search)).trials.map(({ params, details }) => [params.width, details.weights])).toEqual([
      [undefined, 3],
      [5, 15 + 6],
      [5, 15 + 6],
      [5, 15 + 30 + 6],
    ]);
  });

  it('fails alone a candidate that cannot build', async () => {
    const shape = () => layers.reshape({ targetShape: [2, 1] });
    const conv = block(({ kernelSize = 1 }) => [layers.conv1d({ filters: 2, kernelSize }), layers.flatten()], {
      kernelSize: hp.choice([5, 2]),
    });
    const study = await runSearch(
      blockSearch({ ...common, sequential: { first: block(dense, { units: 2 }), shape, conv, head }, sampler: 'grid' }),
    );
    expect(study.trials.map(({ faults, state }) => faults[0]?.message ?? state)).toEqual([
      expect.stringMatching(/"conv" cannot be built/),
      'complete',
    ]);
  });

  it('refuses an argument that the block does not take', async () => {
    const study = await runSearch(
      blockSearch({ ...common, sequential: { hidden: block(dense, { unit: 3 } as object), head } }),
    );
    expect(() => study.selectBest()).toThrow(/no argument "unit".*Did you mean "units"/);
  });
});

describe('a functional spec', () => {
  it('forks and merges, with several inputs and outputs of both kinds', async () => {
    const search = await blockSearch({
      data: { x: { second: x.map(([, b]) => b), first: x.map(([a]) => a) }, y: { sum: sums, sector: sectors } },
      functional: {
        joined: block(() => layers.concatenate(), { from: ['first', 'second'] }),
        left: block(dense, { units: 16 }),
        right: block((_, { input }) => layers.dense({ units: 16 }).apply(input), { from: 'joined' }),
        merged: block(() => layers.add(), { from: ['left', 'right'] }),
        sum: head,
        sector: block(head, { from: 'merged' }),
      },
      compile: { learningRate: 0.03 },
      fit: { epochs: 15 },
      seed: 0,
    });
    const { metrics } = (await runSearch(search)).selectBest();
    expect(search.metric).toBe('loss');
    expect(metrics.sum_r2.mean).toBeGreaterThan(0.9);
    expect(metrics.sector_accuracy.mean).toBeGreaterThan(0.8);
    expect(metrics.loss.mean).toBeCloseTo(metrics.rmse.mean ** 2 + metrics.logLoss.mean, 4);
  });

  it('refuses faulty wiring and clashing names before any trial', async () => {
    const make = (functional: object) => blockSearch({ ...common, functional: functional as never });
    await expect(make({ hidden: dense, head: block(head, { from: 'hiden' }) })).rejects.toThrow(
      /Did you mean "hidden"/,
    );
    await expect(make({ idle: dense, head: block(head, { from: 'input' }) })).rejects.toThrow(
      /"idle" leads to no output/,
    );
    await expect(
      make({ a: block(dense, { units: tune() }), b: block(dense, { units: tune('a_units') }) }),
    ).rejects.toThrow(/both be called/);
    const tied = (high: number) => block(dense, { units: tune('n', hp.int(1, high)) });
    await expect(make({ a: tied(4), b: tied(5) })).rejects.toThrow(/different ranges/);
    await expect(make({ a: block(({ heads = 1 }) => dense({ units: heads }), { heads: tune() }) })).rejects.toThrow(
      /No usual range/,
    );
  });
});
