import { KerasmithError } from '../../common/errors.js';
import { ByteWriter } from '../io/byte-writer.js';
import { arrayContent, bytesContent, type Content, joinContents } from '../io/content.js';
import { HDF5_SIGNATURE } from '../io/sniff.js';
import { encodeText } from '../io/text.js';
import { LAYOUT, MESSAGE, padded } from './codes.js';
import { NOWHERE } from './cursor.js';
import {
  type H5Dataset,
  type H5Group,
  type H5Node,
  type H5Strings,
  type H5Value,
  MAX_ATTRIBUTE_ITEMS,
} from './tree.js';
import { NODE_RANK, utf8Units, writeSymbolTable } from './write-group.js';
import { datatypeBytes, STRING_REFERENCE_BYTES, type WrittenType } from './write-types.js';

const END_OF_FILE_FIELD = 40;
const ROOT_FIELD = 64;
const SMALLEST_HEAP = 4096;
const STRINGS_PER_HEAP = 4096;
/** Version 2, allocated late, and no value of its own. */
const DEFAULT_FILL_VALUE = [2, 2, 2, 1, 0, 0, 0, 0];

/** Lays out all structures first and all numbers after them, so that the numbers can be streamed. */
class TreeWriter {
  private readonly out = new ByteWriter();
  /** Each with the place of the address that is known only at the end. */
  private readonly strings: { field: number; bytes: Uint8Array }[] = [];
  private readonly arrays: { field: number; content: Content }[] = [];
  private messageCount = 0;

  write(root: H5Group): Content {
    const { out } = this;
    out.latin1(HDF5_SIGNATURE).u8(0, 0, 0, 0, 0, 8, 8, 0).u16(NODE_RANK).u16(NODE_RANK).u32(0);
    out.u64(0).u64(NOWHERE).u64(0).u64(NOWHERE).zeros(40);
    out.setU64(ROOT_FIELD, this.node(root));
    for (let first = 0; first < this.strings.length; first += STRINGS_PER_HEAP) this.heap(first);
    const parts: Content[] = [];
    let end = out.length;
    for (const { field, content } of this.arrays) {
      out.setU64(field, end);
      parts.push(content);
      const gap = padded(content.size) - content.size;
      if (gap) parts.push(bytesContent(new Uint8Array(gap)));
      end += content.size + gap;
    }
    return joinContents([bytesContent(out.setU64(END_OF_FILE_FIELD, end).finish()), ...parts]);
  }

  private node(node: H5Node): number {
    if (node.kind === 'group') return this.group(node);
    return node.kind === 'dataset' ? this.numbers(node) : this.texts(node);
  }

  private group(group: H5Group): number {
    const links = [...group.children].map(([name, child]) => {
      if (/^\.?$|[/\0]/.test(name)) {
        throw new KerasmithError('INVALID_CONFIG', `HDF5 cannot store anything under the name ${JSON.stringify(name)}`);
      }
      return { name, address: this.node(child) };
    });
    const { tree, heap } = writeSymbolTable(this.out, links);
    return this.header(group.attributes, () => this.message(MESSAGE.symbolTable, () => this.out.u64(tree).u64(heap)));
  }

  private numbers({ array, attributes }: H5Dataset): number {
    const content = arrayContent(array);
    // Keras tells bfloat16, which HDF5 lacks, by this attribute.
    const all = array.dtype === 'bfloat16' ? new Map(attributes).set('dtype', 'bfloat16') : attributes;
    return this.header(all, () => {
      const field = this.dataset(array.dtype, array.shape, NOWHERE, content.size);
      if (content.size) this.arrays.push({ field, content });
    });
  }

  private texts({ shape, values, attributes }: H5Strings): number {
    const address = values.length ? this.out.length : NOWHERE;
    for (const value of values) this.string(value);
    return this.header(attributes, () =>
      this.dataset('string', shape, address, values.length * STRING_REFERENCE_BYTES),
    );
  }

  /** Gives the place of the address of the data. */
  private dataset(type: WrittenType, shape: readonly number[], address: number, size: number): number {
    const { out } = this;
    this.message(MESSAGE.dataspace, () => this.shape(shape));
    this.message(MESSAGE.datatype, () => out.bytes(datatypeBytes(type)));
    this.message(MESSAGE.fillValue, () => out.bytes(DEFAULT_FILL_VALUE));
    return this.message(MESSAGE.layout, () => out.u8(3, LAYOUT.contiguous).u64(address).u64(size)) + 2;
  }

  private header(attributes: ReadonlyMap<string, H5Value>, writeMessages: () => void): number {
    const { out } = this;
    const address = out.length;
    out.u16(1).u16(0).u32(1).u64(0);
    this.messageCount = 0;
    writeMessages();
    for (const [name, value] of attributes) this.message(MESSAGE.attribute, () => this.attribute(name, value));
    out.setU16(address + 2, this.messageCount).setU64(address + 8, out.length - address - 16);
    return address;
  }

  /** Gives the place of the body. */
  private message(type: number, writeBody: () => void): number {
    const start = this.out.u16(type).zeros(6).length;
    writeBody();
    this.out.align().setU16(start - 6, this.out.length - start);
    this.messageCount++;
    return start;
  }

  private shape(shape: readonly number[]): void {
    this.out.u8(1, shape.length).zeros(6);
    for (const size of shape) this.out.u64(size);
  }

  private attribute(name: string, value: H5Value): void {
    const { out } = this;
    const items = Array.isArray(value) ? value : [value];
    if (items.length > MAX_ATTRIBUTE_ITEMS) {
      throw new KerasmithError('UNSUPPORTED', `The HDF5 attribute "${name}" cannot hold ${items.length} items`);
    }
    const isWhole = items.length > 0 && items.every(Number.isSafeInteger);
    const datatype = datatypeBytes(typeof items[0] === 'string' ? 'string' : isWhole ? 'int64' : 'float64');
    const shape = Array.isArray(value) ? [value.length] : [];
    const units = `${utf8Units(name)}\0`;
    out
      .u16(1)
      .u16(units.length)
      .u16(datatype.length)
      .u16(8 + 8 * shape.length);
    out.latin1(units).align().bytes(datatype).align();
    this.shape(shape);
    for (const item of items) {
      if (typeof item === 'string') this.string(item);
      else if (isWhole) out.u64(item);
      else out.bytes(new Uint8Array(Float64Array.of(item).buffer));
    }
  }

  private string(text: string): void {
    const bytes = encodeText(text);
    const field = this.out.u32(bytes.length).length;
    this.out.u64(0).u32((this.strings.length % STRINGS_PER_HEAP) + 1);
    this.strings.push({ field, bytes });
  }

  private heap(first: number): void {
    const { out } = this;
    const address = out.length;
    out.latin1('GCOL').u32(1).u64(0);
    for (const [i, { field, bytes }] of this.strings.slice(first, first + STRINGS_PER_HEAP).entries()) {
      out
        .setU64(field, address)
        .u16(i + 1)
        .zeros(6)
        .u64(bytes.length)
        .bytes(bytes)
        .align();
    }
    const free = Math.max(16, SMALLEST_HEAP - (out.length - address));
    out
      .zeros(8)
      .u64(free)
      .zeros(free - 16);
    out.setU64(address + 8, out.length - address);
  }
}

/** An HDF5 file in the oldest form of the format, which every reader knows. Arrays are read as they are written. */
export function hdf5Content(root: H5Group): Content {
  return new TreeWriter().write(root);
}
