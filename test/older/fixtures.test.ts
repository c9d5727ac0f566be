import { describe, expect, test } from 'vitest';
import { loadModel, type Model, saveModel, tf } from '../../src/entries/index.js';
import { type ArrayRecord, expectAllClose, recordOf, tensorFrom } from '../support/fixtures.js';
import { collectWarnings, type OldRecord, oldRecordOf, PLAIN_FIXTURES, sourceOf } from './support.js';

const warnings = collectWarnings();
/** The fixtures whose loading warns, and of what. */
const EXPECTED_WARNINGS: [RegExp, RegExp[]][] = [
  [/removed-keys/, [/RandomHeight/, /RandomCrop/]],
  [/frozen-inside-nested/, [/normalizes each step/]],
  [/added-loss/, [/add_loss/]],
];

function expectOutputs(model: Model, { inputs }: OldRecord, expected: ArrayRecord[]): void {
  tf.tidy(() => {
    const x = inputs.map(tensorFrom);
    const outputs = model.predict(x.length === 1 ? x[0] : x);
    const flat =
      outputs instanceof tf.Tensor
        ? [outputs]
        : Object.entries(outputs)
            .sort(byKey)
            .map(([, output]) => output);
    expectAllClose(flat.map(recordOf), expected, 1e-4, 'output');
  });
}

function byKey([a]: [string, unknown], [b]: [string, unknown]): number {
  return a.localeCompare(b, 'en', { numeric: true });
}

async function expectSameNumbers(model: Model, record: OldRecord): Promise<void> {
  expectOutputs(model, record, record.outputs);
  if (!record.train) return;
  const [x, y] = [record.inputs.map(tensorFrom), record.train.targets.map(tensorFrom)];
  for (let step = 0; step < record.train.steps; step++) await model.trainOnBatch(x, y);
  tf.dispose([x, y]);
  expectOutputs(model, record, record.train.outputs);
}

describe.each(PLAIN_FIXTURES)('%s', (id) => {
  test('predicts and trains on as the Keras that saved it', async () => {
    const model = await loadModel(...sourceOf(id));
    const expected = EXPECTED_WARNINGS.find(([pattern]) => pattern.test(id))?.[1] ?? [];
    expect(warnings).toEqual(expected.map((pattern) => expect.stringMatching(pattern)));
    await expectSameNumbers(model, oldRecordOf(id));
    model.dispose();
  });

  test.each(['keras', 'h5'] as const)('is the same after saving as %s', async (format) => {
    const original = await loadModel(...sourceOf(id));
    const model = await loadModel(await saveModel(original, undefined, { format }));
    await expectSameNumbers(model, oldRecordOf(id));
    original.dispose();
    model.dispose();
  });
});
