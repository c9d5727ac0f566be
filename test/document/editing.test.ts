import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import {
  copyDocument,
  defineMigration,
  describeChange,
  diff,
  findLayer,
  inspect,
  layersOf,
  type ModelDocument,
  mapConfigs,
  mapWeights,
  migrate,
  readModel,
  removeLayer,
  renameLayer,
  replaceClass,
  storedArray,
  weightsOf,
  writeModel,
} from '../../src/entries/document.js';
import {
  collectWarnings,
  EXPECTED,
  expectRefusal,
  fixture,
  temporaryFolder,
  valuesByLayer,
} from '../formats/support.js';
import { chainDocument, randomDocument } from '../support/random-documents.js';

const open = (name: string): Promise<ModelDocument> => readModel(fixture(`${name}.keras`));
const reopened = async (document: ModelDocument): Promise<ModelDocument> => readModel(await writeModel(document));
const linesOf = (a: ModelDocument, b: ModelDocument, tolerance = 0): string[] =>
  diff(a, b, { tolerance }).map(describeChange);

describe('walking', () => {
  test('reaches into nested models and wrappers, and names their weights', async () => {
    const document = await open('wrapped');
    expect(layersOf(document, 'Dense').map(({ path }) => path)).toEqual([
      'twice',
      'each/twice',
      'steps/inner/left',
      'steps/inner/right',
      'tail/end',
    ]);
    const names = (layer: string): string[] => weightsOf(findLayer(document, layer)).map(({ name }) => name);
    expect(names('both')).toContain('forward_layer/cell/recurrent_kernel');
    expect(names('steps')).toContain('layer/layers/dense_1/bias');
    expect(names('right')).toEqual(['kernel', 'bias']);
    expect(weightsOf(findLayer(await open('custom'), 'gate')).map(({ name }) => name)).toContain('branches/dense_1/0');
  });

  test('a wrong or ambiguous name is explained', async () => {
    const document = await open('wrapped');
    await expectRefusal(() => findLayer(document, 'step'), 'NOT_FOUND', 'Did you mean "steps"');
    findLayer(document, 'end').config.name = 'left';
    await expectRefusal(() => findLayer(document, 'left'), 'INVALID_ARGUMENT', 'steps/inner/left, tail/left');
  });
});

describe('edits', () => {
  test('renaming every layer of random graphs changes nothing else', async () => {
    for (let seed = 0; seed < 10; seed++) {
      const document = randomDocument(seed);
      const before = valuesByLayer(document);
      for (const { name } of layersOf(document)) renameLayer(document, name, name.toUpperCase());
      const after = Object.entries(valuesByLayer(await reopened(document)));
      expect(Object.fromEntries(after.map(([path, values]) => [path.toLowerCase(), values]))).toEqual(before);
    }
  });

  test('renaming follows a shared layer and the losses, and refuses a taken name', async () => {
    const document = await open('shared');
    document.config.compile_config = { loss: { last: 'mse' } };
    renameLayer(document, 'twice', 'tied');
    renameLayer(document, 'last', 'price');
    expect(layersOf(document, 'tied').map(({ path }) => path)).toEqual(['inner/tied', 'tied']);
    expect(document.config.compile_config).toEqual({ loss: { price: 'mse' } });
    await expectRefusal(() => renameLayer(document, 'tied', 'own'), 'INVALID_ARGUMENT', 'already');
  });

  test('removing a layer rewires the graph', async () => {
    const document = chainDocument(4);
    removeLayer(document, 'd1');
    removeLayer(document, 'd3');
    expect(linesOf(chainDocument(4), await reopened(document))).toEqual([
      '- d1 (Dense)',
      '- d3 (Dense)',
      '~ d2: connections: d1 → d0',
      '~ (model): connections output_layers: d3 → d2',
    ]);
    await expectRefusal(async () => removeLayer(await open('wrapped'), 'subtract'), 'INVALID_GRAPH', 'one input');
  });

  test("removing weights drops the optimizer's state", async () => {
    const [warnings, document] = [collectWarnings(), await open('plain')];
    removeLayer(document, 'a');
    const { a: _, ...rest } = EXPECTED.plain.weights;
    expect(valuesByLayer(await reopened(document))).toEqual(rest);
    expect([inspect(document).optimizer?.hasState, warnings.length]).toEqual([false, 1]);
  });

  test('a replaced class keeps its weights, inside wrappers too', async () => {
    const document = await open('wrapped');
    const before = Object.values(valuesByLayer(document));
    expect(replaceClass(document, 'Dense', 'Shop>Linear', { config: ({ units }) => ({ width: units }) })).toBe(5);
    const custom = await reopened(document);
    expect(inspect(custom).customObjects.map(({ name }) => name)).toEqual(['Shop>Linear']);
    expect(Object.values(valuesByLayer(custom))).toEqual(before);
    replaceClass(custom, 'Shop>Linear', 'Dense', { config: ({ width }) => ({ units: width }) });
    expect(diff(await open('wrapped'), await reopened(custom))).toEqual([]);
  });

  test('configs are mapped in place or anew, but keep their names', async () => {
    const document = chainDocument(2);
    expect(mapConfigs(document, /^d0/, (config) => ({ ...config, activation: 'relu' }))).toBe(1);
    mapConfigs(document, 'd1', (config) => {
      config.trainable = false;
    });
    expect(linesOf(chainDocument(2), document)).toEqual([
      '~ d0: activation: "linear" → "relu"',
      '~ d1: trainable: true → false',
    ]);
    await expectRefusal(() => mapConfigs(document, 'd0', () => ({ name: 'x' })), 'INVALID_ARGUMENT', 'renameLayer');
  });

  test('a weight is mapped once however it is reached, and a copy is not touched', async () => {
    const original = await open('wrapped');
    const document = copyDocument(original);
    const count = mapWeights(document, { layer: /./, weight: 'bias' }, (values) =>
      (values as Float32Array).fill(Number(values[0]) + 1),
    );
    expect(count).toBe(6);
    expect(valuesByLayer(document).twice[1]).toEqual([1, 1, 1]);
    expect(valuesByLayer(original).twice[1]).toEqual([0, 0, 0]);
    await expectRefusal(() => mapWeights(document, {}, () => [1, 2]), 'INVALID_ARGUMENT', 'shape');
  });
});

