import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { type FeatureSpec, featureSpec, select, tableFrom } from '../../src/entries/data.js';
import { layers, model, tf } from '../../src/entries/index.js';
import { errorOf, expectClose, useCleanBackend } from '../support/models.js';
import { scratch } from '../tune/support.js';

useCleanBackend();

const people = tableFrom({
  age: [20, 30, 40, null],
  age_band: [0, 1, 1, 2],
  home: ['b', 'a', 'b', null],
  work: ['c', 'a', 'a', 'a'],
  target: [0, 1, 0, 1],
});
const spec = featureSpec({ exclude: 'target' });

async function rowsOf(steps: FeatureSpec, data: Parameters<FeatureSpec['fit']>[0] = people): Promise<number[][]> {
  const { values, shape } = await steps.fit(people).matrix(data);
  return Array.from({ length: shape[0] }, (_, row) => [...values.subarray(row * shape[1], (row + 1) * shape[1])]);
}

it('scales numbers, fills and flags the missing ones, and clips', async () => {
  expect(await rowsOf(spec.numeric('age', { scale: 'standard', flagMissing: true }))).toEqual([
    [-1, 0],
    [0, 0],
    [1, 0],
    [0, 1],
  ]);
  expect((await rowsOf(spec.numeric('age', { scale: 'minMax', fill: 25 }))).flat()).toEqual([0, 0.5, 1, 0.25]);
  expect(await rowsOf(spec.numeric('age', { scale: 'standard', clip: 2 }), [{ AGE: 90 }])).toEqual([[2]]);
});

it('scales constant, tiny and huge columns', async () => {
  const data = { same: [5, 5, 5], tiny: [1e-12, 2e-12, 3e-12], huge: [1e25, 2e25, 3e25] };
  const { values } = await featureSpec().numeric(select.all(), { scale: 'standard' }).fit(data).matrix(data);
  expectClose([...values], [0, -1, -1, 0, 0, 0, 0, 1, 1]);
});

it('gives an unseen category zeros, and a missing one its own place if it was seen', async () => {
  const steps = spec.indicator(select.allNominal());
  expect(steps.fit(people).featureNames).toEqual(
    ['home_missing', 'home_a', 'home_b', 'work_a', 'work_c'].map((name) => `indicator_${name}`),
  );
  expect(await rowsOf(steps, { home: ['z', null, 'b'], work: ['c', null, 'z'] })).toEqual([
    [0, 0, 0, 0, 1],
    [1, 0, 0, 0, 0],
    [0, 0, 1, 0, 0],
  ]);
});

it('takes a vocabulary from a list, a file or the commonest values', async () => {
  const file = join(scratch(), 'work.txt');
  writeFileSync(file, '\ufeffc\r\na\r\n');
  const first = async (options: object) => (await rowsOf(spec.vocabulary('work', options).indicator('work')))[0];
  expect(await first({ values: ['x', 'a', 'c'] })).toEqual([0, 0, 1]);
  expect(await first({ file })).toEqual([1, 0]);
  expect(await first({ minCount: 2 })).toEqual([0]);
  expect(await first({ maxSize: 1, oovBuckets: 1 })).toEqual([1, 0]);
});

it('bucketizes raw values, with a boundary in the bucket above it', async () => {
  const steps = spec
    .numeric('age', { scale: 'standard' })
    .bucketized('age', { boundaries: [30, 35] })
    .indicator('bucketized_age')
    .remove('age');
  expect(await rowsOf(steps)).toEqual([
    [1, 0, 0],
    [0, 1, 0],
    [0, 0, 1],
    [0, 0, 0],
  ]);
});

it('takes whole numbers for their own categories, and hashes as TensorFlow does', async () => {
  const identity = spec.identity('age_band', { buckets: 2 }).indicator('age_band');
  expect(await rowsOf(identity, { age_band: [1, 0, 2, -1, 0.5, null] })).toEqual([
    [0, 1],
    [1, 0],
    ...Array(4).fill([0, 0]),
  ]);
  const [hashed] = await rowsOf(spec.hashBucket('home', { buckets: 100 }).indicator('home'), { home: ['a'] });
  expect(hashed.indexOf(1)).toBe(Number(12917804110809363939n % 100n));
});

