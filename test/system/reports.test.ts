// KERASMITH_SCREENSHOTS names a folder that gets a picture of each report.
import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { input, layers, model, saveModel } from '../../src/entries/index.js';
import { createStudy, hp, writeReport } from '../../src/entries/tune.js';
import { launchChromium } from '../support/chromium.js';
import { CLI, inProject } from '../support/project.js';

const MARKUP = `<img src=x onerror="document.title='ran'"><svg onload=alert(1)>&amp;`;
let browser: Awaited<ReturnType<typeof launchChromium>>;
beforeAll(async () => {
  browser = await launchChromium();
});
afterAll(() => browser?.close());

/** Opens a file, and checks that it asks for nothing else and raises no error. */
async function open(file: string, name: string) {
  const page = await browser.newPage({ viewport: { width: 1240, height: 900 } });
  const problems: string[] = [];
  page.on('request', (request) => request.url() === pathToFileURL(file).href || problems.push(request.url()));
  page.on('console', (message) => message.type() === 'error' && problems.push(message.text()));
  await page.goto(pathToFileURL(file).href);
  const folder = process.env.KERASMITH_SCREENSHOTS;
  if (folder) await page.screenshot({ path: join(folder, `${name}.png`), fullPage: file.endsWith('.html') });
  expect(problems).toEqual([]);
  expect(await page.locator('img, parsererror').count()).toBe(0);
  expect(readFileSync(file, 'utf8')).not.toMatch(/NaN|undefined/);
  return page;
}

it("shows a study's parameters under their own names, and sorts its table", () =>
  inProject(async (folder) => {
    const space = {
      rate: hp.float(1e-4, 1, { log: true }),
      depth: hp.int(1, 12),
      [MARKUP]: hp.choice(['relu', MARKUP]),
    };
    const study = await createStudy({ space, sampler: 'random', seed: 1 });
    for (let i = 0; i < 30; i++) {
      const trial = await study.ask();
      await study.tell(trial, (Math.log10(trial.params.rate) + 2) ** 2 + trial.params.depth / 10);
    }
    await writeReport(study, join(folder, 'study.html'));
    const page = await open(join(folder, 'study.html'), 'study');
    expect(await page.locator('figcaption').allTextContents()).toEqual([
      'Progress',
      'Scores',
      'Importance',
      'rate',
      'depth',
      MARKUP,
    ]);
    const column = (await page.locator('th').allTextContents()).indexOf('depth') + 1;
    const depths = async () => (await page.locator(`td:nth-child(${column})`).allTextContents()).map(Number);
    const sorted = study.trials.map(({ params }) => params.depth).sort((a, b) => a - b);
    for (const expected of [sorted, sorted.toReversed()]) {
      await page.getByRole('button', { name: 'depth' }).click();
      expect(await depths()).toEqual(expected);
    }
  }));

it("shows the main job's evolution with its curves, lineage and best model", () =>
  inProject(async (folder, node) => {
    expect((await node(resolve('examples/main-job.mjs'))).code).toBe(0);
    const page = await open(join(folder, 'out/report.html'), 'evolution');
    expect(await page.locator('h2').allTextContents()).toEqual(
      expect.arrayContaining(['Learning curves', 'Lineage', 'The best model']),
    );
    expect(await page.locator('section:last-of-type svg').textContent()).toContain('species');
  }));

it('shows a run of the sweep example, and two compared', () =>
  inProject(async (folder, node) => {
    cpSync('examples/tuning', folder, { recursive: true });
    const sweep = await node('sweep-demand.mjs');
    expect(Number(/loss: (\d\.\d+)/.exec(sweep.stdout)?.[1]), sweep.stderr).toBeLessThan(0.1);
    const script = join(folder, 'train-demand.mjs');
    writeFileSync(script, `${readFileSync(script, 'utf8')}console.log(${JSON.stringify(MARKUP)});\n`);
    await node(CLI, 'runs', 'run', script, '--flag', 'lstmUnits=3');

    await node(CLI, 'runs', 'view', '-o', 'run.html');
    const run = await open(join(folder, 'run.html'), 'run');
    expect(await run.locator('h2').allTextContents()).toEqual([
      'Summary',
      'Metrics by epoch',
      'Model',
      'Output',
      'Source',
    ]);
    expect(await run.locator('pre').first().textContent()).toContain(MARKUP);

    await node(CLI, 'runs', 'compare', '-o', 'two.html');
    const two = await open(join(folder, 'two.html'), 'comparison');
    expect(await two.locator('ins').textContent()).toContain('onerror');
    expect(await two.locator('.legend').first().textContent()).toMatch(/A: loss.*A: val_loss.*B: loss.*B: val_loss/);
    expect(await two.locator('table').first().textContent()).toContain('lstmUnits');
  }));

it('plots models with odd names, custom layers, nested models and 2,000 layers', () =>
  inProject(async (folder, node) => {
    const x = input({ shape: [2], name: `${MARKUP}\u0001` });
    let y = x;
    for (let i = 0; i < 1000; i++) y = layers.add().apply([y, layers.reLU().apply(y)]);
    await saveModel(model({ inputs: x, outputs: y }), join(folder, 'deep.keras'));
    const plots = [
      ['deep', 'deep.keras', 2001, 3000],
      ['custom', resolve('test/fixtures/twins/transformer.keras'), 5, 4],
      ['nested', resolve('test/fixtures/cloning/nested.keras'), 4, 4],
    ];
    for (const [name, source, boxes, arrows] of plots) {
      await node(CLI, 'plot', source, '-o', `${name}.svg`, '--expand-nested');
      const page = await open(join(folder, `${name}.svg`), name);
      expect([await page.locator('g').count(), await page.locator('polyline').count()]).toEqual([boxes, arrows]);
    }
  }));
