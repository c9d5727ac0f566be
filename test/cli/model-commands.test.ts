import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { join, resolve } from 'node:path';
import { expect, test } from 'vitest';
import { readModel, renameLayer, writeModel } from '../../src/entries/document.js';
import { EXPECTED, fixture, membersOf, temporaryFolder, valuesByLayer } from '../formats/support.js';

const PLAIN = resolve(fixture('plain.keras'));
const moduleUrl = (code: string): string => `data:text/javascript,${encodeURIComponent(code)}`;
const HOOK =
  'export const resolve = (name, context, next) => next(/^(@tensorflow|#tfjs)/.test(name) ? "node:no-tfjs" : name, context)';
const WITHOUT_TFJS = moduleUrl(`import { register } from 'node:module'; register(${JSON.stringify(moduleUrl(HOOK))})`);

/** Runs a command in a process that cannot import TensorFlow.js. */
function run(cwd: string, ...args: string[]) {
  return spawnSync(process.execPath, ['--import', WITHOUT_TFJS, resolve('dist/cli.js'), ...args], {
    cwd,
    encoding: 'utf8',
  });
}

test('--help needs no TensorFlow.js, which the library cannot do without', () => {
  expect(run('.', '--help')).toMatchObject({ status: 0, stdout: expect.stringContaining('inspect') });
  const library = spawnSync(process.execPath, ['--import', WITHOUT_TFJS, 'dist/index.js'], { encoding: 'utf8' });
  expect(library.stderr).toContain('node:no-tfjs');
});

test('inspect', async () => {
  const folder = temporaryFolder();
  expect(JSON.parse(run(folder, 'inspect', PLAIN, '--json').stdout)).toMatchObject({
    format: 'keras',
    version: '3.15.1',
    parameters: { total: EXPECTED.plain.parameters },
    willLoad: true,
  });
  const document = await readModel(fixture('custom.keras'));
  renameLayer(document, 'head', 'red\x1b[31m');
  await writeModel(document, join(folder, 'custom.keras'));
  const { stdout, status } = run(folder, 'inspect', 'custom.keras');
  expect(stdout).toMatch(/red\\x1b\[31m +Dense +8 .*Custom objects +Shop>Gate.*Will load +no/s);
  expect(status).toBe(0);
  expect(run(folder, 'inspect', PLAIN, '--limit', 'maxLayers=2')).toMatchObject({
    status: 1,
    stdout: '',
    stderr: expect.stringContaining('LIMIT_EXCEEDED'),
  });
});

test('convert with a migration, then diff', () => {
  const folder = temporaryFolder();
  const library = JSON.stringify(resolve('dist/document.js'));
  const script = `import { renameLayer } from ${library}; export default { name: 'tidy', run: (model) => renameLayer(model, 'a', 'first') };`;
  fs.writeFileSync(join(folder, 'tidy.mjs'), script);
  expect(run(folder, 'convert', PLAIN, 'new.keras', '--migration', 'tidy.mjs', '--dry-run').stdout).toContain(
    'renamed from a',
  );
  expect(fs.readdirSync(folder)).toEqual(['tidy.mjs']);
  expect(run(folder, 'convert', PLAIN, 'new.keras', '--migration', 'tidy.mjs').status).toBe(0);
  expect(run(folder, 'diff', PLAIN, 'new.keras', '--exit-code')).toMatchObject({
    status: 1,
    stdout: '~ first: renamed from a\n',
  });
  expect(JSON.parse(run(folder, 'diff', PLAIN, PLAIN, '--json').stdout)).toEqual({ same: true, changes: [] });
  expect(run(folder, 'diff', PLAIN).status).toBe(2);
});

test('convert goes through a folder, past failures', async () => {
  const folder = temporaryFolder();
  const members = membersOf('plain.keras');
  const files = {
    'a.keras': fs.readFileSync(PLAIN),
    'a.h5': await writeModel(await readModel(PLAIN), undefined, { format: 'h5' }),
    'broken.keras': '',
    'notes.json': '{"about": "no model"}',
    'lone.weights.h5': members['model.weights.h5'],
    'pair/net.json': members['config.json'],
    'pair/net.weights.h5': members['model.weights.h5'],
    ...Object.fromEntries(Object.entries(members).map(([name, bytes]) => [`unzipped/${name}`, bytes])),
  };
  for (const [name, contents] of Object.entries(files)) {
    fs.mkdirSync(join(folder, 'in', name, '..'), { recursive: true });
    fs.writeFileSync(join(folder, 'in', name), contents);
  }
  await writeModel(await readModel(PLAIN), join(folder, 'in/web/model.json'));
  const { status, stdout, stderr } = run(folder, 'convert', 'in', 'out');
  expect([status, stdout, stderr]).toEqual([
    1,
    expect.stringContaining('5 converted, 1 failed, 1 skipped'),
    expect.stringContaining('empty'),
  ]);
  for (const name of ['a', 'a.keras', 'pair/net', 'unzipped', 'web']) {
    expect(valuesByLayer(await readModel(join(folder, 'out', `${name}.keras`)))).toEqual(EXPECTED.plain.weights);
  }
});
