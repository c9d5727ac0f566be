import { MESSAGE } from './codes.js';
import type { Cursor, H5File } from './cursor.js';

export interface Message {
  type: number;
  /** The body only points to a message that is stored elsewhere. */
  isShared: boolean;
  body: Cursor;
}

const SHARED_MESSAGE = 0x02;
const TRACKS_ORDER = 0x04;
const HAS_PHASE_CHANGE = 0x10;
const HAS_TIMES = 0x20;
const CHECKSUM_BYTES = 4;
const LONGEST_PREFIX = 34;

/** The messages that describe a group or a dataset, from a header of version 1 or 2. */
export function readMessages(file: H5File, address: number): Message[] {
  const prefix = file.cursorUpTo(address, LONGEST_PREFIX);
  const prefixSize = prefix.remaining;
  const isNew = prefix.accept('OHDR');
  if (prefix.u8() !== (isNew ? 2 : 1)) file.fail('an object header has an unknown version');
  const flags = isNew ? prefix.u8() : 0;
  prefix.skip(isNew ? (flags & HAS_TIMES ? 16 : 0) + (flags & HAS_PHASE_CHANGE ? 4 : 0) : 7);
  const size = prefix.uint(isNew ? 1 << (flags & 3) : 4);
  const blocks = [file.cursor(address + (isNew ? prefixSize - prefix.remaining : 16), size)];
  const reserved = isNew ? (flags & TRACKS_ORDER ? 2 : 0) : 3;
  const messages: Message[] = [];
  const continuations = new Set<number>();
  for (const block of blocks) {
    while (block.remaining >= (isNew ? 4 : 5) + reserved) {
      const type = isNew ? block.u8() : block.u16();
      const length = block.u16();
      const isShared = (block.u8() & SHARED_MESSAGE) !== 0;
      block.skip(reserved);
      const body = block.take(length);
      if (type === MESSAGE.continuation) {
        const start = body.address();
        if (continuations.has(start)) file.fail('an object header forms a loop');
        continuations.add(start);
        const next = file.cursor(start, body.length());
        blocks.push(isNew ? next.expect('OCHK').take(Math.max(0, next.remaining - CHECKSUM_BYTES)) : next);
      } else if (type !== 0) messages.push({ type, isShared, body });
    }
  }
  return messages;
}
