import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { unzipSync, zipSync } from 'fflate';
import { describe, expect, test } from 'vitest';
import { kerasOrderOf } from '../../src/document/layer-order.js';
import { DEFAULT_LIMITS } from '../../src/document/limits.js';
import {
  diff,
  findLayer,
  inspect,
  layersOf,
  readModel,
  readWeights,
  storedArray,
  weightsOf,
  writeModel,
  writeWeights,
} from '../../src/entries/document.js';
import { readHdf5 } from '../../src/formats/hdf5/read.js';
import { groupAt, type H5Group, type H5Node, h5Group, putNode } from '../../src/formats/hdf5/tree.js';
import { hdf5Content } from '../../src/formats/hdf5/write.js';
import { bytesSource } from '../../src/formats/io/byte-source.js';
import { contentBytes } from '../../src/formats/io/content.js';
import { chainDocument, randomDocument } from '../support/random-documents.js';
import {
  collectWarnings,
  EXPECTED,
  expectRefusal,
  fixture,
  membersOf,
  temporaryFolder,
  textOf,
  utf8,
  valuesByLayer,
} from './support.js';

const treeOf = (members: Record<string, Uint8Array>): Promise<H5Group> =>
  readHdf5(bytesSource(members['model.weights.h5'], 'weights'), DEFAULT_LIMITS);

function datasetsIn(node: H5Node, path = ''): [string, number[]][] {
  if (node.kind !== 'group') return [[path, node.kind === 'dataset' ? [...node.array.bytes()] : []]];
  return [...node.children].flatMap(([name, child]) => datasetsIn(child, `${path}/${name}`));
}

describe('files of Keras 3', () => {
  test.each(Object.keys(EXPECTED))('%s is read whole, and written back where Keras had it', async (name) => {
    collectWarnings();
    const document = await readModel(fixture(`${name}.keras`));
    expect(inspect(document).parameters.total).toBe(EXPECTED[name].parameters);
    const bytes = await writeModel(document);
    expect(diff(document, await readModel(bytes))).toEqual([]);
    const [theirs, ours] = [await treeOf(membersOf(`${name}.keras`)), await treeOf(unzipSync(bytes))];
    expect(datasetsIn(ours)).toEqual(expect.arrayContaining(datasetsIn(theirs)));
  });

  test('unknown classes, keys, members, metadata and strings are kept', async () => {
    const members = membersOf('custom.keras');
    const tree = await treeOf(members);
    putNode(tree, 'layers/gate/vars/words', { kind: 'strings', attributes: new Map(), shape: [1], values: ['é'] });
    const config = textOf(members['config.json']).replace(
      '"units": 2',
      '"units": 2, "future": [1.0, NaN, 9007199254740993]',
    );
    const changed = { 'config.json': utf8(config), 'metadata.json': utf8('{"keras_version": "3.15.1", "by": "me"}') };
    const source = zipSync({
      ...members,
      ...changed,
      'model.weights.h5': contentBytes(hdf5Content(tree)),
      'notes/a.md': utf8('Hi'),
    });
    const written = unzipSync(await writeModel(await readModel(source)));
    expect(textOf(written['config.json'])).toContain('"future": [1.0, NaN, 9007199254740993]');
    expect(textOf(written['config.json'])).toContain('"slope": 2.0');
    expect(JSON.parse(textOf(written['metadata.json']))).toMatchObject({ by: 'me' });
    expect([written['notes/a.md'], written['assets/layers/gate/shift.txt']].map(textOf)).toEqual(['Hi', '0.5']);
    expect(groupAt(await treeOf(written), 'layers/gate/vars')?.children.get('words')).toMatchObject({ values: ['é'] });
  });

  test('a layer that a nested model or a wrapper shares has one state, before and after writing', async () => {
    const warnings = collectWarnings();
    for (const [name, other] of [
      ['shared', 'inner/twice'],
      ['wrapped', 'each/twice'],
    ]) {
      const document = await readModel(fixture(`${name}.keras`));
      for (const each of [document, await readModel(await writeModel(document))]) {
        const [a, b] = [findLayer(each, 'twice'), findLayer(each, other)];
        expect(a.state?.variables.size).toBe(2);
        expect(a.state).toBe(b.state);
        expect([a.entry.shared_object_id, b.entry.shared_object_id]).toEqual([
          expect.any(Number),
          a.entry.shared_object_id,
        ]);
      }
    }
    expect(warnings).toEqual([expect.stringContaining('separate copies of "twice"')]);
  });

  test('a config that was reordered by hand is read as Keras reads it', async () => {
    const members = unzipSync(await writeModel(chainDocument(3)));
    const config = JSON.parse(textOf(members['config.json']));
    config.config.layers.reverse();
    const document = await readModel(zipSync({ ...members, 'config.json': utf8(JSON.stringify(config)) }));
    expect(valuesByLayer(document)).toEqual(valuesByLayer(chainDocument(3)));
  });
});

