import { execFileSync } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { type Browser, chromium, type Page } from 'playwright-core';
import { build, type PreviewServer, preview } from 'vite';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { diff, readModel, writeModel } from '../../src/entries/document.js';
import { EXPECTED, fixture } from '../formats/support.js';

const POLICY = "default-src 'none'; img-src data:; connect-src 'self'; script-src 'self' 'wasm-unsafe-eval'";
const HTML = `<link rel="icon" href="data:,"><input type="file" multiple><input type="url"><output></output>
  <script type="module" src="./main.js"></script>`;
const SCRIPT = `
  import { cloneModel, loadModel, saveModel, tf } from ${JSON.stringify(resolve('dist/index.js'))};
  async function open(source) {
    const model = await loadModel(source);
    const bytes = await saveModel(cloneModel(model, { weights: 'copy' }));
    return { outputs: [...model.predict(tf.tensor([[-1, 0, 1]])).dataSync()], bytes: [...bytes] };
  }
  document.addEventListener('change', async ({ target }) => {
    const result = await open(target.files ?? target.value).catch((error) => ({ error: error.code ?? String(error) }));
    document.querySelector('output').textContent = JSON.stringify(result);
  });`;

let root: string;
let browser: Browser;
let server: PreviewServer;

beforeAll(async () => {
  mkdirSync('.cache', { recursive: true });
  root = mkdtempSync(resolve('.cache/browser-'));
  writeFileSync(join(root, 'index.html'), HTML);
  writeFileSync(join(root, 'main.js'), SCRIPT);
  cpSync(fixture('plain.keras'), join(root, 'public/plain.keras'));
  await writeModel(await readModel(fixture('plain.keras')), join(root, 'public/web/model.json'));
  await build({ root, logLevel: 'error', configFile: false, build: { minify: false } });
  const headers = { 'Content-Security-Policy': POLICY };
  server = await preview({ root, configFile: false, preview: { host: '127.0.0.1', port: 0, headers } });
  const executablePath = process.env.CHROMIUM ?? execFileSync('which', ['chromium'], { encoding: 'utf8' }).trim();
  browser = await chromium.launch({ executablePath });
});

afterAll(async () => {
  await browser?.close();
  await server?.close();
  rmSync(root, { recursive: true });
});

async function resultOf(action: (page: Page) => Promise<void>) {
  const page = await browser.newPage();
  await page.goto(server.resolvedUrls?.local[0] ?? '');
  await action(page);
  return JSON.parse((await page.locator('output:not(:empty)').textContent({ timeout: 120_000 })) ?? '');
}

const fromUrl = (url: string) => async (page: Page) => {
  await page.fill('[type=url]', url);
  await page.keyboard.press('Enter');
};
const fromFiles = (files: () => string[]) => (page: Page) => page.setInputFiles('[type=file]', files());
const webFiles = (): string[] => {
  const { weightsManifest } = JSON.parse(readFileSync(join(root, 'public/web/model.json'), 'utf8'));
  return ['model.json', ...weightsManifest[0].paths].map((name) => join(root, 'public/web', name));
};

test.each([
  ['a URL', fromUrl('plain.keras')],
  ['a URL with shards', fromUrl('web/model.json')],
  ['a picked file', fromFiles(() => [fixture('plain.keras')])],
  ['several picked files', fromFiles(webFiles)],
])('without unsafe-eval, a page loads %s, predicts, clones and saves', async (_, action) => {
  const { outputs, bytes, error } = await resultOf(action);
  expect(error).toBeUndefined();
  expect(outputs).toEqual(EXPECTED.plain.outputs.map((value: number) => expect.closeTo(value, 5)));
  const changes = diff(await readModel(fixture('plain.keras')), await readModel(Uint8Array.from(bytes)));
  expect(changes.filter(({ kind }) => kind !== 'optimizer' && kind !== 'compile')).toEqual([]);
});

test('the HDF5 library starts there too', async () => {
  // It has to open the dense groups of this file to find the link.
  expect(await resultOf(fromFiles(() => ['test/fixtures/hdf5/dense-soft-link.h5']))).toEqual({ error: 'UNSAFE' });
});
