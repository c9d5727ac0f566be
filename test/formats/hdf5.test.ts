import fc from 'fast-check';
import * as h5wasm from 'h5wasm';
import { describe, expect, test } from 'vitest';
import { RandomStream } from '../../src/common/random.js';
import { DEFAULT_LIMITS } from '../../src/document/limits.js';
import { storedArray, valuesOf } from '../../src/document/stored-array.js';
import { readHdf5 } from '../../src/formats/hdf5/read.js';
import {
  ensureGroup,
  groupAt,
  type H5Dataset,
  type H5Group,
  type H5Node,
  h5Dataset,
  h5Group,
  nodeAt,
  putNode,
} from '../../src/formats/hdf5/tree.js';
import { hdf5Content } from '../../src/formats/hdf5/write.js';
import { bytesSource } from '../../src/formats/io/byte-source.js';
import { contentBytes } from '../../src/formats/io/content.js';
import { bytesOf, collectWarnings, expectRefusal, fixture } from './support.js';

const variant = (name: string): Uint8Array => bytesOf(`test/fixtures/hdf5/${name}.h5`);
const read = (bytes: Uint8Array, limits = {}): Promise<H5Group> =>
  readHdf5(bytesSource(bytes, 'test.h5'), { ...DEFAULT_LIMITS, ...limits });
const write = (root: H5Group): Uint8Array => contentBytes(hdf5Content(root));
const listOf = (value: unknown): unknown[] =>
  (ArrayBuffer.isView(value) ? Array.from(value as Uint8Array) : [value].flat()).map((item) =>
    typeof item === 'string' ? item : Number(item),
  );

function plain(node: H5Node): object {
  const attributes = new Map([...node.attributes].map(([name, value]) => [name, listOf(value)]));
  if (node.kind === 'group')
    return { attributes, children: new Map([...node.children].map(([name, child]) => [name, plain(child)])) };
  if (node.kind === 'strings') return { attributes, shape: node.shape, values: node.values };
  return { attributes, shape: node.array.shape, values: listOf(valuesOf(node.array)) };
}

function plainOfLibrary(node: h5wasm.Group | h5wasm.Dataset): object {
  const attributes = new Map(Object.entries(node.attrs).map(([name, { value }]) => [name, listOf(value)]));
  if (node instanceof h5wasm.Dataset) return { attributes, shape: node.shape, values: listOf(node.value) };
  return {
    attributes,
    children: new Map(node.keys().map((name) => [name, plainOfLibrary(node.get(name) as h5wasm.Group)])),
  };
}

const { FS, activate_throwing_error_handler } = await h5wasm.ready;
activate_throwing_error_handler();

function withLibrary<Result>(mode: 'r' | 'w', work: (file: h5wasm.File) => Result): Result {
  const file = new h5wasm.File('/test.h5', mode);
  try {
    return work(file);
  } finally {
    file.close();
  }
}

function readWithLibrary(bytes: Uint8Array): object {
  // The library keeps what it has cached of a file that it failed on, until that is another file.
  if (FS.readdir('/').includes('test.h5')) FS.unlink('/test.h5');
  FS.writeFile('/test.h5', bytes);
  return withLibrary('r', plainOfLibrary);
}

const names = fc.stringMatching(/^[a-c0-2_:é猫 \\]{1,9}$/);
const texts = fc.oneof(names, fc.constant(''), fc.constant('long '.repeat(20_000)));
const attributes = fc.dictionary(
  names,
  fc.oneof(texts, fc.array(names, { minLength: 1 }), fc.integer(), fc.constant([0.5, -2])),
  { maxKeys: 3 },
);
const arrays = fc
  .tuple(
    fc.constantFrom(Float32Array, Float64Array, Int8Array, Uint8Array, Int16Array, Int32Array, Uint32Array),
    fc.array(fc.integer({ min: 1, max: 4 }), { maxLength: 3 }),
  )
  .map(([Type, shape]) =>
    storedArray(
      new Type(shape.reduce((a, b) => a * b, 1)).map((_, i) => i * 1.5 - 3),
      shape,
    ),
  );
const trees = fc
  .array(fc.tuple(fc.array(names, { maxLength: 2 }), attributes, arrays), { maxLength: 30, size: 'max' })
  .map((items) => {
    const root = h5Group();
    for (const [i, [path, values, array]] of items.entries()) {
      const group = ensureGroup(root, path.join('/'));
      for (const [name, value] of Object.entries(values)) group.attributes.set(name, value as string);
      putNode(group, `data-${i}`, h5Dataset(array));
    }
    return root;
  });

