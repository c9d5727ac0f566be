import type { ByteWriter } from '../io/byte-writer.js';
import { encodeText } from '../io/text.js';
import { padded } from './codes.js';
import { NOWHERE } from './cursor.js';
import type { Link } from './links.js';

/** Half the capacity of a node. Every node takes its full size, and most groups are tiny, so this is small. */
export const NODE_RANK = 4;
const CAPACITY = 2 * NODE_RANK;
const SYMBOL_BYTES = 40;
const TREE_NODE_BYTES = 32 + CAPACITY * 16;
const NO_FREE_BLOCK = 1;

/** A symbol, or a node with the last name in it. `key` is the name's offset in the heap. */
interface Entry {
  key: number;
  address: number;
}

/** A string with one character for each UTF-8 byte, which sorts as the HDF5 library sorts names. */
export function utf8Units(text: string): string {
  return /^[ -~]*$/.test(text) ? text : Array.from(encodeText(text), (byte) => String.fromCharCode(byte)).join('');
}

function batches(entries: readonly Entry[]): Entry[][] {
  const result: Entry[][] = [];
  for (let i = 0; i < entries.length; i += CAPACITY) result.push(entries.slice(i, i + CAPACITY));
  return result;
}

function writeNames(out: ByteWriter, links: readonly Link[]): Entry[] {
  const sorted = links
    .map(({ name, address }) => ({ name: utf8Units(name), address }))
    .sort((a, b) => (a.name < b.name ? -1 : 1));
  const start = out.length + 32;
  const size = sorted.reduce((sum, { name }) => sum + padded(name.length + 1), 8);
  out.latin1('HEAP').zeros(4).u64(size).u64(NO_FREE_BLOCK).u64(start).zeros(8);
  return sorted.map(({ name, address }) => {
    const key = out.length - start;
    out.latin1(name).zeros(1).align();
    return { key, address };
  });
}

function writeSymbolNode(out: ByteWriter, symbols: readonly Entry[]): Entry {
  const node = { key: symbols[symbols.length - 1].key, address: out.length };
  out.latin1('SNOD').u16(1).u16(symbols.length);
  for (const { key, address } of symbols) out.u64(key).u64(address).zeros(24);
  out.zeros((CAPACITY - symbols.length) * SYMBOL_BYTES);
  return node;
}

function writeTreeLevel(out: ByteWriter, entries: readonly Entry[], level: number): Entry[] {
  const nodes = entries.length ? batches(entries) : [[]];
  let key = 0;
  return nodes.map((children, i) => {
    const address = out.length;
    out.latin1('TREE').u8(0, level).u16(children.length);
    out
      .u64(i > 0 ? address - TREE_NODE_BYTES : NOWHERE)
      .u64(i + 1 < nodes.length ? address + TREE_NODE_BYTES : NOWHERE);
    out.u64(key);
    for (const child of children) out.u64(child.address).u64(child.key);
    out.zeros(address + TREE_NODE_BYTES - out.length);
    key = children.at(-1)?.key ?? key;
    return { key, address };
  });
}

/** Writes the heap of a group's names and the B-tree of its members. */
export function writeSymbolTable(out: ByteWriter, links: readonly Link[]): { tree: number; heap: number } {
  const heap = out.length;
  let entries = batches(writeNames(out, links)).map((symbols) => writeSymbolNode(out, symbols));
  let level = 0;
  do entries = writeTreeLevel(out, entries, level++);
  while (entries.length > 1);
  return { tree: entries[0].address, heap };
}
