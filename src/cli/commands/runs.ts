import { type Command, InvalidArgumentError } from 'commander';
import { positiveNumber, wholeNumber } from '../option-values.js';

type Actions = typeof import('../runs-actions.js');

const repeated = (text: string, earlier: string[] = []): string[] => [...earlier, text];

/** The values stay text, since only the script knows each flag's type. */
function flagValues(text: string, earlier: Record<string, string> = {}): Record<string, string> {
  const cut = text.indexOf('=');
  if (cut < 1) throw new InvalidArgumentError('It must be NAME=VALUE.');
  return { ...earlier, [text.slice(0, cut)]: text.slice(cut + 1) };
}

export function addRunsCommand(program: Command): void {
  const runs = program.command('runs').description('Record, list, view and compare runs and studies');
  const add = (usage: string, description: string, action: keyof Actions): Command =>
    runs
      .command(usage)
      .description(description)
      .option('--runs-dir <directory>', 'where studies and runs are kept', 'runs')
      .action(async (...args: unknown[]) => {
        const actions = await import('../runs-actions.js');
        await Reflect.apply(actions[action], undefined, args);
      });
  const withScriptOptions = (command: Command, flagHelp: string): Command =>
    command
      .option('--flag <name=value>', flagHelp, flagValues)
      .option('--flags-file <file>', 'a YAML file in place of flags.yml')
      .option('--profile <name>', 'the section of that file to apply')
      .option('--timeout <seconds>', 'the limit for one run', positiveNumber)
      .option('--json', 'print the result as JSON');
  const where = ['--where <condition>', 'such as "val_loss < 0.3"; may be repeated'] as const;

  add('ls', 'List runs and trials', 'list')
    .alias('list')
    .option(...where, repeated)
    .option('--order <column>', 'such as val_loss, last.loss or flags.units; the best come first')
    .option('--reverse', 'in the opposite order')
    .option('--limit <count>', 'show only this many', wholeNumber(1))
    .option('--json', 'print them as JSON');
  add('view [run]', 'Write the HTML report of a run or a study; by default of the latest', 'view').option(
    '-o, --output <file>',
    'by default report.html in its folder',
  );
  add('compare [first] [second]', 'Show how two runs differ; by default the latest two', 'compare')
    .option('-o, --output <file>', 'also write an HTML report')
    .option('--json', 'print it as JSON');
  withScriptOptions(add('run <script> [args...]', 'Run a training script and record it', 'run'), 'may be repeated');
  withScriptOptions(
    add('sweep <script> [args...]', 'Run a script for each combination of flags', 'sweep'),
    'values separated by commas; may be repeated',
  )
    .option('--sample <share>', 'run only this share of the combinations', positiveNumber)
    .option('--seed <number>', 'for that draw', wholeNumber(0))
    .option('--workers <count>', 'how many run at once', wholeNumber(1))
    .option('--no-resume', 'run the combinations again that are finished');
  add('copy <run> <folder>', 'Copy a run or a study into a folder', 'copy');
  add('clean', 'Move runs to the archive folder', 'clean').option(...where, repeated);
  add('purge', 'Delete the runs in the archive folder', 'purge');
}
