import { Command, CommanderError } from 'commander';
import { KerasmithError } from '../common/errors.js';
import * as commands from './commands/index.js';
import { addPluginOption } from './plugin-option.js';

const EXIT_FAILURE = 1;
const EXIT_WRONG_CALL = 2;

/** Runs the command line and gives its exit code. A command that fails without throwing sets `process.exitCode`. */
export async function run(argv: readonly string[]): Promise<number> {
  const program = new Command('kerasmith')
    .description('Open, convert, change and tune Keras models without Python.')
    .showHelpAfterError('Add --help for usage.')
    .exitOverride();
  for (const addCommand of Object.values<(program: Command) => void>(commands)) addCommand(program);
  addPluginOption(program);
  try {
    await program.parseAsync(argv);
    return Number(process.exitCode ?? 0);
  } catch (error) {
    if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : EXIT_WRONG_CALL;
    if (!(error instanceof KerasmithError)) throw error;
    console.error(`kerasmith: ${error.message} [${error.code}]`);
    return EXIT_FAILURE;
  }
}