describe('diff', () => {
  test('tells renames, shapes and values, within a tolerance', () => {
    const document = chainDocument(3);
    renameLayer(document, 'd1', 'middle');
    mapWeights(document, { layer: 'd0', weight: 'kernel' }, () => [1, 1.5, 1.25, 1]);
    mapWeights(document, { layer: 'd2', weight: 'bias' }, () => storedArray(Int8Array.of(3), [1]));
    const rest = ['~ middle: renamed from d1', '~ d2: weight bias: float32 [2] → int8 [1]'];
    expect(linesOf(chainDocument(3), document)).toEqual([
      '~ d0: weight kernel: 2 values differ, by up to 0.5',
      ...rest,
    ]);
    expect(linesOf(chainDocument(3), document, 0.5)).toEqual(rest);
  });

  test('tells NaN, assets and the order of a Sequential', async () => {
    const [plain, custom] = [await open('plain'), await open('custom')];
    (plain.config.config.layers as unknown[]).reverse();
    mapWeights(plain, { layer: 'a', weight: 'bias' }, (values) => (values as Float32Array).fill(Number.NaN));
    expect(diff(await open('plain'), plain)).toMatchObject([
      { key: 'bias', values: { count: 3, largest: Infinity } },
      { key: 'order' },
    ]);
    findLayer(custom, 'gate').state?.assets.clear();
    expect(diff(await open('custom'), custom)).toMatchObject([{ kind: 'asset', layer: 'gate', key: 'shift.txt' }]);
  });
});

describe('inspect', () => {
  test('names custom objects, code, NaN and each problem', async () => {
    const document = await open('custom');
    const head = findLayer(document, 'head');
    head.config.activation = { class_name: '__lambda__', config: { value: ['4wEA', null, null] } };
    head.state?.variables.delete('1');
    mapWeights(document, { weight: 'kernel' }, () => [Number.NaN, Infinity, Number.NaN, 0, 0, 0]);
    expect(inspect(document)).toMatchObject({
      customObjects: [{ name: 'Shop>Gate', type: 'class' }],
      embeddedCode: [{ name: 'head', type: 'python-lambda' }],
      nonFiniteWeights: [{ layer: 'head', weight: 'kernel', nan: 2, infinite: 1 }],
      problems: ['Shop>Gate', 'in place of its code', 'no stored bias'].map((words) => expect.stringContaining(words)),
      willLoad: false,
    });
  });

  test('counts frozen weights, and takes supplied classes into account', async () => {
    const document = await open('custom');
    findLayer(document, 'head').config.trainable = false;
    const { parameters, willLoad } = inspect(document, { customObjects: { Gate: class {} } });
    expect([parameters, willLoad]).toEqual([{ total: 35, trainable: 27, nonTrainable: 8, bytes: 140 }, true]);
  });
});

describe('migrations', () => {
  const rename = defineMigration('rename', (document) => renameLayer(document, 'a', 'first'));
  const idle = defineMigration('idle', () => {});
  const freeze = defineMigration('freeze', async (document) =>
    mapConfigs(document, 'first', (config) => ({ ...config, trainable: false })),
  );

  test('compose, report each change and leave their input alone', async () => {
    const original = await open('plain');
    const { report, document } = await migrate(original, [rename, [idle, [freeze]]]);
    expect(report.split('\n')).toEqual([
      'rename',
      '  ~ first: renamed from a',
      'idle: no change',
      'freeze',
      '  ~ first: trainable: true → false',
    ]);
    expect(findLayer(document, 'first').config.trainable).toBe(false);
    expect(diff(await open('plain'), original)).toEqual([]);
  });

  test('write only for real, and only if all succeed', async () => {
    const output = join(temporaryFolder(), 'new.keras');
    expect((await migrate(fixture('plain.keras'), rename, { output, dryRun: true })).steps[0].changes).toHaveLength(1);
    await expectRefusal(
      () => migrate(fixture('plain.keras'), [rename, rename], { output }),
      'NOT_FOUND',
      'migration "rename" failed',
    );
    expect(existsSync(output)).toBe(false);
    await migrate(fixture('plain.keras'), rename, { output });
    expect(valuesByLayer(await readModel(output)).first).toEqual(EXPECTED.plain.weights.a);
  });
});
