// `vocabulary.txt`: one token a line.
import { KerasmithError } from '../../../common/errors.js';
import type { Token } from './tokens.js';

export const VOCABULARY_FILE = 'vocabulary.txt';

// biome-ignore lint/suspicious/noControlCharactersInRegex: Python ends a line at each of these
const LINE_BREAK = /[\n\v\f\r\x1c-\x1e\x85\u2028\u2029]/;

/** Whether Keras would read these tokens back from a file as they are. */
export function fitsInFile(tokens: readonly Token[]): boolean {
  return tokens.at(-1) !== '' && !tokens.some((token) => LINE_BREAK.test(String(token)));
}

function decode(bytes: Uint8Array): string {
  try {
    return new TextDecoder('utf-8', { fatal: true }).decode(bytes);
  } catch {
    // Keras writes in the system's encoding.
    return new TextDecoder('windows-1252').decode(bytes);
  }
}

/** The lines of the file. `size` is their number if the config states it. */
export function readVocabulary(bytes: Uint8Array, size: number | null): string[] {
  const text = decode(bytes);
  const lines = text.split(/(?<!\r)\n/.test(text) ? '\n' : '\r\n');
  // A token that is a line break itself, as a vocabulary of characters has, shows as two empty lines.
  const gap = lines.findIndex((line, i) => i > 0 && line === '' && lines[i + 1] === '');
  if (gap > 0 && lines.length - 1 === size) lines.splice(gap, 2, '\n');
  while (lines.at(-1) === '' && lines.length !== size) lines.pop();
  if (size === null || lines.length === size) return lines;
  throw new KerasmithError(
    'WEIGHTS_MISMATCH',
    `${VOCABULARY_FILE} has ${lines.length} lines, but the vocabulary had ${size} tokens`,
    {
      remedy:
        'A token with a line break in it does this. In Keras, pass the vocabulary to the constructor and save again.',
    },
  );
}
