import { checkLimit, type Limits } from '../../document/limits.js';
import { type ByteSource, damaged, uint64At, viewOf } from '../io/byte-source.js';
import { DIRECTORY_END, DIRECTORY_END_64, DIRECTORY_ENTRY, LOCATOR_64, SEE_ZIP64, ZIP64_EXTRA } from './signatures.js';

export interface ZipEntry {
  name: string;
  isEncrypted: boolean;
  method: number;
  crc: number;
  size: number;
  storedSize: number;
  headerOffset: number;
}

const END_BYTES = 22;
const LOCATOR_BYTES = 20;
const ENTRY_BYTES = 46;
const LONGEST_COMMENT = 0xffff;

function locateDirectory(source: ByteSource): { count: number; size: number; offset: number } {
  const tail = viewOf(source.read(Math.max(0, source.size - LONGEST_COMMENT - END_BYTES - LOCATOR_BYTES)));
  let at = tail.byteLength - END_BYTES;
  while (at >= 0 && tail.getUint32(at, true) !== DIRECTORY_END) at--;
  if (at < 0) throw damaged('The zip archive is truncated: its directory, which comes last, is missing', source.name);
  if (at < LOCATOR_BYTES || tail.getUint32(at - LOCATOR_BYTES, true) !== LOCATOR_64) {
    return {
      count: tail.getUint16(at + 10, true),
      size: tail.getUint32(at + 12, true),
      offset: tail.getUint32(at + 16, true),
    };
  }
  const start = uint64At(tail, at - LOCATOR_BYTES + 8);
  const end = viewOf(source.read(start, start + 56));
  if (end.getUint32(0, true) !== DIRECTORY_END_64) throw damaged('The zip64 directory is damaged', source.name);
  return { count: uint64At(end, 32), size: uint64At(end, 40), offset: uint64At(end, 48) };
}

function applyZip64(entry: ZipEntry, extra: DataView): void {
  for (let at = 0; at + 4 <= extra.byteLength; at += 4 + extra.getUint16(at + 2, true)) {
    if (extra.getUint16(at, true) !== ZIP64_EXTRA) continue;
    let field = at + 4;
    for (const key of ['size', 'storedSize', 'headerOffset'] as const) {
      if (entry[key] !== SEE_ZIP64 || field + 8 > extra.byteLength) continue;
      entry[key] = uint64At(extra, field);
      field += 8;
    }
  }
}

export function readDirectory(source: ByteSource, limits: Limits): ZipEntry[] {
  const { count, size, offset } = locateDirectory(source);
  checkLimit(limits, 'maxMembers', count, 'The number of members of the archive', source.name);
  checkLimit(limits, 'maxConfigBytes', size, 'The size of the zip directory', source.name);
  const bytes = source.read(offset, offset + size);
  const view = viewOf(bytes);
  const decoder = new TextDecoder();
  const entries: ZipEntry[] = [];
  for (let at = 0; at < size || entries.length < count; ) {
    if (at + ENTRY_BYTES > size || view.getUint32(at, true) !== DIRECTORY_ENTRY || entries.length >= count) {
      throw damaged('The directory of the zip archive is damaged', source.name);
    }
    const extraStart = at + ENTRY_BYTES + view.getUint16(at + 28, true);
    const extraEnd = extraStart + view.getUint16(at + 30, true);
    const entry: ZipEntry = {
      name: decoder.decode(bytes.subarray(at + ENTRY_BYTES, extraStart)),
      isEncrypted: (view.getUint16(at + 8, true) & 1) === 1,
      method: view.getUint16(at + 10, true),
      crc: view.getUint32(at + 16, true),
      storedSize: view.getUint32(at + 20, true),
      size: view.getUint32(at + 24, true),
      headerOffset: view.getUint32(at + 42, true),
    };
    applyZip64(entry, viewOf(bytes.subarray(extraStart, extraEnd)));
    entries.push(entry);
    at = extraEnd + view.getUint16(at + 32, true);
  }
  return entries;
}