describe('files of h5py', () => {
  test.each(['plain', 'user-block', 'latest', 'compressed'])('the %s form reads as it was written', async (name) => {
    const first = await read(variant(name));
    for (const root of [first, await read(write(first))]) {
      const array = (path: string) => (nodeAt(root, path) as H5Dataset).array;
      const numbers = groupAt(root, 'numbers');
      expect(numbers?.children.size).toBe(13);
      expect(numbers?.attributes.get('a11')).toBe('value 11');
      for (const code of numbers?.children.keys() ?? []) {
        const { dtype, shape } = array(`numbers/${code}`);
        const kind = { f: 'float', i: 'int', u: 'uint' }[code.at(-2) as 'f'];
        expect([dtype, shape]).toEqual([`${kind}${8 * Number(code.at(-1))}`, [3, 2]]);
        expect(listOf(valuesOf(array(`numbers/${code}`)))).toEqual([0, 1, 2, 3, 4, 5]);
      }
      expect([...array('numbers/>i2').bytes(3, 9)]).toEqual([0, 2, 0, 3, 0, 4]);
      expect([array('flags').dtype, ...valuesOf(array('flags'))]).toEqual(['bool', 1, 0, 1]);
      expect([array('brain').dtype, ...valuesOf(array('brain'))]).toEqual(['bfloat16', 1.5, -2]);
      expect([array('scalar').shape, ...valuesOf(array('scalar'))]).toEqual([[], 2.5]);
      expect([array('empty').shape, ...valuesOf(array('empty'))]).toEqual([[0, 3]]);
      expect(nodeAt(root, 'words')).toMatchObject({ values: ['naïve', '', '猫'] });
      expect(nodeAt(root, 'fixed')).toMatchObject({ values: ['ab', 'cde'] });
      expect(groupAt(root, 'größe/nothing')?.children.size).toBe(0);
      const lists = { names: ['a', 'bc'], padded: ['a', 'bc'], none: [], rates: [0.5, 2] };
      expect(Object.fromEntries(root.attributes)).toEqual({ text: 'café', count: -3, ...lists });
    }
  });

  test('a compact dataset', async () => {
    expect(plain(await read(variant('compact')))).toEqual(readWithLibrary(variant('compact')));
  });

  test.each([
    ['soft-link', 'UNSAFE', 'soft link'],
    ['external-link', 'UNSAFE', 'external link'],
    ['dense-soft-link', 'UNSAFE', 'link'],
    ['dense-external-link', 'UNSAFE', 'external link'],
    ['external-storage', 'UNSAFE', 'external storage'],
    ['virtual', 'UNSAFE', 'virtual dataset'],
    ['shape-bomb', 'LIMIT_EXCEEDED', 'maxExpansionRatio'],
    ['loop', 'DAMAGED_FILE', 'contains itself'],
  ] as const)('%s is refused', (name, code, words) => expectRefusal(() => read(variant(name)), code, words));

  test('a truncated file is refused', () =>
    expectRefusal(() => read(variant('plain').slice(0, -9)), 'DAMAGED_FILE', 'truncated'));

  test.each(['maxMembers', 'maxNesting', 'maxTotalBytes'])('%s holds', (limit) =>
    expectRefusal(() => read(variant('plain'), { [limit]: 1 }), 'LIMIT_EXCEEDED', limit),
  );
});

describe('against the HDF5 library', () => {
  test('both readers find in our files what was written', async () => {
    const property = fc.asyncProperty(trees, async (root) => {
      const bytes = write(root);
      expect(plain(await read(bytes))).toEqual(plain(root));
      expect(readWithLibrary(bytes)).toEqual(plain(root));
    });
    await fc.assert(property, { seed: 1, numRuns: 25 });
  });

  test("we read the library's files", async () => {
    const copy = (from: H5Group, to: h5wasm.Group): void => {
      for (const [name, value] of from.attributes) to.create_attribute(name, value);
      for (const [name, node] of from.children) {
        if (node.kind === 'group') copy(node, to.create_group(name));
        if (node.kind === 'dataset')
          to.create_dataset({ name, data: valuesOf(node.array), shape: [...node.array.shape] });
      }
    };
    const property = fc.asyncProperty(trees, async (root) => {
      withLibrary('w', (file) => copy(root, file));
      const bytes = FS.readFile('/test.h5');
      expect(plain(await read(bytes))).toEqual(readWithLibrary(bytes));
    });
    await fc.assert(property, { seed: 2, numRuns: 15 });
  });

  test('a group with a deep index, and more strings than one heap holds', async () => {
    const root = h5Group();
    for (let i = 0; i < 700; i++) putNode(root, `dense_${i}`, h5Group({ names: new Array(7).fill(`name ${i}`) }));
    expect(readWithLibrary(write(root))).toEqual(plain(root));
    expect(plain(await read(write(root)))).toEqual(plain(root));
  });

  test('where both accept a file with a changed byte, they find the same weights', async () => {
    const original = bytesOf(fixture('sharded_00000.weights.h5'));
    const used = [...original.keys()].filter((at) => original[at] !== 0);
    const random = new RandomStream(3);
    const weightsIn = (tree: object): unknown[] =>
      'children' in tree
        ? [...(tree.children as Map<string, object>)].sort().flatMap(([, child]) => weightsIn(child))
        : [tree];
    const warnings = collectWarnings();
    let compared = 0;
    for (let round = 0; round < 300; round++) {
      const bytes = original.slice();
      bytes[used[random.nextInteger(used.length)]] ^= 1 << random.nextInteger(8);
      const ours = await read(bytes).catch(() => undefined);
      const theirs = ours && (await (async () => readWithLibrary(bytes))().catch(() => undefined));
      if (warnings.splice(0).length > 0 || !ours || !theirs) continue;
      expect(weightsIn(plain(ours)), `round ${round}`).toEqual(weightsIn(theirs));
      compared++;
    }
    expect(compared).toBeGreaterThan(50);
  });
});
