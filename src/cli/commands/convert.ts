import { type Command, Option } from 'commander';
import type { ConvertFlags } from '../models/convert.js';
import { limitOption, weightsOption } from '../models/shared.js';

export function addConvertCommand(program: Command): void {
  program
    .command('convert')
    .description('Convert a model, or a folder of models, to another format')
    .argument('<in>', 'a model in any format, or a folder of them')
    .argument('<out>', 'NAME.keras, NAME.h5, FOLDER/model.json or NAME.weights.h5; for a folder of models, a folder')
    .addOption(
      new Option('--format <format>', 'what to write, if the name does not tell').choices(['keras', 'h5', 'tfjs']),
    )
    .addOption(weightsOption())
    .option('--optimizer', "keep the optimizer's state in a model.json too")
    .option('--no-optimizer', "leave out the optimizer's state and the compile settings")
    .option('--migration <module>', 'apply the migrations that this module exports by default')
    .option('--dry-run', 'report what would be done, and write nothing')
    .addOption(limitOption())
    .option('--json', 'print the outcome as JSON')
    .action(async (source: string, target: string, flags: ConvertFlags) => {
      await (await import('../models/convert.js')).convert(source, target, flags);
    });
}
