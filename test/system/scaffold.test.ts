import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { expect, it } from 'vitest';
import { layersOf, readModel, writeModel } from '../../src/entries/document.js';
import { CLI, inProject, TSC } from '../support/project.js';

const twin = (name) => resolve(`test/fixtures/twins/${name}.keras`);
const TYPE_CHECK = ['--noEmit', '--strict', '--noImplicitOverride', '--skipLibCheck', '--module', 'nodenext'];

it('scaffolds typed plugins with the keys and shapes of the file, whose calls throw', () =>
  inProject(async (folder, node) => {
    for (const output of ['plugin.mts', 'plugin.mjs'])
      expect((await node(CLI, 'scaffold', twin('stacked'), '-o', output)).code).toBe(0);
    const source = readFileSync(join(folder, 'plugin.mts'), 'utf8');
    expect(source).toMatch(/depth_1: field\.number\(\).*"steps\/dense_1": \[3, 3\], \[3\]/s);
    expect(source).toContain('this.addWeight({ name: "weight_1", shape: [3] });');
    expect((await node(TSC, ...TYPE_CHECK, 'plugin.mts')).stdout).toBe('');
    expect((await node(CLI, 'scaffold', twin('stacked'), '-o', 'plugin.mjs')).stderr).toContain('exists already');
    writeFileSync(
      join(folder, 'use.mjs'),
      `import { loadModel } from 'kerasmith'; import plugin from './plugin.mjs'; await loadModel(process.argv[2], { plugins: [plugin] });`,
    );
    expect((await node('use.mjs', twin('stacked'))).stderr).toContain('twins>Stack.call is not written yet');
  }));

it('keeps text from the file out of the code', () =>
  inProject(async (folder, node) => {
    const text = 'x"\'`*/\n\u2028process.exit(7);//';
    const document = await readModel(twin('stacked'));
    const [{ entry, config }] = layersOf(document, 'Stack');
    Object.assign(entry, { class_name: text, registered_name: text });
    config[text] = text;
    await writeModel(document, join(folder, 'odd.keras'));
    await node(CLI, 'scaffold', 'odd.keras', '-o', 'plugin.mjs');
    const { code, stdout } = await node(CLI, 'inspect', 'odd.keras', '--plugin', './plugin.mjs', '--json');
    expect([code, JSON.parse(stdout).customObjects]).toEqual([0, []]);
  }));

it('takes the example plugin as a package of its own, by --plugin', () =>
  inProject(async (folder, node) => {
    cpSync('examples/keras-io-plugin', join(folder, 'node_modules/kerasmith-plugin-keras-io'), { recursive: true });
    writeFileSync(join(folder, 'plugins.mjs'), "export { default } from 'kerasmith-plugin-keras-io';");
    const willLoad = async (...flags) =>
      JSON.parse((await node(CLI, 'inspect', twin('transformer'), '--json', ...flags)).stdout).willLoad;
    expect([await willLoad(), await willLoad('--plugin', './plugins.mjs')]).toEqual([false, true]);
  }));