describe('files of Keras 2', () => {
  test.each([
    [
      '2.13.1',
      [
        '_layer_checkpoint_dependencies/dense',
        '_layer_checkpoint_dependencies/dense_2',
        '_layer_checkpoint_dependencies/dense_4',
      ],
    ],
    ['2.15.0', ['layers\\dense', 'layers\\dense_1', 'layers\\dense_2']],
  ])('the groups of %s', async (version, groups) => {
    const members = membersOf('plain.keras');
    const [old, tree] = [await treeOf(members), h5Group()];
    for (const [i, name] of ['dense', 'dense_1', 'dense_2'].entries())
      putNode(tree, groups[i], groupAt(old, `layers/${name}`) as H5Group);
    putNode(tree, 'metrics\\mean', groupAt(old, 'layers/dense') as H5Group);
    const metadata = utf8(JSON.stringify({ keras_version: version }));
    const document = await readModel(
      zipSync({ ...members, 'metadata.json': metadata, 'model.weights.h5': contentBytes(hdf5Content(tree)) }),
    );
    expect(valuesByLayer(document)).toEqual(EXPECTED.plain.weights);
    expect(document.state?.children.size).toBe(0);
    expect((await readModel(await writeModel(document))).origin?.version).toBe('3.15.1');
  });
});

describe('writing', () => {
  test('newer keys at their default are left out, and floats are written as floats', async () => {
    const document = await readModel(fixture('plain.keras'));
    findLayer(document, 'a').config.kernel_regularizer = {
      module: 'keras.regularizers',
      class_name: 'L2',
      config: { l2: 1 },
    };
    const config = textOf(unzipSync(await writeModel(document))['config.json']);
    expect(textOf(membersOf('plain.keras')['config.json'])).toMatch(/"optional".*"quantization_config"/);
    expect(config).not.toMatch(/"optional"|"quantization_config"|DTypePolicy/);
    expect(config).toContain('"l2": 1.0');
  });

  test('a single output stays apart from a list of one, and the document is not changed', async () => {
    const document = chainDocument(1);
    document.config.config.input_layers = [['in', 0, 0]];
    const before = structuredClone(document.config);
    const { config } = (await readModel(await writeModel(document))).config;
    expect([config.input_layers, config.output_layers]).toEqual([[['in', 0, 0]], ['d0', 0, 0]]);
    expect(document.config).toEqual(before);
  });

  test('includeOptimizer: false', async () => {
    const document = await readModel(fixture('plain.keras'));
    expect(inspect(document).optimizer).toEqual({ className: 'Adam', hasState: true });
    const without = await readModel(await writeModel(document, undefined, { includeOptimizer: false }));
    expect([inspect(without).optimizer, without.state?.children.size]).toEqual([null, 0]);
  });

  test("slots are dropped rather than swapped if the layers are not in Keras's order", async () => {
    const warnings = collectWarnings();
    const document = chainDocument(2);
    const variables = new Map(Object.entries([0, 1, 2].map((value) => storedArray([value]))));
    document.state?.children.set('optimizer', { variables, children: new Map(), assets: new Map() });
    (document.config.config.layers as unknown[]).reverse();
    expect((await readModel(await writeModel(document))).state?.children.has('optimizer')).toBe(false);
    expect(warnings).toEqual([expect.stringContaining("optimizer's state")]);
  });

  test('weights without a layer are an error', async () => {
    const document = chainDocument(2);
    document.state?.layers?.set('gone', findLayer(document, 'd0').state as never);
    await expectRefusal(() => writeModel(document), 'WEIGHTS_MISMATCH', '"gone"');
  });

  test('a chain of 10,000 layers', async () => {
    const document = chainDocument(10_000, 1);
    (document.config.config.layers as unknown[]).reverse();
    expect(kerasOrderOf(document.config).every(({ name }, i) => name === (i ? `d${i - 1}` : 'in'))).toBe(true);
    expect(valuesByLayer(await readModel(await writeModel(document))).d9999).toEqual([[10_000], [10_000]]);
  });
});

