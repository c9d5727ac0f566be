import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, it } from 'vitest';
import { flag } from '../../src/tune/runs/flag-types.js';
import { flags } from '../../src/tune/runs/flags.js';

const folder = mkdtempSync(join(tmpdir(), 'kerasmith-flags-'));
afterAll(() => rmSync(folder, { recursive: true }));

const DECLARED = { units: flag.integer(1), learningRate: 0.1, shuffle: true, label: 'none' };
function read(text: string | Buffer, args: string[] = [], profile?: string) {
  writeFileSync(join(folder, 'flags.yml'), text);
  return flags(DECLARED, { file: join(folder, 'flags.yml'), args, profile });
}

it('lets the file override defaults, the profile the file, and the command line the profile', () => {
  const text = 'default:\n  units: 2\n  label: 007\n  learning_rate: 1e-2\nbig:\n  units: 3\n  learning_rate: 0.5\n';
  expect(read('')).toEqual({ units: 1, learningRate: 0.1, shuffle: true, label: 'none' });
  expect(read(text)).toEqual({ units: 2, learningRate: 0.01, shuffle: true, label: '007' });
  expect(read(text, ['--learning-rate', '-2', '--no-shuffle'], 'big')).toEqual({
    units: 3,
    learningRate: -2,
    shuffle: false,
    label: '007',
  });
});

it('reads a flat file as Windows saves it, and each form of argument', () => {
  expect(read(Buffer.from('\ufeffunits: 5\r\nshuffle: no\r\n', 'utf16le'))).toMatchObject({ units: 5, shuffle: false });
  expect(read('shuffle: false', ['data.csv', '--shuffle', '--label=a=b', '--', '--other'])).toMatchObject({
    shuffle: true,
    label: 'a=b',
  });
});

it.each([
  ['', ['--units', '2.7'], undefined, /"units" must be a whole number, not "2.7". At the command line/],
  ['', ['--units'], undefined, /must be a whole number/],
  ['', ['--unit=2'], undefined, /no flag "unit".*Did you mean "units"/],
  ['units: [1, 2]', [], undefined, /must be a whole number.*flags\.yml/],
  ['units: [', [], undefined, /not valid YAML/],
  ['default:\n  units: 2\nlabel: x', [], undefined, /"label" is in no profile/],
  ['default:\n  units: 2\nlarge:\n  units: 9', [], 'larg', /no profile "larg".*"large"/],
])('refuses what it cannot honour: %#', (text, args, profile, message) => {
  expect(() => read(text, args, profile)).toThrow(message);
});

it('refuses a named file that is missing', () => {
  expect(() => flags(DECLARED, { file: join(folder, 'absent.yml'), args: [] })).toThrow(/does not exist/);
});
