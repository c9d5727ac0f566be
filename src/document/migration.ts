import { KerasmithError, wrapError } from '../common/errors.js';
import { showValue } from '../common/values.js';
import { type Change, describeChange } from './changes.js';
import { diff } from './diff.js';
import { copyDocument } from './edit.js';
import type { ModelDocument } from './model-document.js';

/** A named edit. `run` changes the document that it is given, which is a copy. */
export interface Migration {
  readonly name: string;
  run(document: ModelDocument): unknown;
}

/** One migration, or lists of them at any depth, which run in order. */
export type Migrations = Migration | readonly Migrations[];

/** What one migration changed, found by comparing the documents before and after it. */
export interface MigrationStep {
  name: string;
  changes: Change[];
}

/** Names an edit, for `migrate`. */
export function defineMigration(name: string, run: Migration['run']): Migration {
  return checked({ name, run });
}

function checked(migration: Migration): Migration {
  if (typeof migration?.name === 'string' && migration.name && typeof migration.run === 'function') return migration;
  throw new KerasmithError('INVALID_ARGUMENT', `${showValue(migration)} is not a migration`, {
    remedy: 'Make one with defineMigration(name, (document) => { ... }).',
  });
}

const flatten = (migrations: Migrations): Migration[] =>
  Array.isArray(migrations) ? migrations.flatMap(flatten) : [checked(migrations as Migration)];

export async function runMigrations(
  original: ModelDocument,
  migrations: Migrations,
): Promise<{ document: ModelDocument; steps: MigrationStep[] }> {
  let document = original;
  const steps: MigrationStep[] = [];
  for (const migration of flatten(migrations)) {
    const next = copyDocument(document);
    try {
      await migration.run(next);
      steps.push({ name: migration.name, changes: diff(document, next) });
    } catch (error) {
      throw wrapError(error, 'CALL_FAILED', `The migration "${migration.name}" failed`);
    }
    document = next;
  }
  return { document, steps };
}

export function describeSteps(steps: readonly MigrationStep[]): string {
  const linesOf = ({ name, changes }: MigrationStep): string[] =>
    changes.length > 0 ? [name, ...changes.map((change) => `  ${describeChange(change)}`)] : [`${name}: no change`];
  return steps.flatMap(linesOf).join('\n');
}
