import { appendFileSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, it, onTestFinished } from 'vitest';
import { setWarningHandler } from '../../src/common/warnings.js';
import { createStudy, hp, medianPruning, readStudy, resample } from '../../src/entries/tune.js';
import { localExecutor } from '../../src/tune/executors/executor.js';
import { readRunHistory, readRunRecord } from '../../src/tune/store/run-format.js';
import { outcomes, scratch } from './support.js';

const space = { x: hp.float(-5, 10), n: hp.int(1, 8), a: hp.choice(['relu', 'tanh']) };
const bowl = ({ x, n, a }: { x: number; n: number; a: string }) => (x - 2) ** 2 + (n - 3) ** 2 + Number(a === 'tanh');

describe('ask and tell', () => {
  it.each(['minimize', 'maximize'] as const)('can %s', async (direction) => {
    const study = await createStudy({ space, seed: 0, direction });
    expect(study.best).toBeUndefined();
    for (let count = 0; count < 30; count++) {
      const trial = await study.ask();
      await study.tell(trial, bowl(trial.params) * (direction === 'minimize' ? 1 : -1));
    }
    expect(study.best?.params).toEqual({ x: expect.closeTo(2, 1), n: 3, a: 'relu' });
  });

  it('hands out distinct trials at once, and takes them back in any order, once', async () => {
    const study = await createStudy({ space, seed: 0 });
    const trials = await Promise.all([study.ask(), study.ask(), study.ask()]);
    expect(trials.map(({ number }) => number)).toEqual([0, 1, 2]);
    expect((await study.tell(trials[2], Number.NaN)).state).toBe('failed');
    expect((await study.tell(trials[1], new Error('no memory'))).faults[0].message).toBe('no memory');
    await expect(study.tell(trials[0], '1' as never)).rejects.toThrow(/must be a number/);
    await study.tell(trials[0], 1);
    await expect(study.tell(trials[0], 0)).rejects.toThrow(/told already/);
    expect(study.best?.value).toBe(1);
  });

  it('repeats, with a warning, only when the space is used up', async () => {
    const warnings: string[] = [];
    setWarningHandler((message) => warnings.push(message));
    onTestFinished(() => void setWarningHandler());
    const study = await createStudy({ space: { n: space.n, a: space.a }, seed: 1 });
    for (let count = 0; count < 18; count++) await study.tell(await study.ask(), count % 5);
    expect(new Set(study.trials.slice(0, 16).map(({ params }) => JSON.stringify(params))).size).toBe(16);
    expect(warnings).toEqual([expect.stringMatching(/All 16 candidates/)]);
  });

  it('gives back after a resume the trial that was never told', async () => {
    const options = { space, storage: scratch() };
    const first = await createStudy(options);
    const lost = await first.ask();
    const second = await createStudy(options);
    expect(await second.ask()).toMatchObject({ number: 0, params: lost.params, seed: lost.seed });
    await expect(first.tell(lost, 1)).rejects.toThrow(/opened again/);
  });

  it('prunes through report', async () => {
    const study = await createStudy({ space, scheduler: medianPruning({ initialTrials: 1 }) });
    const good = await study.ask();
    expect([good.report(3), good.report(2), good.report(1)]).toEqual([false, false, false]);
    await study.tell(good, 1);
    const poor = await study.ask();
    expect([poor.report(3), poor.report(2.5)]).toEqual([false, true]);
    expect((await study.tell(poor, 2.5)).state).toBe('pruned');
  });
});

describe('optimize', () => {
  it('records throws, NaN and hangs, and goes on', async () => {
    const study = await createStudy({ space, seed: 0 });
    await study.optimize(
      async (params, { number }) => {
        if (number === 0) throw new Error('broken');
        if (number === 1) await new Promise(() => {});
        return number === 2 ? Number.NaN : bowl(params);
      },
      { trials: 5, timeout: 1 },
    );
    expect(study.trials.map(({ state, faults }) => faults[0]?.kind ?? state)).toEqual([
      'error',
      'timeout',
      'nan',
      'complete',
      'complete',
    ]);
  });

  it('retries the kinds of fault that it is told to, as often as it is told to', async () => {
    const study = await createStudy({ space });
    let calls = 0;
    await study.optimize(() => (++calls < 5 ? Number.NaN : 1), { trials: 2, retryOn: ['nan'] });
    expect(study.trials.map(({ state, faults }) => [state, faults.length])).toEqual([
      ['failed', 3],
      ['complete', 1],
    ]);
  });

  it('says why no trial is complete', async () => {
    const study = await createStudy({ space, metric: 'rmse' });
    await study.optimize(() => ({ mae: 1 }), { trials: 2 });
    expect(() => study.selectBest()).toThrow(/has no "rmse"/);
  });

  it('summarizes several metrics over the folds, and keeps predictions', async () => {
    const study = await createStudy({
      space: { n: hp.int(1, 3) },
      metric: 'rmse',
      folds: resample(6, { method: 'kfold', folds: 3 }),
    });
    await study.optimize(({ n }, { fold, savePredictions }) => {
      savePredictions(fold.validation.map((row) => ({ row, predicted: n })));
      return { rmse: n + 2 * fold.index, accuracy: n / 10 };
    });
    expect(study.trials).toHaveLength(3);
    expect(study.selectBest().metrics.rmse).toEqual({
      mean: 3,
      standardError: expect.closeTo(2 / Math.sqrt(3), 12),
      folds: 3,
    });
    expect(study.showBest({ metric: 'accuracy', count: 2 }).map(({ params }) => params.n)).toEqual([3, 2]);
    expect((await study.predictions(0)).map(({ row }) => row).sort()).toEqual([0, 1, 2, 3, 4, 5]);
    expect(() => study.showBest({ metric: 'rsme' })).toThrow(/one of "rmse", "accuracy"/);
  });

  it('gives the same results for a window, whatever the workers and their timing', async () => {
    const run = async (workers: number) => {
      const study = await createStudy({ space, seed: 5 });
      const slow = localExecutor((params) => sleep(Math.random() * 15, bowl(params as never)), workers);
      return outcomes(await study.optimize(slow, { trials: 18, window: 4 }));
    };
    expect(await run(4)).toEqual(await run(1));
  });

  it('tries given values first, and stops on a signal', async () => {
    const stop = new AbortController();
    const study = await createStudy({ space, first: [{ x: 1, n: 2, a: 'tanh' }] });
    await study.optimize(bowl, { signal: stop.signal, onTrial: () => stop.abort() });
    expect(study.trials.map(({ value }) => value)).toEqual([3]);
  });

  it('ranks parameters by their effect', async () => {
    const idle = hp.float(0, 1, { when: { kind: 'b' } });
    const study = await createStudy({
      space: { kind: hp.choice(['a', 'b', 'c']), idle, x: hp.float(0, 1) },
      sampler: 'random',
      seed: 0,
    });
    await study.optimize(({ kind, x }) => 3 * Number(kind === 'b') + 2 * x, { trials: 200 });
    // The variances are 2 and 1/3.
    expect(study.importance()).toEqual({
      kind: expect.closeTo(6 / 7, 1),
      x: expect.closeTo(1 / 7, 1),
      idle: expect.closeTo(0, 1),
    });
  });
});

