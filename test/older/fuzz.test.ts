// Whatever is done to a file, reading it gives a document or a KerasmithError.
import { zipSync } from 'fflate';
import { expect, test } from 'vitest';
import { KerasmithError } from '../../src/common/errors.js';
import { RandomStream } from '../../src/common/random.js';
import type { Json } from '../../src/config/json.js';
import { DEFAULT_LIMITS } from '../../src/document/limits.js';
import { readModel, writeModel } from '../../src/entries/document.js';
import { readHdf5 } from '../../src/formats/hdf5/read.js';
import { hdf5Content } from '../../src/formats/hdf5/write.js';
import { bytesSource } from '../../src/formats/io/byte-source.js';
import { contentBytes } from '../../src/formats/io/content.js';
import { unsnappy } from '../../src/formats/savedmodel/snappy.js';
import { collectWarnings, filesOf, OLD_FIXTURES } from './support.js';

const ROUNDS = Number(process.env.KERASMITH_FUZZ_ROUNDS ?? 15);
const ODD_VALUES: Json[] = [
  null,
  -1,
  0,
  1e12,
  0.5,
  '',
  '__proto__',
  true,
  [],
  [[]],
  {},
  ['x', 0, 0],
  { class_name: 'Dense' },
];
collectWarnings();

function mutateBytes(original: Uint8Array, random: RandomStream): Uint8Array {
  if (random.next() < 0.1) return original.subarray(0, random.nextInteger(original.length));
  const bytes = original.slice();
  for (let count = 1 + random.nextInteger(4); count > 0; count--) {
    bytes[random.nextInteger(bytes.length)] = random.next() < 0.3 ? 0xff : random.nextInteger(256);
  }
  return bytes;
}

function mutateJson(text: string, random: RandomStream): string {
  const root = JSON.parse(text);
  const places: [Record<string, Json>, string][] = [];
  JSON.stringify(root, function (this: Record<string, Json>, key, value) {
    if (key) places.push([this, key]);
    return value;
  });
  for (let count = 1 + random.nextInteger(3); count > 0; count--) {
    const [holder, key] = places[random.nextInteger(places.length)];
    holder[key] = structuredClone(ODD_VALUES[random.nextInteger(ODD_VALUES.length)]);
  }
  return JSON.stringify(root);
}

/** Reads the bytes, and converts them if that worked. Returns whether all did. */
async function survives(bytes: Uint8Array, round: number): Promise<boolean> {
  try {
    await writeModel(await readModel(bytes), undefined, { format: round % 2 ? 'h5' : 'keras' });
    return true;
  } catch (error) {
    if (error instanceof KerasmithError) return false;
    throw new Error(`Round ${round} gave an untyped error`, { cause: error });
  }
}

test.each(OLD_FIXTURES.filter((id) => /(savedmodel|traced)$/.test(id)))('damaged bytes in %s', async (id) => {
  const random = new RandomStream(1, OLD_FIXTURES.indexOf(id));
  const files = filesOf(id);
  const names = Object.keys(files).filter((name) => name !== 'fingerprint.pb');
  let refused = 0;
  for (let round = 0; round < ROUNDS; round++) {
    const name = names[round % names.length];
    const mutant = zipSync({ ...files, [name]: mutateBytes(files[name], random) }, { level: 0 });
    if (!(await survives(mutant, round))) refused++;
  }
  expect(refused).toBeGreaterThan(0);
});

test.each(OLD_FIXTURES.filter((id) => id.endsWith('.h5')))('odd values in the configs of %s', async (id) => {
  const random = new RandomStream(2, OLD_FIXTURES.indexOf(id));
  const root = await readHdf5(bytesSource(filesOf(id)['model.h5'], id), DEFAULT_LIMITS);
  const names = ['model_config', 'training_config'].filter((name) => root.attributes.has(name));
  for (let round = 0; round < ROUNDS; round++) {
    const name = names[random.nextInteger(names.length)];
    const attributes = new Map(root.attributes).set(name, mutateJson(String(root.attributes.get(name)), random));
    await expect(survives(contentBytes(hdf5Content({ ...root, attributes })), round)).resolves.toBeTypeOf('boolean');
  }
});

test('random bytes as a Snappy block', () => {
  const random = new RandomStream(3);
  for (let round = 0; round < 100 * ROUNDS; round++) {
    const block = Uint8Array.from(random.integers(1 + random.nextInteger(20), 0, 256));
    try {
      expect(unsnappy(block, 'block').length).toBeLessThanOrEqual(22 * block.length);
    } catch (error) {
      expect(error).toBeInstanceOf(KerasmithError);
    }
  }
});
