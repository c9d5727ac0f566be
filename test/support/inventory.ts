// Keras's own list of classes and functions, as scripts/fixtures/inventory.py draws it, beside our declarations.
import { readFileSync } from 'node:fs';
import { findDeclaration } from '../../src/config/catalog.js';
import { allKeysOf, type Declaration } from '../../src/config/declaration.js';
import type { Json } from '../../src/config/json.js';
import type { ObjectKind } from '../../src/registry/kinds.js';

export interface InventoryEntry {
  kind: ObjectKind;
  name: string;
  aliases: string[];
  isFunction?: boolean;
  family?: string;
  arguments?: Record<string, { default?: Json }>;
  callArguments?: string[];
}

export const INVENTORY: { keras: string; entries: InventoryEntry[] } = JSON.parse(
  readFileSync(new URL('../fixtures/inventory.json', import.meta.url), 'utf8'),
);

/** Classes that exist only to be extended. */
const BASES = ['Wrapper'];

export const ENTRIES = INVENTORY.entries.filter(({ name }) => !BASES.includes(name));

export function declarationFor({ kind, name }: InventoryEntry): Declaration | undefined {
  return findDeclaration(kind, name) ?? (kind === 'metric' ? findDeclaration('loss', name) : undefined);
}

/** Arguments that no config holds, and that options outside the declaration take care of. */
const LIVE_ARGUMENTS: Record<string, string[]> = {
  InputLayer: ['shape', 'batch_size', 'input_tensor'],
  Embedding: ['weights'],
  Bidirectional: ['weights'],
};

export function undeclaredArguments(entry: InventoryEntry, declaration: Declaration): string[] {
  const keys = allKeysOf(declaration);
  return Object.keys(entry.arguments ?? {}).filter(
    (name) => !Object.hasOwn(keys, name) && !LIVE_ARGUMENTS[entry.name]?.includes(name),
  );
}