describe('the store', () => {
  it('resumes from a journal that is cut anywhere, to the same results', async () => {
    const storage = scratch();
    const journal = join(storage, 'study.jsonl');
    const run = async () => {
      let calls = 0;
      const study = await createStudy({ space, seed: 2, storage, folds: resample(4, { method: 'kfold', folds: 2 }) });
      await study.optimize((params, { seed }) => bowl(params) + (seed % 7) + 0 * calls++, { trials: 12, window: 2 });
      return { calls, trials: outcomes(study) };
    };
    const whole = await run();
    const text = readFileSync(journal, 'utf8');
    for (let cut = 0; cut < text.length; cut += 311) {
      writeFileSync(journal, text.slice(0, cut));
      const done = text.slice(0, cut).match(/"event":"result".*\n/g)?.length ?? 0;
      expect(await run()).toEqual({ calls: 24 - done, trials: whole.trials });
    }
  });

  it('counts trials as a total, and keeps a drawn seed', async () => {
    const storage = scratch();
    await (await createStudy({ space, storage })).optimize(bowl, { trials: 9 });
    const resumed = await (await createStudy({ space, storage })).optimize(bowl, { trials: 14 });
    const straight = await (await createStudy({ space, seed: resumed.header.seed })).optimize(bowl, { trials: 14 });
    expect(outcomes(await readStudy(storage))).toEqual(outcomes(straight));
  });

  it('makes each trial a run, with its last and best epoch', async () => {
    const storage = scratch();
    const study = await createStudy({ space, storage, metric: 'loss' });
    await study.optimize(
      (_, trial) => {
        for (const loss of [3, 1, 2]) trial.report({ loss, accuracy: loss / 10 });
        return 1;
      },
      { trials: 1 },
    );
    expect(readRunHistory(join(storage, 'trials/0000'))).toHaveLength(3);
    expect(readRunRecord(join(storage, 'trials/0000'))).toMatchObject({
      flags: study.trials[0].params,
      evaluation: { loss: 1 },
      metrics: { loss: { last: 2, best: 1, bestEpoch: 2 }, accuracy: { last: 0.2, best: 0.3, bestEpoch: 1 } },
    });
  });

  it('keeps the checkpoints of the best trials only', async () => {
    const storage = scratch();
    const study = await createStudy({ space, storage, sampler: 'random', keep: 2 });
    await study.optimize(
      (params, trial) => {
        trial.saveCheckpoint(Uint8Array.of(trial.number));
        return bowl(params);
      },
      { trials: 40 },
    );
    expect(
      readdirSync(storage, { recursive: true }).filter((name) => String(name).endsWith('.checkpoint')),
    ).toHaveLength(2);
    for (const { number } of study.showBest({ count: 2 }))
      expect([...((await study.checkpoint(number)) ?? [])]).toEqual([number]);
  });

  it('refuses other settings, a damaged journal and a later version', async () => {
    const storage = scratch();
    const journal = join(storage, 'study.jsonl');
    await createStudy({ space, storage, seed: 1 });
    await expect(createStudy({ space, storage, seed: 2 })).rejects.toThrow(/has the seed 1, not 2/);
    await expect(createStudy({ space: { x: space.x }, storage })).rejects.toThrow(/another space/);
    await expect(createStudy({ space, storage, fingerprint: 'new data' })).rejects.toThrow(/other data/);
    const header = readFileSync(journal, 'utf8');
    appendFileSync(journal, '{"event":"finish","trial":7}\n');
    await expect(readStudy(storage)).rejects.toMatchObject({ code: 'DAMAGED_FILE' });
    writeFileSync(journal, header.replace('"version":1', '"version":2'));
    await expect(readStudy(storage)).rejects.toThrow(/version 2/);
    await expect(readStudy(join(storage, 'none'))).rejects.toMatchObject({ code: 'NOT_FOUND' });
  });
});
