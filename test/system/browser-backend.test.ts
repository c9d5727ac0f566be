import { execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { type Browser, chromium } from 'playwright-core';
import { build, preview } from 'vite';
import { afterAll, beforeAll, expect, it } from 'vitest';

const PAGE = `
  import { layers, ready, sequential, tf } from ${JSON.stringify(resolve('dist/index.js'))};
  async function main() {
    const x = tf.tensor([[1, 2]]).mul(2);
    const backend = await ready();
    const model = sequential({ layers: [layers.dense({ units: 1, inputShape: [2], kernelInitializer: 'ones' })] });
    const slope = tf.grad((kernel) => tf.conv2d(tf.ones([1, 3, 3, 1]), kernel, 1, 'valid').sum())(tf.ones([2, 2, 1, 1]));
    return [backend, ...model.predict(x).dataSync(), ...slope.dataSync()].join(' ');
  }
  main().then(console.log, console.error);`;

let root: string;
let browser: Browser;

beforeAll(async () => {
  mkdirSync('.cache', { recursive: true });
  root = mkdtempSync(resolve('.cache/browser-'));
  writeFileSync(
    join(root, 'index.html'),
    '<link rel="icon" href="data:,"><script type="module" src="./main.js"></script>',
  );
  writeFileSync(join(root, 'main.js'), PAGE);
  await build({ root, logLevel: 'error', configFile: false, build: { minify: false } });
  const executablePath = process.env.CHROMIUM ?? execFileSync('which', ['chromium'], { encoding: 'utf8' }).trim();
  browser = await chromium.launch({ executablePath });
});

afterAll(async () => {
  await browser?.close();
  rmSync(root, { recursive: true });
});

it.each([
  ['wasm', "'self' 'wasm-unsafe-eval'"],
  ['cpu', "'self'"],
])('a page bundled by Vite runs on %s with script-src %s', async (backend, scripts) => {
  const headers = { 'Content-Security-Policy': `default-src 'none'; img-src data:; script-src ${scripts}` };
  const server = await preview({ root, configFile: false, preview: { host: '127.0.0.1', port: 0, headers } });
  try {
    const page = await browser.newPage();
    const firstMessage = new Promise<string>((done) => {
      page.on('console', (message) => done(message.text()));
      page.on('pageerror', (error) => done(String(error)));
    });
    await page.goto(server.resolvedUrls?.local[0] ?? '');
    expect(await firstMessage).toBe(`${backend} 6 4 4 4 4`);
  } finally {
    await server.close();
  }
});
