import { isPlainObject, refuseUnknownOptions } from '../common/values.js';
import { describeSteps, type MigrationStep, type Migrations, runMigrations } from '../document/migration.js';
import type { ModelDocument } from '../document/model-document.js';
import { writeAtomically } from './io/atomic.js';
import type { ModelSource } from './io/open-source.js';
import { type ReadModelOptions, readModel } from './read-model.js';
import { prepareOutput, type WriteModelOptions, type WriteResult } from './write-model.js';

export interface MigrateOptions extends ReadModelOptions, WriteModelOptions {
  /** Where to write the result. It may be the source itself. */
  output?: string | URL;
  /** Runs and reports all, and checks that the result fits the format of `output`, but writes nothing. */
  dryRun?: boolean;
}

export interface MigrationResult extends WriteResult {
  /** The migrated copy. A document that was passed in is never changed. */
  document: ModelDocument;
  steps: MigrationStep[];
  /** The steps and their changes, for people. */
  report: string;
}

/** Runs migrations in order on a document or a model file, and reports each change. */
export async function migrate(
  source: ModelDocument | ModelSource,
  migrations: Migrations,
  options: MigrateOptions = {},
): Promise<MigrationResult> {
  const { output, dryRun, format, includeOptimizer, ...reading } = options;
  const isDocument = isPlainObject(source) && 'config' in source;
  const forFiles = isDocument ? [] : ['weights', 'limits', 'onProgress'];
  refuseUnknownOptions('migrate', options, ['output', 'dryRun', 'format', 'includeOptimizer', ...forFiles]);
  const original = isDocument ? (source as unknown as ModelDocument) : await readModel(source as ModelSource, reading);
  const { document, steps } = await runMigrations(original, migrations);
  const prepared =
    output === undefined ? undefined : await prepareOutput(document, output, { format, includeOptimizer });
  if (prepared?.path !== undefined && !dryRun) writeAtomically(prepared.path, prepared.output);
  return { document, steps, report: describeSteps(steps), needKerasmith: prepared?.output.needKerasmith ?? [] };
}
