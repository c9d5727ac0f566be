import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import type { Command } from 'commander';
import { addReadingOptions, nameList, type ReadingFlags, splitReadingFlags } from '../table-options.js';

export function addPredictCommand(program: Command): void {
  const command = program
    .command('predict')
    .description("Print a model's predictions for a table, as CSV")
    .argument('<model>', 'a model from "kerasmith tune", or one with a single numeric input')
    .argument('<data>', 'a CSV, TSV, JSON or JSON Lines file')
    .option('--columns <list>', 'for a model with a single input: its columns, in order', nameList);
  addReadingOptions(command).action(
    async (model: string, data: string, flags: ReadingFlags & { columns?: string[] }) => {
      const { predictFile } = await import('../../tabular/command/predict-file.js');
      const { read, columns } = splitReadingFlags(flags);
      const lines = await predictFile(model, data, read, columns);
      await pipeline(Readable.from(lines), process.stdout, { end: false }).catch((error) => {
        // A reader such as `head` may stop early.
        if (error?.code !== 'EPIPE') throw error;
      });
    },
  );
}
