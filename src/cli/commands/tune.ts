import { type Command, Option } from 'commander';
import type { TableFlags } from '../../tabular/command/tune-table.js';
import type { TuneFlags } from '../../tune/command.js';
import { assignments, positiveNumber, wholeNumber } from '../option-values.js';
import { addReadingOptions, nameList, type ReadingFlags, splitReadingFlags } from '../table-options.js';

type Flags = TuneFlags & ReadingFlags & Partial<Omit<TableFlags, 'read'>>;

const MODULE = /\.[cm]?[jt]s$/i;

async function tune(path: string, flags: Flags, command: Command): Promise<string> {
  const { read, target, type, ignore, keep, set, ...shared } = splitReadingFlags(flags);
  if (MODULE.test(path)) {
    const stray = Object.entries({ ...read, target, type, ignore, keep }).find(([, value]) => value !== undefined);
    if (stray) command.error(`error: --${stray[0]} is for a table, and ${path} is a search module`);
    const { tuneModule } = await import('../../tune/command.js');
    return tuneModule(path, { ...shared, set });
  }
  if (target === undefined) command.error(`error: say which column of ${path} to predict, with --target COLUMN`);
  if (set) command.error(`error: --set is for a search module, and ${path} is a table`);
  const { tuneTable } = await import('../../tabular/command/tune-table.js');
  return tuneTable(path, { ...shared, read, target, type, ignore, keep });
}

export function addTuneCommand(program: Command): void {
  const command = program
    .command('tune')
    .description('Tune a model for a table, or run a search module; the same command resumes')
    .argument('<source>', 'a CSV, TSV or JSON table, or a module whose default export is a search')
    .option('--out <file>', 'train the best model on all rows, and save it here')
    .option('--trials <count>', 'how many trials the study should have in all', wholeNumber(1))
    .option('--duration <seconds>', 'start no trial after this time', positiveNumber)
    .option('--timeout <seconds>', 'the limit for one trial on one fold', positiveNumber)
    .option('--seed <number>', 'fixes the results', wholeNumber(0))
    .addOption(new Option('--sampler <name>', 'how to choose trials').choices(['gp', 'tpe', 'random', 'grid']))
    .option('--workers <count>', 'run trials in this many processes', wholeNumber(1))
    .option('--window <count>', 'how many trials may be under way at once', wholeNumber(1))
    .option('--redis <url>', 'queue the trials for "kerasmith worker"')
    .option('--runs-dir <directory>', 'where studies and runs are kept', 'runs')
    .option('--name <name>', "the study's folder there")
    .option('--set <name=value>', 'an argument for the search module; may be repeated', assignments)
    .option('--json', 'print the results as JSON')
    .option('--quiet', 'print no progress')
    .optionsGroup('For a table:')
    .option('--target <column>', 'the column to predict')
    .addOption(
      new Option('--type <name>', "the target's type").choices(['continuous', 'count', 'binary', 'categorical']),
    )
    .option('--ignore <columns>', 'columns not to learn from', nameList)
    .option('--keep <columns>', 'columns to learn from although they look like identifiers', nameList);
  addReadingOptions(command).action(async (path: string, flags: Flags) =>
    console.log(await tune(path, flags, command)),
  );
}
