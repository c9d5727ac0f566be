// A checkpoint's index is a sorted table in LevelDB's format: blocks of entries, a block that lists those, a footer.
import { checkLimit, type Limits } from '../../document/limits.js';
import { type ByteSource, concatBytes, damaged, startsWith } from '../io/byte-source.js';
import { crc32c, masked } from './crc32c.js';
import { Cursor } from './cursor.js';
import { unsnappy } from './snappy.js';

const FOOTER_BYTES = 48;
const MAGIC = '\x57\xfb\x80\x8b\x24\x75\x47\xdb';
const SNAPPY = 1;
const LONGEST_KEY = 2 ** 16;

/** `handle` stands at the block's offset and size. Returns where it ends, too. */
function readBlock(file: ByteSource, handle: Cursor, earliest: number): { block: Uint8Array; end: number } {
  const [offset, size] = [handle.varint(), handle.varint()];
  // Blocks follow one another. One that is named again and again would multiply the work.
  if (offset < earliest) throw damaged('The blocks of the checkpoint index overlap', file.name);
  const end = offset + size + 5;
  const cursor = new Cursor(file.read(offset, end), file.name);
  const checked = cursor.take(size + 1);
  if (masked(crc32c(checked)) !== cursor.fixed(4))
    throw damaged('The checksum of the checkpoint index is wrong', file.name);
  const stored = checked.subarray(0, size);
  return { block: checked[size] === SNAPPY ? unsnappy(stored, file.name) : stored, end };
}

/** Each key is stored as the length that it shares with the one before, and the rest. */
function* entriesIn(block: Uint8Array, name: string): Generator<[key: Uint8Array, value: Uint8Array]> {
  const restartCount = new Cursor(block.subarray(-4), name).fixed(4);
  const cursor = new Cursor(new Cursor(block, name).take(block.length - 4 * (restartCount + 1)), name);
  let key: Uint8Array = new Uint8Array();
  while (!cursor.isDone) {
    const [shared, rest, size] = [cursor.varint(), cursor.varint(), cursor.varint()];
    if (shared > key.length || shared + rest > LONGEST_KEY)
      throw damaged('A key of the checkpoint index is damaged', name);
    key = concatBytes([key.subarray(0, shared), cursor.take(rest)]);
    yield [key, cursor.take(size)];
  }
}

export function readTable(file: ByteSource, limits: Limits): Map<string, Uint8Array> {
  const footer = file.read(Math.max(0, file.size - FOOTER_BYTES));
  if (!startsWith(footer, MAGIC, FOOTER_BYTES - MAGIC.length))
    throw damaged('The checkpoint index is truncated or damaged', file.name);
  const handles = new Cursor(footer, file.name);
  // The first handle is that of a block of filters, which checkpoints leave empty.
  readBlock(file, handles, 0);
  const table = new Map<string, Uint8Array>();
  const decoder = new TextDecoder();
  let [position, count, keyBytes] = [0, 0, 0];
  for (const [, handle] of entriesIn(readBlock(file, handles, 0).block, file.name)) {
    const { block, end } = readBlock(file, new Cursor(handle, file.name), position);
    position = end;
    for (const [key, value] of entriesIn(block, file.name)) {
      keyBytes += key.length;
      checkLimit(limits, 'maxMembers', ++count, 'The number of arrays in the checkpoint', file.name);
      checkLimit(limits, 'maxConfigBytes', keyBytes, 'The size of the keys in the checkpoint', file.name);
      table.set(decoder.decode(key), value);
    }
  }
  return table;
}
