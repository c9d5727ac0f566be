import { optionalNodeModule } from '../../common/node.js';
import { viewOf } from '../io/byte-source.js';

const POLYNOMIAL = 0xedb88320;
const LONGEST_NATIVE_CALL = 2 ** 30;
let tables: Int32Array | undefined;

/** Table `k` holds the effect of a byte that `k` more bytes follow, so that eight are taken at a time. */
function makeTables(): Int32Array {
  const table = new Int32Array(8 * 256);
  for (let byte = 0; byte < 256; byte++) {
    let value = byte;
    for (let bit = 0; bit < 8; bit++) value = value & 1 ? (value >>> 1) ^ POLYNOMIAL : value >>> 1;
    table[byte] = value;
  }
  for (let i = 256; i < table.length; i++) table[i] = (table[i - 256] >>> 8) ^ table[table[i - 256] & 255];
  return table;
}

export function portableCrc32(bytes: Uint8Array, previous = 0): number {
  tables ??= makeTables();
  const table = tables;
  const view = viewOf(bytes);
  let crc = ~previous;
  let at = 0;
  for (; at + 8 <= bytes.length; at += 8) {
    const low = crc ^ view.getInt32(at, true);
    const high = view.getInt32(at + 4, true);
    crc =
      table[1792 + (low & 255)] ^
      table[1536 + ((low >>> 8) & 255)] ^
      table[1280 + ((low >>> 16) & 255)] ^
      table[1024 + (low >>> 24)] ^
      table[768 + (high & 255)] ^
      table[512 + ((high >>> 8) & 255)] ^
      table[256 + ((high >>> 16) & 255)] ^
      table[high >>> 24];
  }
  for (; at < bytes.length; at++) crc = (crc >>> 8) ^ table[(crc ^ bytes[at]) & 255];
  return ~crc >>> 0;
}

const nativeCrc32 = optionalNodeModule('node:zlib')?.crc32;

/** The checksum of zip archives, carried on from `previous`. */
export function crc32(bytes: Uint8Array, previous = 0): number {
  if (!nativeCrc32) return portableCrc32(bytes, previous);
  let crc = previous;
  for (let at = 0; at < bytes.length; at += LONGEST_NATIVE_CALL) {
    crc = nativeCrc32(bytes.subarray(at, at + LONGEST_NATIVE_CALL), crc);
  }
  return crc;
}