it.each([
  [select.allNumeric(), ['age', 'age_band']],
  [select.endsWith('band'), ['age_band']],
  [[select.startsWith('age'), select.not('age')], ['age_band']],
  [select.not(select.hasType('text'), select.matches(/_/g)), ['age']],
])('selects columns %#', (selector, names) => {
  expect(spec.numeric(selector).fit(people).featureNames).toEqual(names);
});

it('groups features into named inputs', async () => {
  const fitted = spec
    .numeric(select.allNumeric())
    .indicator('work')
    .group('job', 'work')
    .group('rest', select.all())
    .fit(people);
  const { job, rest } = await fitted.groupMatrices(people.take([0]));
  expect([[...job.values], [...rest.values]]).toEqual([
    [0, 1],
    [20, 0],
  ]);
  expect(fitted.build().groups.job.shape).toEqual([null, 2]);
  expect(String(fitted)).toContain('The group rest: age, age_band');
});

it('shares one embedding between columns, and trains it inside a model', async () => {
  const fitted = spec.sharedEmbedding(['home', 'work'], { dimension: 2 }).fit(people);
  const { inputs, features } = fitted.build();
  const head = layers.dense({ units: 1 });
  const [embedded, whole] = [features, head.apply(features)].map((outputs) => model({ inputs, outputs }));
  const vectors = () =>
    tf.tidy(() => embedded.predict(fitted.tensors({ home: ['c', 'new'], work: ['c', 'a'] })).arraySync());
  const before = vectors();
  const [x, y] = [fitted.tensors(people), tf.tensor([0, 1, 0, 1])];
  whole.compile({ optimizer: 'adam', loss: 'mse' });
  await whole.fit(x, y, { epochs: 2, verbose: 0 });
  const [same, unseen] = vectors();
  expect(same).not.toEqual(before[0]);
  expect(same.slice(0, 2)).toEqual(same.slice(2));
  expect(unseen.slice(0, 2)).toEqual([0, 0]);
  await expect(fitted.matrix(people)).rejects.toThrow('learned in training');
  tf.dispose([x, y]);
  for (const each of [embedded, whole]) each.dispose();
});

it('fits a dataset in one pass to what it fits a table to', async () => {
  const rows = Array.from({ length: 9000 }, (_, row) => ({
    size: row % 7 ? Math.sqrt(row) : null,
    kind: `k${Math.floor(row / 4000)}`,
  }));
  const steps = featureSpec().numeric('size', { scale: 'standard' }).indicator('kind');
  expect(String(await steps.fitDataset(rows.values()))).toBe(String(steps.fit(rows)));
  const batches = [0, 1].map((at) => ({
    xs: { size: tf.tensor([at, at + 2]), kind: tf.tensor([`${at}`, '7']) },
    ys: tf.zeros([2]),
  }));
  const pending = [...batches];
  const fitted = await steps.fitDataset({
    iterator: async () => ({ next: () => ({ done: !pending.length, value: pending.pop() }) }),
  });
  expect(fitted.schema[1]).toEqual({ name: 'kind', type: 'text', levels: ['0', '1', '7'] });
});

it('prints its steps, and is not changed by further ones', () => {
  const first = spec.numeric(select.allNumeric(), { scale: 'standard', name: 'z' });
  first.indicator('home');
  expect(String(first)).toBe(
    'A feature spec, not fitted, without "target"\n  1. numeric of allNumeric() (scale: "standard", name: "z")',
  );
  expect(String(first.fit(people))).toContain('z_age       numeric, (x - 30) / 10');
});

it.each([
  [() => spec.numeric('home').fit(people), 'holds text'],
  [() => spec.numeric('agee').fit(people), 'step 1, numeric("agee")'],
  [() => spec.numeric('target').fit(people), 'no column "target"'],
  [() => spec.vocabulary('home').fit(people), 'no features'],
  [() => spec.numeric('age').numeric('age').fit(people), 'already'],
  [() => spec.crossed('home', { buckets: 3 }).fit(people), 'two or more'],
  [() => spec.bucketized('age', { boundaries: [2, 1] }), 'ascending'],
  [() => spec.numeric('age', { scaler: 'standard' } as never), 'scaler'],
  [
    () =>
      featureSpec()
        .indicator('x')
        .fit({ x: [1, 2.5] }),
    'row 2, column "x"',
  ],
])('refuses a faulty spec %#', (action, message) => {
  expect(errorOf(action).message).toContain(message);
});
