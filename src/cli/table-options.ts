import { type Command, InvalidArgumentError, Option } from 'commander';
import type { ReadTableOptions } from '../data/table/options.js';
import { assignments, wholeNumber } from './option-values.js';

const READING = ['delimiter', 'decimal', 'encoding', 'header', 'types', 'missing', 'fill', 'format', 'names'] as const;

export type ReadingFlags = Pick<ReadTableOptions, (typeof READING)[number]>;

/** Collects a repeated option whose values may also be separated by commas. */
export function nameList(text: string, earlier: string[] = []): string[] {
  return [
    ...earlier,
    ...text
      .split(',')
      .map((name) => name.trim())
      .filter(Boolean),
  ];
}

function headerRow(text: string): number | false {
  return text === 'false' ? false : wholeNumber(1)(text);
}

function columnTypes(text: string, earlier?: ReturnType<typeof assignments>): ReturnType<typeof assignments> {
  if (/=(number|text)$/.test(text)) return assignments(text, earlier);
  throw new InvalidArgumentError('It must be COLUMN=number or COLUMN=text.');
}

/** The options that settle an ambiguous file. They have the names that the reader's messages use. */
export function addReadingOptions(command: Command): Command {
  return command
    .optionsGroup('If the table is ambiguous:')
    .option('--delimiter <character>', 'what separates the cells', (text) => (text === '\\t' ? '\t' : text))
    .addOption(new Option('--decimal <mark>', 'the decimal mark').choices(['.', ',']))
    .option('--encoding <name>', 'a code page, such as windows-1251')
    .option('--header <row>', 'the number of the row with the names, or false', headerRow)
    .option('--names <list>', 'the names of the columns, if there is no header', nameList)
    .option('--types <column=type>', 'read a column as number or as text; may be repeated', columnTypes)
    .option('--missing <list>', 'the spellings of a missing value', nameList)
    .option('--fill', 'complete short rows with missing values')
    .addOption(new Option('--format <name>', 'the format of the file').choices(['csv', 'json']));
}

/** Gathers the reading options under `read`. */
export function splitReadingFlags<Flags extends ReadingFlags>(
  flags: Flags,
): Omit<Flags, keyof ReadingFlags> & { read: ReadingFlags } {
  const isReading = ([name]: [string, unknown]): boolean => READING.some((each) => each === name);
  const entries = Object.entries(flags);
  const rest = Object.fromEntries(entries.filter((entry) => !isReading(entry))) as Omit<Flags, keyof ReadingFlags>;
  return { ...rest, read: Object.fromEntries(entries.filter(isReading)) };
}
