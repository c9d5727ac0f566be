import fs from 'node:fs';
import { join } from 'node:path';
import { afterEach, expect, test, vi } from 'vitest';
import { mapWeights } from '../../src/document/edit.js';
import { valuesOf } from '../../src/document/stored-array.js';
import { findLayer, readWeights, weightsOf, writeModel, writeWeights } from '../../src/entries/document.js';
import { chainDocument } from '../support/random-documents.js';
import { bytesOf, expectRefusal, temporaryFolder } from './support.js';

afterEach(() => void vi.restoreAllMocks());

test.each(['model.keras', 'model.h5', 'model.json'])(
  'a save of %s that fails half way changes nothing',
  async (name) => {
    const folder = temporaryFolder();
    const document = chainDocument(3);
    await writeModel(document, join(folder, name));
    const snapshot = (): object => fs.readdirSync(folder).map((file) => [file, bytesOf(join(folder, file))]);
    const before = snapshot();
    vi.spyOn(fs, 'writeSync').mockImplementation(() => {
      throw new Error('ENOSPC: no space left on device');
    });
    await expectRefusal(() => writeModel(chainDocument(4), join(folder, name)), 'IO_FAILED', 'no space');
    vi.restoreAllMocks();
    expect(snapshot()).toEqual(before);
  },
);

test('at every step of replacing several files, those in place are wholly the old or the new model', async () => {
  const [folder, moments] = [temporaryFolder(), temporaryFolder()];
  const save = (value: number): Promise<unknown> => {
    const document = chainDocument(3);
    mapWeights(document, {}, (values) => (values as Float32Array).fill(value));
    return writeWeights(document, join(folder, 'm.weights.json'), { maxShardBytes: 24 });
  };
  await save(1);
  const names = fs.readdirSync(folder);
  const { renameSync } = fs;
  let count = 0;
  vi.spyOn(fs, 'renameSync').mockImplementation((from, to) => {
    renameSync(from, to);
    fs.cpSync(folder, join(moments, String(count++)), { recursive: true });
  });
  await save(2);
  expect(count).toBeGreaterThan(3);
  expect(fs.readdirSync(folder)).toEqual(names);
  for (let moment = 0; moment < count; moment++) {
    const { config } = chainDocument(3);
    const state = await readWeights(join(moments, String(moment), 'm.weights.json'), config);
    const arrays = [...(state.layers?.values() ?? [])].flatMap(({ variables }) => [...variables.values()]);
    expect(arrays).toHaveLength(6);
    expect(new Set(arrays.flatMap((array) => [...(valuesOf(array) as Float32Array)])).size).toBe(1);
  }
});

test('a link stays a link, and a file keeps its permissions', async () => {
  const folder = temporaryFolder();
  fs.writeFileSync(join(folder, 'real.keras'), '', { mode: 0o600 });
  fs.symlinkSync('real.keras', join(folder, 'link.keras'));
  await writeModel(chainDocument(1), join(folder, 'link.keras'));
  expect(fs.lstatSync(join(folder, 'link.keras')).isSymbolicLink()).toBe(true);
  const { mode, size } = fs.statSync(join(folder, 'real.keras'));
  expect([mode & 0o777, size > 0]).toEqual([0o600, true]);
});

test('bad targets and arrays are refused', async () => {
  const folder = temporaryFolder();
  const document = chainDocument(1);
  fs.mkdirSync(join(folder, 'taken.keras'));
  await expectRefusal(() => writeModel(document, join(folder, 'taken.keras')), 'IO_FAILED', 'a folder');
  await expectRefusal(() => writeModel(document, join(folder, 'model.onnx')), 'INVALID_ARGUMENT', 'model.onnx');
  await expectRefusal(() => writeModel({ ...document, state: undefined }), 'INVALID_ARGUMENT', 'needs weights');
  weightsOf(findLayer(document, 'd0'))[0].set({ dtype: 'float32', shape: [2, 2], bytes: () => new Uint8Array(4) });
  await expectRefusal(() => writeModel(document, join(folder, 'short.keras')), 'INVALID_ARGUMENT', 'bytes');
  expect(fs.readdirSync(folder)).toEqual(['taken.keras']);
});
