import type { Command } from 'commander';
import { limitOption, type ReadingFlags, weightsOption } from '../models/shared.js';

export function addPlotCommand(program: Command): void {
  program
    .command('plot')
    .description("Draw a model's graph as SVG")
    .argument('<model>', 'a file, a folder or a URL')
    .option('-o, --output <file>', 'the SVG file; by default it is printed')
    .option('--expand-nested', 'draw the layers of nested models')
    .addOption(weightsOption())
    .addOption(limitOption())
    .action(
      async (
        source: string,
        { output, expandNested, weights, limit }: ReadingFlags & { output?: string; expandNested?: boolean },
      ) => {
        const { readModel } = await import('../../formats/read-model.js');
        const { plotModel } = await import('../../report/model-graph.js');
        const svg = await plotModel(await readModel(source, { weights, limits: limit }), { expandNested });
        if (output) (await import('../../tune/store/files.js')).replaceFile(output, svg);
        else process.stdout.write(svg);
      },
    );
}
