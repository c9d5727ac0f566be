import type { Command } from 'commander';
import { limitOption, printable, printJson, type ReadingFlags, weightsOption } from '../models/shared.js';
import { showInspection } from '../models/show-inspection.js';

export function addInspectCommand(program: Command): void {
  program
    .command('inspect')
    .description("Show a model's format, layers and needs, and whether it will load")
    .argument('<model>', 'a file, a folder or a URL')
    .addOption(weightsOption())
    .addOption(limitOption())
    .option('--json', 'print it as JSON')
    .action(async (source: string, { weights, limit, json }: ReadingFlags) => {
      const { readModel } = await import('../../formats/read-model.js');
      const { inspect } = await import('../../document/inspect.js');
      const inspection = inspect(await readModel(source, { weights, limits: limit }));
      if (json) printJson(inspection);
      else console.log(printable(showInspection(inspection)));
    });
}
