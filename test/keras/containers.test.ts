import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { inKerasOrder } from '../../src/document/layer-order.js';
import {
  layersOf,
  type ModelDocument,
  mapWeights,
  readModel,
  setWarningHandler,
  valuesOf,
  weightsOf,
  writeModel,
  writeWeights,
} from '../../src/entries/document.js';
import { runFixtureScript } from '../support/keras-process.js';
import { randomDocument } from '../support/random-documents.js';

interface Description {
  layers?: [string, number[]][];
  outputs?: number[];
  error?: string;
}

const FIXTURES = 'test/fixtures/containers';
const SEEDS = Array.from({ length: Number(process.env.KERASMITH_GRAPHS ?? 60) }, (_, seed) => seed);
const WEIGHTS_FILES = ['one.weights.h5', 'many.weights.json'];
const expected: Record<string, { shape: number[]; outputs: number[] }> = JSON.parse(
  readFileSync(`${FIXTURES}/expected.json`, 'utf8'),
);
const folder = mkdtempSync(join(tmpdir(), 'kerasmith-'));
const found = new Map<string, Description>();

/** The first value of each weight, for each layer in Keras's order. */
function firstValues(document: ModelDocument): [string, number[]][] {
  const layers = layersOf({ ...document, config: inKerasOrder(document.config) });
  return layers
    .filter(({ isWrapped, className }) => !isWrapped && className !== 'Functional')
    .map((layer) => [
      layer.path,
      weightsOf(layer)
        .map(({ array }) => Number(valuesOf(array)[0]))
        .sort((a, b) => a - b),
    ]);
}

beforeAll(async () => {
  setWarningHandler(() => {});
  const jobs = new Map<string, object>();
  const write = async (name: string, document: ModelDocument, job: object = {}): Promise<void> => {
    const file = join(folder, `${name}.keras`);
    await writeModel(document, file);
    jobs.set(name, { file, ...job });
  };
  for (const seed of SEEDS) await write(`graph-${seed}`, randomDocument(seed));
  for (const [name, { shape }] of Object.entries(expected))
    await write(name, await readModel(`${FIXTURES}/${name}.keras`), { shape });
  for (const name of WEIGHTS_FILES) {
    const document = await readModel(`${FIXTURES}/plain.keras`);
    await writeWeights(document, join(folder, name), name.endsWith('json') ? { maxShardBytes: 40 } : {});
    mapWeights(document, {}, (values) => (values as Float32Array).fill(0));
    await write(name, document, { weights: join(folder, name), shape: expected.plain.shape });
  }
  const [jobsFile, resultsFile] = [join(folder, 'jobs.json'), join(folder, 'results.json')];
  writeFileSync(jobsFile, JSON.stringify([...jobs.values()]));
  await runFixtureScript('containers.py', 'describe', jobsFile, resultsFile);
  const results: Description[] = JSON.parse(readFileSync(resultsFile, 'utf8'));
  for (const [i, name] of [...jobs.keys()].entries()) found.set(name, results[i]);
});

afterAll(() => rmSync(folder, { recursive: true }));

test.each(SEEDS)('Keras orders the layers of random graph %i as we do, and gives each its weights', (seed) => {
  const { layers, error } = found.get(`graph-${seed}`) ?? {};
  expect(error).toBeUndefined();
  expect(layers).toEqual(firstValues(randomDocument(seed)));
});

test.each([...Object.keys(expected), ...WEIGHTS_FILES])('%s predicts the same in Keras after we wrote it', (name) => {
  const { outputs, error } = found.get(name) ?? {};
  expect(error).toBeUndefined();
  expect(outputs).toEqual((expected[name] ?? expected.plain).outputs.map((value) => expect.closeTo(value, 6)));
});
