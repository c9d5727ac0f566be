import type { Command } from 'commander';
import { limitOption, printable, printJson, type ReadingFlags } from '../models/shared.js';
import { nonNegativeNumber } from '../option-values.js';

interface DiffFlags extends ReadingFlags {
  tolerance?: number;
  exitCode?: boolean;
  weightsA?: string;
  weightsB?: string;
}

export function addDiffCommand(program: Command): void {
  program
    .command('diff')
    .description('Show how two models differ in architecture and weights, whatever their formats')
    .argument('<a>', 'the first model')
    .argument('<b>', 'the second model')
    .option('--tolerance <number>', 'the largest difference of values that counts as none', nonNegativeNumber)
    .option('--exit-code', 'exit with 1 if they differ')
    .option('--weights-a <file>', 'the weights of the first model, if it is an architecture JSON')
    .option('--weights-b <file>', 'those of the second')
    .addOption(limitOption())
    .option('--json', 'print the changes as JSON')
    .action(async (a: string, b: string, { tolerance, exitCode, weightsA, weightsB, limit, json }: DiffFlags) => {
      const { readModel } = await import('../../formats/read-model.js');
      const { diff } = await import('../../document/diff.js');
      const { describeChange } = await import('../../document/changes.js');
      const before = await readModel(a, { weights: weightsA, limits: limit });
      const changes = diff(before, await readModel(b, { weights: weightsB, limits: limit }), { tolerance });
      if (json) printJson({ same: changes.length === 0, changes });
      else console.log(printable(changes.map(describeChange).join('\n')) || 'No differences.');
      if (exitCode && changes.length > 0) process.exitCode = 1;
    });
}
