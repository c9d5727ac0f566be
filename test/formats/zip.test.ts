import { deflateRawSync, crc32 as nodeCrc32 } from 'node:zlib';
import { unzipSync, zipSync } from 'fflate';
import { expect, test } from 'vitest';
import { DEFAULT_LIMITS } from '../../src/document/limits.js';
import { bytesSource } from '../../src/formats/io/byte-source.js';
import { bytesContent, contentBytes } from '../../src/formats/io/content.js';
import { portableCrc32 } from '../../src/formats/zip/crc32.js';
import { inflateToDisk, portableInflate } from '../../src/formats/zip/inflate.js';
import { openZip } from '../../src/formats/zip/read.js';
import { zipContent } from '../../src/formats/zip/write.js';
import { expectRefusal, utf8 } from './support.js';

const NOISE = Uint8Array.from({ length: 70_001 }, (_, i) => (i * i) >> 3);
const MEMBERS = { 'a.bin': NOISE, 'größe/b.txt': utf8('text'), empty: new Uint8Array() };
const open = (bytes: Uint8Array, limits = {}) =>
  openZip(bytesSource(bytes, 'test.zip'), { ...DEFAULT_LIMITS, ...limits });
const directoryOf = (zip: Uint8Array): Buffer => {
  const buffer = Buffer.from(zip.buffer, zip.byteOffset, zip.length);
  return buffer.subarray(buffer.indexOf('PK\x01\x02'));
};

async function contentsOf(bytes: Uint8Array): Promise<object> {
  const files = open(bytes);
  return Object.fromEntries(
    await Promise.all((files.list() ?? []).map(async (name) => [name, (await files.open(name)).read()])),
  );
}

test.each([
  ['plain', undefined],
  ['zip64', 0],
])('a %s archive of ours is read by another library and by us', async (_, zip64From) => {
  const contents = new Map(Object.entries(MEMBERS).map(([name, bytes]) => [name, bytesContent(bytes)]));
  const bytes = contentBytes(zipContent(contents, zip64From));
  expect(unzipSync(bytes)).toEqual(MEMBERS);
  expect(await contentsOf(bytes)).toEqual(MEMBERS);
  expect(directoryOf(bytes).readUInt32LE(16)).toBe(nodeCrc32(NOISE));
});

test.each([0, 9] as const)("another library's archive at level %i", async (level) => {
  expect(await contentsOf(zipSync(MEMBERS, { level }))).toEqual(MEMBERS);
});

test("the browser's checksum and inflation agree with Node's", async () => {
  for (const cut of [0, 1, 7, 8, 9, 5000]) {
    expect(portableCrc32(NOISE.subarray(cut), portableCrc32(NOISE.subarray(0, cut)))).toBe(nodeCrc32(NOISE));
  }
  const packed = bytesSource(deflateRawSync(NOISE), 'packed');
  expect(await portableInflate(packed, NOISE.length)).toEqual(NOISE);
  await expect(portableInflate(packed, 100)).rejects.toThrow('larger');
});

test('a member that is expanded to disk has the same bytes and the same bounds', async () => {
  const packed = bytesSource(deflateRawSync(NOISE), 'packed');
  expect((await inflateToDisk(packed, NOISE.length)).read()).toEqual(NOISE);
  await expect(inflateToDisk(packed, 100)).rejects.toThrow('larger');
  await expect(inflateToDisk(bytesSource(packed.read(0, 50), 'cut'), NOISE.length)).rejects.toThrow('unexpected end');
});

test('a changed byte fails the checksum', async () => {
  const bytes = zipSync(MEMBERS, { level: 0 });
  bytes[1000] ^= 1;
  await expectRefusal(() => open(bytes).open('a.bin'), 'DAMAGED_FILE', 'checksum');
});

test.each(['../up', 'a/../../up', '..\\up', '/root', 'C:\\drive', '\\\\host\\share'])(
  'the member %s is refused',
  (name) => expectRefusal(() => open(zipSync({ [name]: NOISE })), 'UNSAFE', 'leaves'),
);

test('two members of one name are refused', () =>
  expectRefusal(() => open(zipSync({ 'a/b': NOISE, 'a\\b': NOISE })), 'DAMAGED_FILE', 'two members'));

test('a declared bomb is refused before it is expanded', async () => {
  const bytes = zipSync({ bomb: NOISE });
  directoryOf(bytes).writeUInt32LE(2 ** 31, 24);
  await expectRefusal(() => open(bytes), 'LIMIT_EXCEEDED', 'maxExpansionRatio');
});

test('a member cannot expand beyond its declared size', async () => {
  const bytes = zipSync({ liar: new Uint8Array(100_000) });
  directoryOf(bytes).writeUInt32LE(10, 24);
  await expectRefusal(() => open(bytes).open('liar'), 'DAMAGED_FILE', 'compressed member');
});

test('encryption and other methods of compression are named', async () => {
  for (const [field, value, words] of [
    [8, 1, 'encrypted'],
    [10, 14, 'method 14'],
  ] as const) {
    const bytes = zipSync({ member: NOISE });
    directoryOf(bytes).writeUInt16LE(value, field);
    await expectRefusal(() => open(bytes).open('member'), 'UNSUPPORTED', words);
  }
});
