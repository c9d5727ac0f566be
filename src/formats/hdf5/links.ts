import { KerasmithError } from '../../common/errors.js';
import { type Cursor, decodeName, type H5File } from './cursor.js';

export interface Link {
  name: string;
  address: number;
}

const CACHED_SOFT_LINK = 2;
const HARD_LINK = 0;
const SOFT_LINK = 1;

/** For what would have us read something other than the file's own, plainly stored, bytes. */
export function unsafeFeature(feature: string, path: string): KerasmithError {
  return new KerasmithError('UNSAFE', `The HDF5 file uses ${feature}, which could expose other data and is refused`, {
    path,
    remedy: 'Keras never writes that. Get the file from a source that you trust.',
  });
}

/** The members of a group of the original kind: a B-tree of symbol nodes, with the names in a local heap. */
export function readSymbolTable(file: H5File, message: Cursor, where: string): Link[] {
  const { addressSize, lengthSize } = file;
  const pending = [message.address()];
  const heap = file.cursor(message.address(), 8 + 2 * lengthSize + addressSize).expect('HEAP');
  heap.skip(4);
  const heapSize = heap.length();
  heap.skip(lengthSize);
  const names = file.cursor(heap.address(), heapSize).bytes(heapSize);
  const links: Link[] = [];
  const seen = new Set<number>();
  for (const address of pending) {
    if (seen.has(address)) file.fail('the index of a group forms a loop');
    seen.add(address);
    const head = file.cursor(address, 8);
    const isLeaf = head.accept('SNOD');
    if (!isLeaf) head.expect('TREE');
    head.skip(2);
    const count = head.u16();
    const entries = isLeaf
      ? file.cursor(address + 8, count * (lengthSize + addressSize + 24))
      : file.cursor(address + 8 + 2 * addressSize, count * (lengthSize + addressSize));
    for (let i = 0; i < count; i++) {
      const nameOffset = entries.length();
      if (!isLeaf) {
        pending.push(entries.address());
        continue;
      }
      const link = { name: decodeName(names.subarray(nameOffset)), address: entries.address() };
      file.spend(link.name.length);
      if (entries.u32() === CACHED_SOFT_LINK) throw unsafeFeature('a soft link', `${where}/${link.name}`);
      entries.skip(20);
      links.push(link);
    }
  }
  return links;
}

/** A member of a small group of the newer kind. */
export function readLink(message: Cursor, where: string): Link {
  message.skip(1);
  const flags = message.u8();
  const type = flags & 0x08 ? message.u8() : HARD_LINK;
  message.skip((flags & 0x04 ? 8 : 0) + (flags & 0x10 ? 1 : 0));
  const name = decodeName(message.bytes(message.uint(1 << (flags & 3))));
  if (type === HARD_LINK) return { name, address: message.address() };
  throw unsafeFeature(type === SOFT_LINK ? 'a soft link' : 'an external link', `${where}/${name}`);
}
