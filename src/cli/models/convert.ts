import { statSync } from 'node:fs';
import { basename, dirname, join, relative, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { KerasmithError, wrapError } from '../../common/errors.js';
import { setWarningHandler } from '../../common/warnings.js';
import { resolveLimits } from '../../document/limits.js';
import type { MigrationStep, Migrations } from '../../document/migration.js';
import type { WritableFormat } from '../../formats/format.js';
import { migrate } from '../../formats/migrate.js';
import { readModel } from '../../formats/read-model.js';
import { writeWeights } from '../../formats/weights/write.js';
import type { WriteResult } from '../../formats/write-model.js';
import { type FoundModel, findModels } from './find-models.js';
import { printable, printJson, type ReadingFlags } from './shared.js';

export interface ConvertFlags extends ReadingFlags {
  format?: WritableFormat;
  optimizer?: boolean;
  migration?: string;
  dryRun?: boolean;
}

interface Outcome extends FoundModel {
  target?: string;
  steps?: MigrationStep[];
  warnings?: string[];
  needKerasmith?: WriteResult['needKerasmith'];
  error?: { code: string; message: string };
}

const ENDINGS: Readonly<Record<WritableFormat, string>> = { keras: '.keras', h5: '.h5', tfjs: '/model.json' };
const isFolder = (path: string): boolean => {
  try {
    return statSync(path).isDirectory();
  } catch {
    return false;
  }
};

async function importMigrations(file: string | undefined): Promise<Migrations> {
  if (file === undefined) return [];
  try {
    const { default: migrations } = await import(pathToFileURL(resolve(file)).href);
    if (migrations === undefined) throw new Error('it has no default export');
    return migrations;
  } catch (error) {
    throw wrapError(error, 'INVALID_ARGUMENT', 'Cannot load the migrations', { path: file });
  }
}

async function convertOne(
  model: FoundModel,
  target: string,
  migrations: Migrations,
  flags: ConvertFlags,
): Promise<Outcome> {
  const { format, optimizer: includeOptimizer, dryRun } = flags;
  const warnings: string[] = [];
  const previous = setWarningHandler((message) => {
    warnings.push(message);
    previous(printable(`${model.source}: ${message}`));
  });
  try {
    const original = await readModel(model.source, { weights: model.weights, limits: flags.limit });
    const isWeights = !format && /\.weights\.(h5|json)$/.test(target);
    const writing = isWeights ? {} : { output: target, format, includeOptimizer, dryRun };
    const { document, steps, report, needKerasmith } = await migrate(original, migrations, writing);
    if (isWeights && !dryRun) await writeWeights(document, target, { includeOptimizer });
    const lines = [`${model.source} → ${target}${dryRun ? ' (dry run)' : ''}`, report.replace(/^(?=.)/gm, '  ')];
    if (!flags.json) console.log(printable(lines.filter(Boolean).join('\n')));
    return { ...model, target, steps, warnings, needKerasmith };
  } finally {
    setWarningHandler(previous);
  }
}

/** The source's own name and place, under `folder`. Names that would collide keep their old extension. */
function targetOf(source: string, root: string, folder: string, ending: string, taken: Set<string>): string {
  const isWholeFolder = basename(source) === 'model.json';
  const place = relative(root, isWholeFolder ? dirname(source) : source) || basename(resolve(root));
  const stem = isWholeFolder || isFolder(source) ? place : place.replace(/\.[^./\\]+$/, '');
  for (let attempt = 0; ; attempt++) {
    const target = join(folder, (attempt === 0 ? stem : attempt === 1 ? place : `${stem}-${attempt}`) + ending);
    const key = resolve(target).toLowerCase();
    if (taken.has(key) && resolve(target) !== resolve(source)) continue;
    taken.add(key);
    return target;
  }
}

async function convertFolder(root: string, folder: string, migrations: Migrations, flags: ConvertFlags): Promise<void> {
  const models = await findModels(root, resolveLimits(flags.limit), folder);
  if (models.length === 0) throw new KerasmithError('NOT_FOUND', 'There is no model in this folder', { path: root });
  const taken = new Set(
    models.flatMap(({ source, weights = source }) => [source, weights]).map((path) => resolve(path).toLowerCase()),
  );
  const outcomes: Outcome[] = [];
  for (const model of models) {
    if (model.skipped) {
      console.error(printable(`kerasmith: ${model.source}: skipped, ${model.skipped}`));
      outcomes.push(model);
      continue;
    }
    const target = targetOf(model.source, root, folder, ENDINGS[flags.format ?? 'keras'], taken);
    try {
      outcomes.push(await convertOne(model, target, migrations, flags));
    } catch (error) {
      const { code, message } = wrapError(error, 'CALL_FAILED', '');
      console.error(printable(`kerasmith: ${model.source}: ${message} [${code}]`));
      outcomes.push({ ...model, error: { code, message } });
    }
  }
  const [converted, failed, skipped] = (['target', 'error', 'skipped'] as const).map((key) =>
    outcomes.filter((each) => each[key]),
  );
  const summary = `${converted.length} ${flags.dryRun ? 'would be ' : ''}converted, ${failed.length} failed, ${skipped.length} skipped`;
  if (flags.json) printJson({ converted, failed, skipped });
  else
    console.log(
      printable([summary, ...failed.map(({ source, error }) => `  failed: ${source} [${error?.code}]`)].join('\n')),
    );
  if (failed.length > 0 || converted.length === 0) process.exitCode = 1;
}

export async function convert(source: string, target: string, flags: ConvertFlags): Promise<void> {
  const migrations = await importMigrations(flags.migration);
  const namesFile = /\.(keras|h5|hdf5|json)$/i.test(target);
  if (isFolder(source) && !namesFile && !flags.weights) return convertFolder(source, target, migrations, flags);
  const isIntoFolder = !namesFile && flags.format !== 'tfjs' && (isFolder(target) || /[\\/]$/.test(target));
  const file = isIntoFolder
    ? targetOf(source, dirname(source), target, ENDINGS[flags.format ?? 'keras'], new Set())
    : target;
  const outcome = await convertOne({ source, weights: flags.weights }, file, migrations, flags);
  if (flags.json) printJson({ converted: [outcome], failed: [], skipped: [] });
}
