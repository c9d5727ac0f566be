import { Option } from 'commander';
import type { Limits } from '../../document/limits.js';
import { assignments } from '../option-values.js';

export interface ReadingFlags {
  weights?: string;
  limit?: Partial<Limits>;
  json?: boolean;
}

export const weightsOption = (): Option => new Option('--weights <file>', 'the weights of an architecture JSON');

export const limitOption = (): Option =>
  new Option('--limit <name=value>', 'change a limit on untrusted files, such as maxTotalBytes=1e11').argParser(
    assignments,
  );

/** Text from a model file must not steer the terminal. */
export function printable(text: string): string {
  return text.replace(/[^\n\P{Cc}]/gu, (control) => `\\x${control.charCodeAt(0).toString(16).padStart(2, '0')}`);
}

/** Prints strict JSON, in which NaN, the infinities and very large integers are text. */
export function printJson(value: unknown): void {
  const strict = (_: string, item: unknown): unknown =>
    typeof item === 'bigint' || (typeof item === 'number' && !Number.isFinite(item)) ? String(item) : item;
  console.log(JSON.stringify(value, strict, 2));
}
