import { readdirSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import {
  input,
  layers,
  loadModel,
  type Model,
  model,
  optimizers,
  saveModel,
  sequential,
  setSeed,
  tf,
} from '../../src/entries/index.js';
import { type EvolutionOptions, evolutionSearch, hp, hyperband, runSearch } from '../../src/entries/tune.js';
import { architectureOf } from '../../src/tune/models/architecture.js';
import { expectNoLeaks, sectors, sums, x } from './model-data.js';
import { outcomes, scratch } from './support.js';

expectNoLeaks();

async function bytesOf(make: () => Model): Promise<Uint8Array> {
  setSeed(0);
  const made = make();
  return saveModel(made).finally(() => made.dispose());
}

const mlp = () =>
  sequential([
    input({ shape: [2] }),
    layers.dense({ units: 4, activation: 'relu', name: 'hidden' }),
    layers.dense({ units: 3, activation: 'softmax' }),
  ]);
const evolve = async (options: Partial<EvolutionOptions> = {}) =>
  evolutionSearch({
    model: await bytesOf(mlp),
    data: { x, y: sectors },
    compile: { learningRate: 0.02 },
    fit: { epochs: 2 },
    seed: 1,
    ...options,
  });

describe('evolution', () => {
  it('improves along a lineage, under the cap, with no architecture twice', async () => {
    const storage = scratch();
    const search = await evolve({ maxWeights: 150, trials: 25, storage });
    const study = await runSearch(search);
    const { trials } = study;
    expect(trials.map(({ state }) => state)).toEqual(Array(25).fill('complete'));
    expect(new Set(trials.map(({ details }) => details.architecture)).size).toBe(25);
    expect(new Set(trials.map(({ params }) => params.mutation)).size).toBeGreaterThan(5);
    expect(Math.max(...trials.map(({ details }) => Number(details.weights)))).toBeLessThanOrEqual(150);
    const best = study.selectBest();
    expect(best.value).toBeLessThan(Number(trials[0].value) / 3);
    expect(study.lineage(best.number)[0].details.change).toBe('none');
    const front = study.front();
    expect(front.at(-1)).toBe(best);
    for (const { value, details } of trials) {
      expect(
        front.some((each) => each.value <= Number(value) && Number(each.details.weights) <= Number(details.weights)),
      ).toBe(true);
    }
    expect(
      readdirSync(storage, { recursive: true }).filter((name) => String(name).endsWith('.keras')).length,
    ).toBeLessThanOrEqual(5);
    const final = await search.finalFit(study);
    expect(architectureOf(final)).toBe(best.details.architecture);
    final.dispose();
  });

  it('inherits within each fold, and only there', async () => {
    // Children do not learn, and widening keeps the function, so each must score exactly as its parent did on that fold.
    const compile = ({ mutation }: Record<string, unknown>) => ({ learningRate: mutation === 'none' ? 0.1 : 1e-12 });
    const { trials } = await runSearch(
      evolve({ compile, mutations: ['widen'], resampling: { method: 'kfold', folds: 3 }, trials: 3 }),
    );
    const [first, ...children] = trials.map(({ results }) => results.map(({ metrics }) => metrics.logLoss));
    expect(new Set(first.map((loss) => loss.toFixed(3))).size).toBe(3);
    for (const losses of children) expect(losses).toEqual(first.map((loss) => expect.closeTo(loss, 5)));
  });

  it('repeats across a resume, with several trials under way and tuned settings', async () => {
    const search = await evolve({
      compile: { learningRate: hp.float(0.005, 0.05) },
      window: 3,
      population: 2,
      keep: 1,
    });
    const storage = scratch();
    await runSearch(search, { storage, trials: 6 });
    expect(outcomes(await runSearch(search, { storage, trials: 12 }))).toEqual(
      outcomes(await runSearch(search, { trials: 12 })),
    );
  });

  it('works under Hyperband', async () => {
    const study = await runSearch(evolve({ fit: {}, scheduler: hyperband({ maxEpochs: 3 }), trials: 8 }));
    expect(study.trials.flatMap(({ faults }) => faults)).toEqual([]);
    expect(study.trials.at(-1)?.parent).toBeTypeOf('number');
  });

  it('ends when no architecture is left', async () => {
    const { trials } = await runSearch(evolve({ mutations: ['activation'], trials: 20, window: 2 }));
    expect(trials).toHaveLength(4);
  });

  it('gives a hidden layer to a model that has none', async () => {
    const line = await bytesOf(() => sequential([input({ shape: [2] }), layers.dense({ units: 1 })]));
    const { trials } = await runSearch(evolve({ model: line, data: { x, y: sums }, trials: 3 }));
    expect(trials.map(({ state }) => state)).toEqual(Array(3).fill('complete'));
    expect(trials[1].params.mutation).toBe('deepen');
  });

  it('mutates a convolutional model with two heads, and leaves the given one as it is', async () => {
    const points = input({ shape: [2, 1] });
    const trunk = [
      layers.conv1d({ filters: 3, kernelSize: 2, padding: 'same' }),
      layers.batchNormalization(),
      layers.reLU(),
      layers.flatten(),
    ];
    const features = trunk.reduce((tensor, layer) => layer.apply(tensor), points);
    const outputs = [
      layers.dense({ units: 1, name: 'sum' }),
      layers.dense({ units: 3, activation: 'softmax', name: 'sector' }),
    ];
    const given = model({ inputs: points, outputs: outputs.map((head) => head.apply(features)) });
    const weights = () => tf.tidy(() => given.getWeights().map((weight) => weight.arraySync()));
    const before = weights();
    const study = await runSearch(evolve({ model: given, data: { x, y: { sector: sectors, sum: sums } }, trials: 12 }));
    expect(study.trials.flatMap(({ faults }) => faults)).toEqual([]);
    expect(weights()).toEqual(before);
    given.dispose();
    const best = await loadModel((await study.checkpoint(study.selectBest().number)) as Uint8Array);
    expect(best.outputNames).toEqual(['sum', 'sector']);
    best.dispose();
  });

  it('keeps the loss and the optimizer that the model came with', async () => {
    const given = mlp();
    given.compile({ optimizer: optimizers.sgd({ learningRate: 0.25 }), loss: 'sparse_categorical_crossentropy' });
    const search = await evolve({ model: given, compile: undefined, trials: 3 });
    const final = await search.finalFit(await runSearch(search));
    expect(final.getCompileConfig()).toMatchObject({
      loss: 'sparse_categorical_crossentropy',
      optimizer: { class_name: 'SGD' },
    });
    expect(final.optimizer.learningRate).toBe(0.25);
    for (const each of [given, final]) each.dispose();
  });

  it('refuses at once what could never work', async () => {
    await expect(evolve({ data: { x: sums, y: sectors } })).rejects.toThrow(/takes the shape/);
    await expect(evolve({ data: { x, y: sums } })).rejects.toThrow(/gives 3 number/);
    await expect(evolve({ maxWeights: 5 })).rejects.toThrow(/at least the model's own 27/);
    await expect(evolve({ mutations: ['widden' as never] })).rejects.toThrow(/Did you mean "widen"/);
  });
});