describe('weights files', () => {
  test.each(['plain.weights.h5', 'sharded.weights.json', 'plain.npz', 'plain.keras', 'pickled.keras'])(
    '%s',
    async (name) => {
      const { config, metadata } = await readModel(fixture('plain.keras'));
      for (const layer of layersOf({ config, metadata, state: undefined }, 'Dense'))
        layer.config.name = layer.name.toUpperCase();
      const state = await readWeights(fixture(name), config);
      expect(Object.values(valuesByLayer({ config, metadata, state }))).toEqual(Object.values(EXPECTED.plain.weights));
    },
  );

  test('a missing shard is named', async () => {
    const index = new File([JSON.stringify({ weight_map: { '/vars': 'm_00000.weights.h5' } })], 'm.weights.json');
    await expectRefusal(() => readWeights([index], chainDocument(1).config), 'NOT_FOUND', 'm_00000.weights.h5');
  });

  test('a pickle that names anything but arrays is refused', async () => {
    const header = "{'descr': '|O', 'fortran_order': False, 'shape': (), }";
    const npy = Buffer.from(
      `\x93NUMPY\x01\x00${String.fromCharCode(header.length)}\x00${header}\x80\x03cbuiltins\nprint\n)R.`,
      'latin1',
    );
    await expectRefusal(
      () => readWeights(zipSync({ 'layers/dense.npy': npy }), chainDocument(1).config),
      'UNSAFE',
      'builtins.print',
    );
  });

  test('shards have the names that Keras gives them', async () => {
    const folder = temporaryFolder();
    await writeWeights(chainDocument(2), join(folder, 'm.weights.json'), { maxShardBytes: 24 });
    expect(readdirSync(folder)).toEqual(['m.weights.json', 'm_00000.weights.h5', 'm_00001.weights.h5']);
    await expectRefusal(() => writeWeights(chainDocument(2), join(folder, 'm.h5')), 'INVALID_ARGUMENT', '.weights.h5');
  });
});

describe('random graphs', () => {
  const seeds = Array.from({ length: 25 }, (_, seed) => seed);

  test.each(['keras', 'h5', 'tfjs'] as const)('come back the same from %s', async (format) => {
    collectWarnings();
    for (const seed of seeds) {
      const document = randomDocument(seed);
      const copy = await readModel(await writeModel(document, undefined, { format }));
      expect(diff(document, copy), `seed ${seed}`).toEqual([]);
    }
  });

  test.each([undefined, 300])(
    'get their weights back from a weights file with shards of %s bytes',
    async (maxShardBytes) => {
      collectWarnings();
      for (const seed of seeds) {
        const document = randomDocument(seed);
        const state = await readWeights(await writeWeights(document, undefined, { maxShardBytes }), document.config);
        expect(diff(document, { ...document, state }), `seed ${seed}`).toEqual([]);
        expect(layersOf({ ...document, state }).flatMap(weightsOf).length).toBeGreaterThan(0);
      }
    },
  );
});
