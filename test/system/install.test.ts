// Installs the package as a new user would. It needs the npm registry, and tests what is committed.
import { execFile } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { TSC } from '../support/project.js';

const scratch = mkdtempSync(join(tmpdir(), 'kerasmith-install-'));
const run = (cwd, command, ...args) => promisify(execFile)(command, args, { cwd, maxBuffer: 2 ** 26 });
const ENTRIES = ['', '/document', '/tune', '/data', '/testing'].map((path) => `kerasmith${path}`);
let tarball = '';

const TYPED_USE = `
import { cloneModel, field, Layer, layers, loadModel, type Model, mutate, mutations, tf } from 'kerasmith';
import { readModel } from 'kerasmith/document';
import { createStudy, hp } from 'kerasmith/tune';

const fields = { factor: field.number(2) };
class Scale extends Layer<typeof fields> {
  static override readonly fields = fields;
  override call(x: tf.Tensor): tf.Tensor {
    return x.mul(this.options.factor);
  }
}

export async function main(): Promise<number> {
  const model: Model = await loadModel(await readModel('iris.keras'), { customObjects: { Scale } });
  const clone = cloneModel(model, { callFunction: (layer, x, kwargs) => new Scale().apply(layer.apply(x, kwargs)) });
  const y: tf.Tensor = mutate(clone, mutations.widen(layers.Dense)).predict(tf.ones([1, 4]));
  // @ts-expect-error: the option is called units
  layers.dense({ unit: 3 });
  const trial = await (await createStudy({ space: { x: hp.float(0, 1) } })).ask();
  return trial.params.x + y.size;
}
`;

beforeAll(async () => {
  await run('.', 'npm', 'pack', '--ignore-scripts', '--pack-destination', scratch);
  tarball = join(scratch, readdirSync(scratch)[0]);
});
afterAll(() => rmSync(scratch, { recursive: true, force: true }));

it('is clean under publint and attw', async () => {
  await run('.', 'npx', 'publint', 'run', tarball, '--strict');
  const { stdout } = await run(
    '.',
    'npx',
    'attw',
    tarball,
    '--no-color',
    '--entrypoints',
    ...ENTRIES.map((name) => name.replace('kerasmith', '.')),
  );
  expect(stdout).toContain('No problems found');
});

describe.each(['tarball', 'git'])('installed from a %s', (kind) => {
  const project = join(scratch, kind);
  const node = (...args) => run(project, process.execPath, ...args);

  beforeAll(async () => {
    mkdirSync(project);
    writeFileSync(join(project, 'package.json'), '{ "private": true }');
    const sources = kind === 'git' ? [`git+${pathToFileURL(resolve('.'))}`] : [tarball, '@tensorflow/tfjs@4.22.0'];
    await run(project, 'npm', 'install', '--no-audit', '--no-fund', '--prefer-offline', ...sources);
    cpSync('examples', join(project, 'examples'), { recursive: true });
  });

  it('runs the main job through the library and the command line', async () => {
    expect((await node('examples/main-job.mjs')).stdout).toContain('The predictions agree');
    await run(project, 'npx', 'kerasmith', 'convert', 'out/with-dropout.keras', 'out/model.h5');
    const { stdout } = await run(project, 'npx', 'kerasmith', 'inspect', 'out/model.h5', '--json');
    expect(JSON.parse(stdout)).toMatchObject({ format: 'h5', willLoad: true });
  });

  it('gives import and require the same objects, and prints nothing', async () => {
    const check = `for (const name of ${JSON.stringify(ENTRIES)}) {
      const required = require(name);
      import(name).then((imported) => Object.keys(imported).forEach((key) => assert.equal(required[key], imported[key])));
    }`;
    expect(await node('-e', check)).toEqual({ stdout: '', stderr: '' });
  });

  it('has one copy of tfjs-core, and no dependency that downloads at install time', async () => {
    const { packages } = JSON.parse(readFileSync(join(project, 'package-lock.json'), 'utf8'));
    expect(Object.keys(packages).filter((path) => path.endsWith('@tensorflow/tfjs-core'))).toHaveLength(1);
    // These two only print a message.
    const scripted = Object.keys(packages).filter(
      (path) => packages[path].hasInstallScript && !/(core-js|protobufjs)$/.test(path),
    );
    expect(scripted).toEqual([]);
  });

  it.runIf(kind === 'tarball')('has types for both module systems', async () => {
    for (const name of ['use.mts', 'use.cts']) writeFileSync(join(project, name), TYPED_USE);
    const { stdout } = await node(
      TSC,
      '--noEmit',
      '--strict',
      '--skipLibCheck',
      '--module',
      'node16',
      'use.mts',
      'use.cts',
    ).catch((error) => error);
    expect(stdout).toBe('');
  });
});
