import { readdirSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import {
  anovaRacing,
  createStudy,
  hp,
  hyperband,
  medianPruning,
  memoryStorage,
  type Resampling,
  resample,
  type Storage,
  type Trial,
} from '../../src/entries/tune.js';
import { raceMargin } from '../../src/tune/schedulers/racing.js';
import { outcomes, scratch } from './support.js';

const space = { x: hp.float(0, 1) };

/** A learner whose checkpoint is its fold and how long it has trained. */
function learner(spent = { epochs: 0 }) {
  return ({ x }: { x: number }, trial: Trial<{ x: number }>) => {
    let [fold, epoch] = trial.checkpoint ?? [trial.fold.index, 0];
    expect([fold, epoch]).toEqual([trial.fold.index, trial.initialEpoch]);
    const loss = () => x + 1 / epoch + (trial.seed % 100) / 2000;
    do {
      epoch++;
      spent.epochs++;
    } while (!trial.report(loss()) && epoch < (trial.epochs ?? 9));
    trial.saveCheckpoint(Uint8Array.of(fold, epoch));
    return loss();
  };
}

describe('hyperband', () => {
  it('has the brackets of the paper', () => {
    expect(hyperband({ maxEpochs: 81 }).plan?.map((line) => Number(line.split(' ')[2]))).toEqual([81, 34, 15, 8, 5]);
    expect(hyperband({ maxEpochs: 243 }).plan).toHaveLength(6);
    expect(hyperband({ maxEpochs: 30, minEpochs: 5 }).plan?.[0]).toBe('Bracket 1: 3 to epoch 10, then 1 to epoch 30');
  });

  it('promotes the best, which go on from their checkpoints', async () => {
    const spent = { epochs: 0 };
    const storage = scratch();
    const study = await createStudy({
      space,
      scheduler: hyperband({ maxEpochs: 9 }),
      seed: 0,
      sampler: 'random',
      storage,
      keep: 1,
    });
    await study.optimize(learner(spent));
    expect(study.trials).toHaveLength(9 + 5 + 3);
    expect(hyperband({ maxEpochs: 9 }).epochsFor?.(17)).toBe(spent.epochs);
    expect(spent.epochs).toBe(9 + 3 * 2 + 6 + (5 * 3 + 6) + 3 * 9);
    const first = study.trials.slice(0, 9).toSorted((a, b) => a.results[0].metrics.value - b.results[0].metrics.value);
    expect(first.map(({ results }) => results.length)).toEqual([3, 2, 2, 1, 1, 1, 1, 1, 1]);
    expect((await study.history(first[0].number)).map(({ epoch }) => epoch)).toEqual([1, 2, 3, 4, 5, 6, 7, 8, 9]);
    expect(
      readdirSync(storage, { recursive: true }).filter((name) => String(name).endsWith('.checkpoint')),
    ).toHaveLength(1);
  });
});

describe('racing', () => {
  it('has the margins of lme4', () => {
    expect(
      raceMargin(
        [
          [1, 1.2, 1.1],
          [1.05, 1.22, 1.18],
          [1.1, 1.35, 1.15],
          [1.5, 1.6, 1.7],
        ],
        0.05,
      ),
    ).toBeCloseTo(0.100365, 5);
    expect(
      raceMargin(
        [
          [1, 1.2, 1.1],
          [1.3, 1.1, 1.18],
          [1.4, 1.35, 1.45],
        ],
        0.05,
      ),
    ).toBeCloseTo(0.139, 5);
  });

  it('drops clear losers after the burn-in, and runs the winner on every fold', async () => {
    const study = await createStudy({
      space,
      sampler: 'grid',
      scheduler: anovaRacing(),
      seed: 0,
      folds: resample(20, { method: 'kfold', folds: 10 }),
    });
    await study.optimize(learner());
    expect(study.trials.map(({ state, results }) => [state, results.length])).toEqual([
      ['complete', 10],
      ['pruned', 3],
      ['pruned', 3],
    ]);
  });
});

describe.each([
  ['median pruning', medianPruning({ initialTrials: 3 })],
  ['hyperband', hyperband({ maxEpochs: 9 })],
  ['racing', anovaRacing({ candidates: 6 })],
])('%s', (_, scheduler) => {
  it.each<Resampling>([
    { method: 'holdout' },
    { method: 'kfold', folds: 3 },
    { method: 'kfold', folds: 2, repeats: 2, stratified: true },
    { method: 'random', times: 4 },
    { method: 'custom', folds: [0, 1, 2, 3].map((row) => ({ validation: [row] })) },
  ])('saves work and finds the best with %j', async (resampling) => {
    const folds = resample(8, resampling, { strata: [0, 0, 0, 0, 1, 1, 1, 1] });
    const spent = { epochs: 0 };
    const study = await createStudy({ space, scheduler, folds, seed: 3, sampler: 'random' });
    await study.optimize(learner(spent), { trials: 14 });
    expect(study.selectBest().params.x).toBeLessThan(Math.min(...study.trials.map(({ params }) => params.x)) + 0.05);
    expect(study.selectBest().metrics.value.folds).toBe(folds.length);
    const canSave = folds.length > 1 || !scheduler.name.startsWith('racing');
    expect(spent.epochs < 14 * 9 * folds.length).toBe(canSave);
  });

  it('comes to the same end when the process keeps dying between two writes', async () => {
    const options = { space, scheduler, seed: 1, folds: resample(8, { method: 'kfold', folds: 4 }) };
    const straight = await (await createStudy(options)).optimize(learner(), { trials: 12 });
    const disk = memoryStorage();
    for (let life = 0; ; life++) {
      let writes = 3 + (life % 5);
      const mortal =
        <Args extends unknown[]>(write: (...args: Args) => Promise<void>) =>
        (...args: Args) =>
          writes-- > 0 ? write(...args) : Promise.reject(new Error('killed'));
      const storage: Storage = { ...disk, append: mortal(disk.append), writeFile: mortal(disk.writeFile) };
      const study = await createStudy({ ...options, storage });
      const finished = await study
        .optimize(learner(), { trials: 12 })
        .catch((error) => void expect(error.message).toBe('killed'));
      if (!finished) continue;
      expect(outcomes(study)).toEqual(outcomes(straight));
      expect(await study.history(study.selectBest().number)).toEqual(await straight.history(study.selectBest().number));
      return;
    }
  });
});
