import { once } from 'node:events';
import fs from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { gzipSync } from 'node:zlib';
import { zipSync } from 'fflate';
import { describe, expect, onTestFinished, test } from 'vitest';
import { type ModelSource, readModel, renameLayer, writeModel } from '../../src/entries/document.js';
import { h5Group, putNode } from '../../src/formats/hdf5/tree.js';
import { hdf5Content } from '../../src/formats/hdf5/write.js';
import { contentBytes } from '../../src/formats/io/content.js';
import { cleanVocabulary } from '../../src/formats/io/text.js';
import { chainDocument, layer } from '../support/random-documents.js';
import {
  bytesOf,
  EXPECTED,
  expectRefusal,
  fixture,
  membersOf,
  temporaryFolder,
  textOf,
  utf8,
  valuesByLayer,
} from './support.js';

const PLAIN = bytesOf(fixture('plain.keras'));
const MEMBERS = membersOf('plain.keras');
const CONFIG = textOf(MEMBERS['config.json']);
const under = (folder: string, members: Record<string, Uint8Array>): Record<string, Uint8Array> =>
  Object.fromEntries(Object.entries(members).map(([name, bytes]) => [folder + name, bytes]));
const withConfig = (config: Uint8Array): Uint8Array => zipSync({ ...MEMBERS, 'config.json': config });

function unpack(members: Record<string, Uint8Array>): string {
  const folder = temporaryFolder();
  for (const [name, bytes] of Object.entries(members)) {
    fs.mkdirSync(dirname(join(folder, name)), { recursive: true });
    fs.writeFileSync(join(folder, name), bytes);
  }
  return folder;
}

