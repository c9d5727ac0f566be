import { cpSync, mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { gzipSync } from 'node:zlib';
import h5wasm, { type Group } from 'h5wasm/node';
import type { Browser } from 'playwright-core';
import { build, createLogger, preview } from 'vite';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { layersOf, readModel, writeModel } from '../../src/entries/document.js';
import { loadModel, tf } from '../../src/entries/index.js';
import { EXPECTED, fixture } from '../formats/support.js';
import { filesOf, oldRecordOf } from '../older/support.js';
import { launchChromium } from '../support/chromium.js';

const HTML =
  '<link rel="icon" href="data:,"><input type="file" multiple><script type="module" src="./main.js"></script>';
const WITH_WASM = "'self' 'wasm-unsafe-eval'";
const PRICES = 'Zip;Price\n007;120,5\n012;n/a\n';
const OLD_NAME = 'keras2-resume-amsgrad';
const OLD = oldRecordOf(OLD_NAME);
const PLAIN = { inputs: [{ values: [-1, 0, 1], shape: [1, 3] }], outputs: [{ values: EXPECTED.plain.outputs }] };

let root: string;
let browser: Browser;
const buildWarnings: string[] = [];

const served = (path: string): string => join(root, 'public', path);
const near = (values: ArrayLike<number>): unknown[] => Array.from(values, (value) => expect.closeTo(value, 4));
const sumOfSquares = (values: number[]): number => values.reduce((sum, value) => sum + value ** 2, 0);

function serve(path: string, content: Uint8Array | string): void {
  mkdirSync(dirname(served(path)), { recursive: true });
  writeFileSync(served(path), content);
}

/** Compressed datasets are beyond the direct reader. */
function copyCompressed(from: Group, to: Group): void {
  for (const [name, { value }] of Object.entries(from.attrs)) {
    if (typeof value === 'string' || (Array.isArray(value) && value.length)) to.create_attribute(name, value as string);
  }
  for (const name of from.keys().filter((key) => key !== 'optimizer_weights')) {
    const node = from.get(name);
    if (node instanceof h5wasm.Group) copyCompressed(node, to.create_group(name));
    if (!(node instanceof h5wasm.Dataset)) continue;
    const { value, shape } = node;
    to.create_dataset({ name, data: value as Float32Array, shape, chunks: shape, compression: 'gzip' });
  }
}

async function serveFiles(): Promise<void> {
  cpSync(fixture('plain.keras'), served('plain.keras'));
  await writeModel(await readModel(fixture('plain.keras')), served('web/model.json'));
  for (const [path, bytes] of Object.entries(filesOf(`${OLD_NAME}.savedmodel`))) serve(`saved/${path}`, bytes);
  serve('old.h5', Object.values(filesOf(`${OLD_NAME}.h5`))[0]);
  await h5wasm.ready;
  const [from, to] = [new h5wasm.File(served('old.h5'), 'r'), new h5wasm.File(served('compressed.h5'), 'w')];
  copyCompressed(from, to);
  from.close();
  to.close();
  serve('prices.csv', PRICES);
  serve('prices.csv.gz', gzipSync(PRICES));
}

beforeAll(async () => {
  // Inside the package, `kerasmith` resolves through its own `exports`.
  mkdirSync('.cache', { recursive: true });
  root = mkdtempSync(resolve('.cache/browser-'));
  writeFileSync(join(root, 'index.html'), HTML);
  cpSync('test/system/browser-page.js', join(root, 'main.js'));
  await serveFiles();
  const note = (message: string): void => void buildWarnings.push(message);
  const customLogger = { ...createLogger('error'), warn: note, warnOnce: note };
  await build({ root, customLogger, configFile: false, build: { chunkSizeWarningLimit: 10_000 } });
  browser = await launchChromium();
});

afterAll(async () => {
  await browser?.close();
  rmSync(root, { recursive: true });
});

/** Runs a job of browser-page.js in a new page. Gives its result and the names of the scripts that it fetched. */
async function run(job: string, options: object = {}, { pick = [] as string[], scripts = WITH_WASM } = {}) {
  const policy = `default-src 'none'; img-src data:; connect-src 'self'; script-src ${scripts}`;
  const headers = { 'Content-Security-Policy': policy };
  const server = await preview({
    root,
    appType: 'mpa',
    configFile: false,
    preview: { host: '127.0.0.1', port: 0, headers },
  });
  const page = await browser.newPage();
  onTestFinished(() => page.close().then(() => server.close()));
  const fetched: string[] = [];
  page.on('request', (request) => fetched.push(request.url()));
  await page.goto(server.resolvedUrls?.local[0] ?? '');
  await page.setInputFiles('input', pick);
  const result = await page.evaluate((args) => Reflect.get(globalThis, 'run')(...args), [job, options]);
  return { result, usedH5wasm: fetched.some((url) => url.includes('hdf5_hl')) };
}

test('Vite bundles the package without a warning', () => {
  expect(buildWarnings).toEqual([]);
});

test.each([
  ['wasm', WITH_WASM],
  ['cpu', "'self'"],
])('the backend is %s with script-src %s', async (backend, scripts) => {
  expect((await run('compute', {}, { scripts })).result).toEqual({ backend, outputs: [6], slope: [4, 4, 4, 4] });
});

test.each([
  { what: 'a .keras from a URL', source: 'plain.keras', record: PLAIN },
  { what: 'a picked .keras', pick: () => [served('plain.keras')], record: PLAIN },
  { what: 'a model.json from a URL', source: 'web/model.json', record: PLAIN },
  {
    what: 'a picked model.json',
    pick: () => readdirSync(served('web')).map((name) => served(`web/${name}`)),
    record: PLAIN,
  },
  { what: 'an .h5', source: 'old.h5', record: OLD },
  { what: 'an .h5 that needs h5wasm', source: 'compressed.h5', record: OLD },
  { what: 'a SavedModel from a URL', source: 'saved/', record: OLD },
  { what: 'a picked zip of a SavedModel', pick: () => [`test/fixtures/older/${OLD_NAME}.savedmodel.zip`], record: OLD },
])('a page loads $what, predicts, clones, trains and saves', async ({ source, pick, record: { inputs, outputs } }) => {
  const { result, usedH5wasm } = await run('useModel', { source, inputs }, { pick: pick?.() });
  const expected = near(outputs.flatMap(({ values }) => values as number[]));
  expect(result).toEqual({ outputs: expected, cloned: expected, trained: expect.any(Array), saved: expect.any(Array) });
  expect(usedH5wasm).toBe(source === 'compressed.h5');
  // The targets were zeros.
  expect(sumOfSquares(result.trained)).toBeLessThan(sumOfSquares(result.outputs));
  const saved = await loadModel(Uint8Array.from(result.saved));
  const again = [saved.predict(tf.tensor(inputs[0].values as number[], inputs[0].shape))].flat() as tf.Tensor[];
  expect(again.flatMap((y) => [...y.dataSync()])).toEqual(near(result.trained));
});

test('an unsafe file is refused there too', async () => {
  const pick = ['test/fixtures/hdf5/dense-soft-link.h5'];
  expect((await run('editDocument', {}, { pick })).result).toMatchObject({ error: 'UNSAFE' });
});

test('a page edits a document, even without WebAssembly', async () => {
  const { result } = await run('editDocument', {}, { pick: [served('plain.keras')], scripts: "'self'" });
  expect(result).toMatchObject({ parameters: EXPECTED.plain.parameters });
  expect(layersOf(await readModel(Uint8Array.from(result.saved))).map(({ path }) => path)).toContain('first');
});

test('a page reads a table from a URL and from a picked file', async () => {
  expect((await run('readPrices', { source: 'prices.csv' })).result).toEqual([120.5, null]);
  expect((await run('readPrices', {}, { pick: [served('prices.csv.gz')] })).result).toEqual([120.5, null]);
});
