import { KerasmithError } from '../../common/errors.js';
import { warn } from '../../common/warnings.js';
import type { Blocks } from './byte-blocks.js';

const OTHER_FORMATS = [
  ['PK\x03\x04', 'a zip archive or an Excel workbook'],
  ['\xd0\xcf\x11\xe0', 'an Excel 97 workbook'],
  ['PAR1\x15', 'a Parquet file'],
  ['\x89HDF', 'an HDF5 file'],
  ['%PDF-', 'a PDF document'],
  ['version https://git-lfs', 'a Git LFS pointer'],
];
const NAME_ENCODING = 'Save it as UTF-8, or set the option "encoding", such as "windows-1251", "gbk" or "shift_jis".';

function* decoded(blocks: Blocks<Uint8Array>, encoding: string, fatal: boolean): Iterable<string> {
  const decoder = new TextDecoder(encoding, { fatal });
  for (const block of blocks()) yield decoder.decode(block, { stream: true });
  yield decoder.decode();
}

function isValid(blocks: Blocks<Uint8Array>, encoding: string): boolean {
  try {
    for (const _ of decoded(blocks, encoding, true));
    return true;
  } catch (error) {
    if (error instanceof KerasmithError) throw error;
    if (error instanceof TypeError) return false;
    throw new KerasmithError('INVALID_ARGUMENT', `The encoding "${encoding}" is unknown`, { remedy: NAME_ENCODING });
  }
}

function firstUndecodableLine(blocks: Blocks<Uint8Array>, encoding: string): number {
  let line = 1;
  for (const text of decoded(blocks, encoding, false)) {
    const [good, ...rest] = text.split('\ufffd');
    line += good.split('\n').length - 1;
    if (rest.length) break;
  }
  return line;
}

/** Western text has its accented letters one or two at a time; other code pages, read as Western, give long runs. */
function looksWestern(blocks: Blocks<Uint8Array>): boolean {
  let scattered = 0;
  let inRuns = 0;
  for (const text of decoded(blocks, 'windows-1252', false)) {
    for (const [run] of text.matchAll(/[^\0-\x7f]+/g)) {
      if (run.length > 2) inRuns += run.length;
      else scattered += run.length;
    }
  }
  return inRuns * 4 < scattered;
}

function hasUtf8Letters(blocks: Blocks<Uint8Array>): boolean {
  for (const text of decoded(blocks, 'utf-8', false)) if (/[\u00a0-\u017f\u2010-\u2122]/.test(text)) return true;
  return false;
}

function markedEncoding(start: Uint8Array): string | undefined {
  if (start[0] === 0xef && start[1] === 0xbb && start[2] === 0xbf) return 'utf-8';
  if ((start[0] === 0xff && start[1] === 0xfe) || (start[0] && start[1] === 0 && start[3] === 0)) return 'utf-16le';
  if ((start[0] === 0xfe && start[1] === 0xff) || (start[1] && start[0] === 0 && start[2] === 0)) return 'utf-16be';
  return undefined;
}

function chooseEncoding(blocks: Blocks<Uint8Array>, given: string | undefined, file: string | undefined): string {
  const [start = new Uint8Array()] = blocks();
  const signature = String.fromCharCode(...start.subarray(0, 32));
  const other = OTHER_FORMATS.find(([magic]) => signature.startsWith(magic));
  if (other) {
    throw new KerasmithError('UNKNOWN_FORMAT', `This is ${other[1]}, not a table in text`, {
      path: file,
      remedy: 'Export the data as CSV or JSON.',
    });
  }
  const stated = markedEncoding(start) ?? given;
  const encoding = stated ?? 'utf-8';
  if (isValid(blocks, encoding)) return encoding;
  const path = [file, `line ${firstUndecodableLine(blocks, encoding)}`].filter(Boolean).join(', ');
  if (!stated && looksWestern(blocks) && !hasUtf8Letters(blocks)) {
    warn(`${path}: the text is not UTF-8 and is read as Windows-1252. If that is wrong, set the option "encoding".`);
    return 'windows-1252';
  }
  const reason = `The text is not valid ${encoding.toUpperCase()}: it has another encoding, or a mix of them`;
  throw new KerasmithError('INVALID_DATA', reason, { path, remedy: NAME_ENCODING });
}

export function decodeBlocks(
  blocks: Blocks<Uint8Array>,
  given: string | undefined,
  file: string | undefined,
): Blocks<string> {
  const encoding = chooseEncoding(blocks, given, file);
  return () => decoded(blocks, encoding, false);
}

/** Blocks of whole lines that end in LF, without byte-order marks, NUL padding or DOS's end-of-file mark. */
export function wholeLines(blocks: Blocks<string>): Blocks<string> {
  const clean = (text: string): string =>
    text
      .replace(/\r+\n|\r/g, '\n')
      .replace(/[\0\ufeff]/g, '')
      .replaceAll('\x1a', '');
  return function* () {
    let rest = '';
    for (const block of blocks()) {
      // A CR at the very end may be half of a CRLF.
      const end = block.lastIndexOf('\n') + 1 || block.slice(0, -1).lastIndexOf('\r') + 1;
      if (end) yield clean(rest + block.slice(0, end));
      rest = end ? block.slice(end) : rest + block;
    }
    if (rest) yield clean(`${rest}\n`);
  };
}