async function serve(files: Record<string, Uint8Array>, asked: string[] = []): Promise<string> {
  const server = createServer(({ url = '' }, response) => {
    asked.push(url);
    const bytes = files[url.slice(1).split('?')[0]];
    response.writeHead(url === '/broken' ? 500 : bytes ? 200 : 404, { 'content-length': bytes?.length ?? 0 });
    if (url === '/cut') response.write(bytes.subarray(0, 10), () => response.destroy());
    else response.end(bytes);
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
}

describe('one model from every kind of source', () => {
  const utf16 = Buffer.from(`\ufeff${CONFIG}`, 'utf16le');
  const sources: Record<string, () => ModelSource | Promise<ModelSource>> = {
    'a path': () => fixture('plain.keras'),
    'a misleading name': () => join(unpack({ 'model.h5': PLAIN }), 'model.h5'),
    'a file URL': () => pathToFileURL(fixture('plain.keras')),
    "tfjs's relative file URL": () => `file://./${fixture('plain.keras')}`,
    'a view into a larger buffer': () => Buffer.concat([utf8('abc'), PLAIN, utf8('z')]).subarray(3, -1),
    'an ArrayBuffer': () => PLAIN.slice().buffer,
    'a Blob': () => new Blob([PLAIN]),
    'one picked file': () => [new File([PLAIN], 'upload')],
    'several picked files': () => Object.entries(MEMBERS).map(([name, bytes]) => new File([bytes.slice()], name)),
    'the unzipped folder': () => unpack(MEMBERS),
    "that folder's config": () => join(unpack(MEMBERS), 'config.json'),
    'a folder zipped on a Mac': () => zipSync({ ...under('my model/', MEMBERS), ...under('__MACOSX/._', MEMBERS) }),
    'a folder zipped on Windows': () => zipSync(under('saved\\model\\', MEMBERS)),
    'an archive in an archive': () => zipSync({ 'download/model.keras': PLAIN, 'download/README.md': utf8('Hello') }),
    'a config with a mark and CRLF': () => withConfig(utf8(`\ufeff${CONFIG.replaceAll(', "', ',\r\n"')}`)),
    'a config in UTF-16': () => withConfig(utf16),
    'a config in big-endian UTF-16 without a mark': () => withConfig(Buffer.from(utf16.subarray(2)).swap16()),
    'pickled npz weights': () => fixture('pickled.keras'),
    'a URL': async () => `${await serve({ 'model.keras': PLAIN })}/model.keras`,
    'the URL of a folder': async () => `${await serve(under('m/', MEMBERS))}/m/`,
  };
  test.each(Object.keys(sources))('%s', async (name) => {
    const document = await readModel(await sources[name]());
    expect(valuesByLayer(document)).toEqual(EXPECTED.plain.weights);
    expect(document.origin).toEqual({ format: 'keras', version: '3.15.1' });
  });
});

describe('what is no model', () => {
  const pointer = utf8('version https://git-lfs.github.com/spec/v1\noid sha256:4d7a\nsize 12345\n');
  const { 'model.weights.h5': _, ...withoutWeights } = MEMBERS;
  test.each([
    ['no bytes', new Uint8Array(), 'DAMAGED_FILE', 'empty'],
    ['a pointer', pointer, 'DAMAGED_FILE', 'Git LFS'],
    [
      'a pointer for the weights',
      zipSync({ ...MEMBERS, 'model.weights.h5': pointer }),
      'DAMAGED_FILE',
      /LFS.*model.weights.h5/,
    ],
    ['a page', utf8('\n\n<!DOCTYPE html><html>Not found</html>'), 'DAMAGED_FILE', 'HTML'],
    ['half an archive', PLAIN.subarray(0, 2000), 'DAMAGED_FILE', 'truncated'],
    ['half a config', withConfig(utf8(CONFIG.slice(0, 500))), 'DAMAGED_FILE', 'JSON is not valid'],
    ['an archive without weights', zipSync(withoutWeights), 'NOT_FOUND', 'model.weights.h5'],
    ['gzip', gzipSync(PLAIN), 'UNKNOWN_FORMAT', 'gzip'],
    ['a pickle', Uint8Array.of(0x80, 4, 0x4e, 0x2e), 'UNKNOWN_FORMAT', 'pickle'],
    ['other JSON', utf8('{"name": "package"}'), 'UNKNOWN_FORMAT', 'does not describe a model'],
    ['an index of shards', fixture('sharded.weights.json'), 'UNKNOWN_FORMAT', 'without an architecture'],
    ['two models', zipSync({ 'a.keras': PLAIN, 'b.keras': PLAIN }), 'UNKNOWN_FORMAT', 'a.keras, b.keras'],
    ['a missing file', 'no/such.keras', 'NOT_FOUND', 'no/such.keras'],
    ['another scheme', 'hf://user/model', 'INVALID_ARGUMENT', 'hf://'],
    ['a number', 5 as never, 'INVALID_ARGUMENT', 'from 5'],
  ] as const)('%s', (_, source, code, words) => expectRefusal(() => readModel(source), code, words));
});

describe('downloads', () => {
  test('progress rises to 1', async () => {
    const base = await serve({ big: await writeModel(chainDocument(2, 400)) });
    const fractions: number[] = [];
    await readModel(`${base}/big`, { onProgress: (fraction) => fractions.push(fraction) });
    expect(fractions.length).toBeGreaterThan(2);
    expect(fractions).toEqual([...new Set(fractions)].sort((a, b) => a - b));
    expect(fractions.at(-1)).toBe(1);
  });

  test('failures are typed, and do not show the query', async () => {
    const base = await serve({ cut: PLAIN, whole: PLAIN });
    await expectRefusal(() => readModel(`${base}/gone?token=secret`), 'NOT_FOUND', /404.*gone\. /);
    await expectRefusal(() => readModel(`${base}/broken`), 'IO_FAILED', '500');
    await expectRefusal(() => readModel(`${base}/cut`), 'IO_FAILED', 'download failed');
    await expectRefusal(
      () => readModel(`${base}/whole`, { limits: { maxTotalBytes: 99 } }),
      'LIMIT_EXCEEDED',
      'download',
    );
  });
});

describe('paths that leave the model', () => {
  const index = (shard: string): Uint8Array => utf8(JSON.stringify({ weight_map: { '/vars': shard } }));
  const weights = MEMBERS['model.weights.h5'];

  test('in a folder', async () => {
    const folder = unpack({ 'outside.h5': weights, 'model/w.json': index('') });
    fs.symlinkSync(join(folder, 'outside.h5'), join(folder, 'model/link.h5'));
    fs.symlinkSync(folder, join(folder, 'model/up'));
    for (const shard of ['../outside.h5', '..\\outside.h5', join(folder, 'outside.h5'), 'link.h5', 'up/outside.h5']) {
      fs.writeFileSync(join(folder, 'model/w.json'), index(shard));
      await expectRefusal(() => readModel(PLAIN, { weights: join(folder, 'model/w.json') }), 'UNSAFE', 'leaves');
    }
  });

  test('an asset that is a link', async () => {
    const folder = unpack({
      'secret.txt': utf8('secret'),
      ...under('model/', { ...MEMBERS, 'assets/keep': utf8('') }),
    });
    fs.symlinkSync(join(folder, 'secret.txt'), join(folder, 'model/assets/vocabulary.txt'));
    await expectRefusal(() => readModel(join(folder, 'model')), 'UNSAFE', 'symbolic link');
  });

  test('on a server', async () => {
    const asked: string[] = [];
    const files: Record<string, Uint8Array> = { 'outside.h5': weights };
    const base = await serve(files, asked);
    for (const shard of ['../outside.h5', `${base}/outside.h5`, `${base.slice(5)}/outside.h5`, '%2e%2e/outside.h5']) {
      files['m/w.json'] = index(shard);
      const code = shard.startsWith('%') ? 'NOT_FOUND' : 'UNSAFE';
      await expectRefusal(() => readModel(PLAIN, { weights: `${base}/m/w.json?key=1` }), code, 'outside.h5');
    }
    expect(asked.filter((url) => !/^\/m\/.*\?key=1$/.test(url))).toEqual([]);
  });
});

describe('limits', () => {
  const limits = {
    maxTotalBytes: 10_000,
    maxConfigBytes: 500,
    maxExpansionRatio: 2,
    maxMembers: 2,
    maxNesting: 4,
    maxLayers: 3,
  };
  test.each(Object.entries(limits))('%s', (name, value) =>
    expectRefusal(() => readModel(PLAIN, { limits: { [name]: value } }), 'LIMIT_EXCEEDED', name),
  );

  test('a misspelt one is refused', () =>
    expectRefusal(() => readModel(PLAIN, { limits: { maxLayer: 1 } as never }), 'INVALID_ARGUMENT', 'maxLayers'));

  test('deep JSON does not overflow the stack', () =>
    expectRefusal(() => readModel(withConfig(utf8('['.repeat(200_000)))), 'LIMIT_EXCEEDED', 'nests'));
});

describe('a file that is read by range', () => {
  async function largeFile(): Promise<string> {
    const file = join(temporaryFolder(), 'large.keras');
    await writeModel(chainDocument(2, 800), file);
    return file;
  }
  const lastBias = (document: Parameters<typeof valuesByLayer>[0]): number =>
    Object.values(valuesByLayer(document))[1][1][0];

  test('can be written over itself, again and again', async () => {
    const file = await largeFile();
    const document = await readModel(file);
    renameLayer(document, 'd0', 'a name that moves every byte of the file');
    await writeModel(document, file);
    await writeModel(document, file);
    expect([lastBias(document), lastBias(await readModel(file))]).toEqual([2, 2]);
  });

  test('says so if another program has changed it', async () => {
    const file = await largeFile();
    const document = await readModel(file);
    fs.writeFileSync(file, PLAIN);
    await expectRefusal(() => lastBias(document), 'IO_FAILED', 'has changed');
  });

  test.runIf(fs.existsSync('/proc/self/fd'))('holds no descriptor', async () => {
    const file = await largeFile();
    const before = fs.readdirSync('/proc/self/fd').length;
    for (let i = 0; i < 3; i++) lastBias(await readModel(file));
    await Promise.resolve();
    expect(fs.readdirSync('/proc/self/fd')).toHaveLength(before);
  });
});

test('a vocabulary from Windows reads as the clean one, and a word may still end in CR', () => {
  const cleaned = (bytes: Uint8Array): string => textOf(cleanVocabulary(bytes));
  expect(cleaned(utf8('\r\n[UNK]\r\né'))).toBe('\n[UNK]\né');
  expect(cleaned(Buffer.from('\ufeffa\r\né', 'utf16le'))).toBe('a\né');
  expect(cleaned(utf8('a\r\nb\nc'))).toBe('a\r\nb\nc');
});

describe('wrappers that double a layer forty times', () => {
  const input = layer('InputLayer', { name: 'in', batch_shape: [null, 2, 2] });
  let inner = layer('LSTM', { name: 'core', units: 1 });
  for (let i = 0; i < 40; i++) inner = layer('Bidirectional', { name: `both${i}`, layer: inner });
  const model = { class_name: 'Sequential', config: { name: 'bomb', layers: [input, inner] } };
  const config = JSON.stringify(model);
  const legacy = h5Group({ model_config: config, keras_version: '3.15.1' });
  putNode(legacy, 'model_weights', h5Group({ layer_names: [] }));
  const sources = {
    '.keras': [withConfig(utf8(config))],
    HDF5: [contentBytes(hdf5Content(legacy))],
    JSON: [utf8(config), MEMBERS['model.weights.h5']],
    'model.json': [utf8(JSON.stringify({ modelTopology: model, weightsManifest: [] }))],
  };
  test.each(Object.entries(sources))('are refused in %s', (_, [source, weights]) =>
    expectRefusal(() => readModel(source, { weights, limits: { maxLayers: 1000 } }), 'LIMIT_EXCEEDED', 'maxLayers'),
  );
});
