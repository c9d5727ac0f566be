import { describe, expect, it } from 'vitest';
import '../../src/entries/index.js';
import { isImplemented } from '../../src/config/built-ins.js';
import { allKeysOf, type Declaration } from '../../src/config/declaration.js';
import type { Field } from '../../src/config/fields.js';
import { type Json, jsonEquals } from '../../src/config/json.js';
import { allFixtures, classesIn } from '../support/fixtures.js';
import { declarationFor, ENTRIES, type InventoryEntry, undeclaredArguments } from '../support/inventory.js';
import { supportPage } from '../support/support-page.js';

/** Every gap is named here, so that a new one fails. */
const ABSENT = ['MultiOptimizer', 'Muon', 'ScheduleFreeAdamW'];
const REFUSED = ['FlaxLayer', 'JaxLayer', 'TFSMLayer', 'TorchModuleWrapper'];

/** What Keras makes of an argument of None. */
const MEANING_OF_NONE: Record<string, Json[]> = {
  activation: ['linear'],
  arguments: [{}],
  data_format: ['channels_last'],
  dtype: ['float32', 'int32'],
  sparse: [false],
  ragged: [false],
};

function isSameDefault(key: string, theirs: Json, ours: Field): boolean {
  if (jsonEquals(theirs, ours.default)) return true;
  // Where we require a value, Keras refuses its own default.
  if (theirs === null) return ours.required || !!MEANING_OF_NONE[key]?.some((value) => jsonEquals(value, ours.default));
  if (typeof theirs === 'string') return theirs.toLowerCase() === ours.default;
  const sizes = new Set([theirs, ours.default].flat(2));
  return Array.isArray(ours.default) && sizes.size === 1;
}

function gapsOf(entry: InventoryEntry, declaration: Declaration): string[] {
  const keys = allKeysOf(declaration);
  const otherDefaults = Object.entries(entry.arguments ?? {}).filter(
    ([key, { default: theirs }]) => theirs !== undefined && keys[key] && !isSameDefault(key, theirs, keys[key]),
  );
  const callArguments = [declaration.inputArg ?? 'inputs', ...(declaration.callArgs ?? [])];
  const isSameCall = !entry.callArguments?.length || jsonEquals(entry.callArguments, callArguments);
  return [
    ...(isImplemented(declaration) ? [] : ['no implementation']),
    ...entry.aliases
      .filter((name) => declarationFor({ ...entry, name }) !== declaration)
      .map((name) => `no alias ${name}`),
    ...undeclaredArguments(entry, declaration).map((key) => `no argument ${key}`),
    ...otherDefaults.map(([key]) => `another default of ${key}`),
    ...(isSameCall ? [] : ['other call arguments']),
  ].map((gap) => `${entry.name}: ${gap}`);
}

describe("Keras's inventory", () => {
  const namesOf = (entries: InventoryEntry[]): string[] => entries.map(({ name }) => name);

  it('is declared, but for the known gaps', () => {
    expect(namesOf(ENTRIES.filter((entry) => !declarationFor(entry)))).toEqual(ABSENT);
    expect(namesOf(ENTRIES.filter((entry) => declarationFor(entry)?.refused))).toEqual(REFUSED);
  });

  it.each([...new Set(ENTRIES.map(({ kind }) => kind))])('has each %s with the same arguments here', (kind) => {
    const gaps = ENTRIES.filter((entry) => entry.kind === kind).flatMap((entry) => {
      const declaration = declarationFor(entry);
      return declaration && !declaration.refused ? gapsOf(entry, declaration) : [];
    });
    expect(gaps).toEqual([]);
  });

  it('has each layer in a fixture that Keras made', () => {
    // Python functions do not run here, and preprocessing_values.py judges Equalization without a model.
    const covered = new Set([...allFixtures().flatMap(classesIn), ...REFUSED, 'Lambda', 'Equalization']);
    expect(namesOf(ENTRIES.filter(({ kind, name }) => kind === 'layer' && !covered.has(name)))).toEqual([]);
  });

  it('is what docs/support.md shows (npm run docs:support renews it)', async () => {
    await expect(supportPage()).toMatchFileSnapshot('../../docs/support.md');
  });
});
