import { type Command, Option } from 'commander';
import type { TuneFlags } from '../../tune/command.js';
import { assignments, positiveNumber, wholeNumber } from '../option-values.js';

export function addTuneCommand(program: Command): void {
  program
    .command('tune')
    .description('Run a search, or resume it')
    .argument('<search>', 'a module whose default export is a search')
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
    .action(async (path: string, flags: TuneFlags) => {
      const { tuneModule } = await import('../../tune/command.js');
      console.log(await tuneModule(path, flags));
    });
}
