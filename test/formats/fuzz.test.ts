// Seeded mutations of real files. Each must be read or refused with our own error. KERASMITH_FUZZ multiplies the rounds.
import { setImmediate } from 'node:timers/promises';
import { unzipSync, zipSync } from 'fflate';
import { expect, test } from 'vitest';
import { RandomStream } from '../../src/common/random.js';
import { diff, inspect, KerasmithError, readModel, setWarningHandler, writeModel } from '../../src/entries/document.js';
import { randomDocument } from '../support/random-documents.js';
import { bytesOf, fixture, membersOf, textOf, utf8 } from './support.js';

const ROUNDS = 250 * Number(process.env.KERASMITH_FUZZ ?? 1);
const ODD_VALUES = [
  null,
  -1,
  1e12,
  0.5,
  '',
  '__proto__',
  'constructor',
  'Sequential',
  true,
  [],
  {},
  [[]],
  [null],
  { class_name: 'Dense', config: null },
];

function mutateBytes(original: Uint8Array, random: RandomStream): Uint8Array {
  const bytes = original.slice();
  const place = (): number => {
    // Most of an HDF5 file is unused zeros.
    let at = random.nextInteger(bytes.length);
    for (let tries = 0; tries < 20 && bytes[at] === 0; tries++) at = random.nextInteger(bytes.length);
    return at;
  };
  for (let count = 1 + random.nextInteger(3); count > 0; count--) {
    const [at, from, kind] = [place(), place() & ~7, random.nextInteger(20)];
    if (kind === 0) return bytes.subarray(0, at);
    if (kind < 4) bytes.fill(kind === 1 ? 0 : 0xff, at, at + 8);
    else if (kind < 8) bytes.set(original.subarray(from, from + Math.min(8, bytes.length - at)), at & ~7);
    else bytes[at + random.nextInteger(3)] = random.nextInteger(256);
  }
  return bytes;
}

function mutateJson(original: Uint8Array, random: RandomStream): Uint8Array {
  const root: Record<string, unknown> = JSON.parse(textOf(original));
  const places = Object.keys(root).map((key): [Record<string, unknown>, string] => [root, key]);
  for (const [holder, key] of places) {
    const value = holder[key];
    if (typeof value === 'object' && value)
      for (const inner of Object.keys(value)) places.push([value as never, inner]);
  }
  const pick = (): (typeof places)[number] => places[Math.floor(places.length * random.next() ** 2)];
  const [[holder, key], [donor, from], kind] = [pick(), pick(), random.nextInteger(4)];
  holder[key] =
    kind === 0
      ? undefined
      : structuredClone(kind === 1 ? donor[from] : ODD_VALUES[random.nextInteger(ODD_VALUES.length)]);
  return utf8(JSON.stringify(root));
}

/** The archive is made anew, so that its checksums do not hide the damage. */
const inMember =
  (
    members: Record<string, Uint8Array>,
    name: string,
    mutate: (bytes: Uint8Array, random: RandomStream) => Uint8Array,
  ) =>
  (random: RandomStream): Uint8Array =>
    zipSync({ ...members, [name]: mutate(members[name], random) }, { level: 0 });

setWarningHandler(() => {});
const graph = await writeModel(randomDocument(5, 6));
const legacy = await writeModel(randomDocument(5, 3), undefined, { format: 'h5' });
const tfjs = unzipSync(await writeModel(randomDocument(5, 3), undefined, { format: 'tfjs' }));
const pickled = membersOf('pickled.keras');
const inPickle = inMember(unzipSync(pickled['model.weights.npz']), 'layers/dense.npy', mutateBytes);

const MUTANTS: Record<string, (random: RandomStream) => Uint8Array> = {
  zip: (random) => mutateBytes(bytesOf(fixture('custom.keras')), random),
  HDF5: inMember(membersOf('custom.keras'), 'model.weights.h5', mutateBytes),
  'legacy HDF5': (random) => mutateBytes(legacy, random),
  'JSON text': inMember(membersOf('plain.keras'), 'config.json', mutateBytes),
  'config of a graph': inMember(unzipSync(graph), 'config.json', mutateJson),
  'config with wrappers': inMember(membersOf('wrapped.keras'), 'config.json', mutateJson),
  'compiled config': inMember(membersOf('plain.keras'), 'config.json', mutateJson),
  'model.json': inMember(tfjs, 'model.json', mutateJson),
  pickle: inMember(pickled, 'model.weights.npz', (_, random) => inPickle(random)),
};

test.each(Object.keys(MUTANTS))('a damaged %s is read or refused', { timeout: 600_000 }, async (name) => {
  const crashes = new Map<string, number>();
  let refused = 0;
  for (let seed = 0; seed < ROUNDS; seed++) {
    await setImmediate();
    const mutant = MUTANTS[name](new RandomStream(seed));
    try {
      const document = await readModel(mutant);
      inspect(document);
      diff(document, await readModel(await writeModel(document)));
    } catch (error) {
      // In a binary parser, a wrapped TypeError or RangeError is typed, but means that a check is missing.
      const fault = error instanceof KerasmithError ? error.cause : error;
      const isCrash =
        !(error instanceof KerasmithError) ||
        (/zip|HDF5|pickle/.test(name) && error.code === 'DAMAGED_FILE' && fault instanceof Error);
      if (isCrash) crashes.set((fault as Error).stack?.split('\n').slice(0, 3).join('') ?? String(fault), seed);
      refused++;
    }
  }
  expect(crashes).toEqual(new Map());
  expect(refused).toBeGreaterThan(0);
});
