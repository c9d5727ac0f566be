import { existsSync } from 'node:fs';
import { basename } from 'node:path';
import type { Command } from 'commander';
import { KerasmithError } from '../../common/errors.js';
import { limitOption, type ReadingFlags, weightsOption } from '../models/shared.js';

interface ScaffoldFlags extends ReadingFlags {
  output?: string;
  name?: string;
  js?: boolean;
}

export function addScaffoldCommand(program: Command): void {
  program
    .command('scaffold')
    .description('Write a plugin to start from, for the custom classes and lambdas that a model needs')
    .argument('<model>', 'a file, a folder or a URL')
    .option('-o, --output <file>', 'a new .ts or .mjs file; by default it is printed')
    .option('--name <name>', "the plugin's name")
    .option('--js', 'write JavaScript with JSDoc types, as an output that ends in .js or .mjs does')
    .addOption(weightsOption())
    .addOption(limitOption())
    .action(async (source: string, { output, name, js, weights, limit }: ScaffoldFlags) => {
      if (output && existsSync(output)) {
        throw new KerasmithError('IO_FAILED', 'The file exists already', {
          path: output,
          remedy: 'Choose another name.',
        });
      }
      const { readModel } = await import('../../formats/read-model.js');
      const { scaffoldPlugin } = await import('../../plugins/scaffold.js');
      const text = scaffoldPlugin(await readModel(source, { weights, limits: limit }), {
        name:
          name ??
          `${basename(source)
            .replace(/\.\w+$/, '')
            .replace(/[^\w-]+/g, '-')}-plugin`,
        typescript: !js && !/\.m?js$/.test(output ?? ''),
      });
      if (!text) console.error('This model needs no custom objects, so there is nothing to write.');
      else if (!output) process.stdout.write(text);
      else {
        const { writeAtomically } = await import('../../formats/io/atomic.js');
        const { textContent } = await import('../../formats/io/content.js');
        writeAtomically(output, { main: () => textContent(text) });
      }
    });
}
