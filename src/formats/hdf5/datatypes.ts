import { BYTES_PER_ELEMENT, type StoredArray, type StoredDType } from '../../document/stored-array.js';
import { FLOAT_BITS, IMPLIED_LEADING_BIT, padded, TYPE_CLASS } from './codes.js';
import { type Cursor, decodeName, decodeWhole, type H5File } from './cursor.js';

export type Datatype =
  | { kind: 'number'; size: number; dtype: StoredDType; isBigEndian: boolean }
  /** Of fixed or variable length. `opaque` is how h5py stores bfloat16. `odd` numbers fit no typed array. */
  | { kind: 'fixed' | 'variable' | 'opaque' | 'odd' | 'other'; size: number };

const HIGHEST_RANK = 32;
const NULL_DATASPACE = 2;

function numberType(name: string | undefined, size: number, bits: number): Datatype {
  const dtype = name as StoredDType;
  const isKnown = name !== undefined && BYTES_PER_ELEMENT[dtype] === size;
  return isKnown ? { kind: 'number', size, dtype, isBigEndian: size > 1 && (bits & 1) === 1 } : { kind: 'odd', size };
}

export function readDatatype(message: Cursor, isEnumBase = false): Datatype {
  const typeClass = message.u8() & 15;
  const bits = message.u16();
  message.skip(1);
  const size = message.u32();
  if (typeClass === TYPE_CLASS.integer || typeClass === TYPE_CLASS.float) {
    if (message.u16() !== 0 || message.u16() !== size * 8) return { kind: 'odd', size };
    if (typeClass === TYPE_CLASS.integer) return numberType(`${bits & 8 ? '' : 'u'}int${size * 8}`, size, bits);
    const [exponentAt, exponent, mantissaAt, mantissa] = message.bytes(4);
    const isPacked = exponentAt === mantissa && mantissaAt === 0 && bits >> 8 === size * 8 - 1;
    const isIeee = isPacked && (bits & 0x70) === IMPLIED_LEADING_BIT && message.u32() === 2 ** (exponent - 1) - 1;
    if (!isIeee) return { kind: 'odd', size };
    const name = Object.entries(FLOAT_BITS).find(([, widths]) => widths[0] === exponent && widths[1] === mantissa)?.[0];
    return numberType(name, size, bits);
  }
  if (typeClass === TYPE_CLASS.enum && !isEnumBase) {
    const base = readDatatype(message, true);
    // h5py stores a boolean as a byte with two named values.
    return base.kind === 'number' && base.size === 1 && bits === 2 ? { ...base, dtype: 'bool' } : base;
  }
  if (typeClass === TYPE_CLASS.string && size > 0) return { kind: 'fixed', size };
  if (typeClass === TYPE_CLASS.variable && (bits & 15) === 1 && size > 0) return { kind: 'variable', size };
  return { kind: typeClass === TYPE_CLASS.opaque ? 'opaque' : 'other', size };
}

export function readShape(file: H5File, message: Cursor): number[] {
  const version = message.u8();
  const rank = message.u8();
  if (version < 1 || version > 2 || rank > HIGHEST_RANK) file.fail('a shape is not valid');
  message.skip(1);
  if (message.take(version === 1 ? 5 : 1).u8() === NULL_DATASPACE && version === 2) return [0];
  const shape: number[] = [];
  for (let axis = 0; axis < rank; axis++) shape.push(message.length());
  return shape.every(Number.isSafeInteger) ? shape : file.fail('a shape is impossibly large');
}

export function toLittleEndian(array: StoredArray): StoredArray {
  const size = BYTES_PER_ELEMENT[array.dtype];
  const bytes = (start = 0, end = Number.POSITIVE_INFINITY): Uint8Array => {
    const first = start - (start % size);
    const swapped = new Uint8Array(array.bytes(first, Math.ceil(end / size) * size));
    for (let at = 0; at < swapped.length; at += size) swapped.subarray(at, at + size).reverse();
    return swapped.subarray(start - first, end - first);
  };
  return { dtype: array.dtype, shape: array.shape, bytes };
}

/** Reads strings, of which those of variable length lie in the file's global heaps. */
export class StringReader {
  private readonly heaps = new Map<number, Map<number, Uint8Array>>();

  constructor(private readonly file: H5File) {}

  read(data: Cursor, type: Datatype, count: number): string[] {
    if (count * type.size > data.remaining) this.file.fail('a list of strings is cut short');
    return Array.from({ length: count }, () =>
      type.kind === 'fixed' ? decodeName(data.bytes(type.size)) : this.variable(data),
    );
  }

  private variable(data: Cursor): string {
    const length = data.u32();
    const address = data.address();
    const index = data.u32();
    if (length === 0) return '';
    const bytes = this.heap(address).get(index);
    if (!bytes || bytes.length < length) return this.file.fail('a string is missing from its heap');
    this.file.spend(length);
    return decodeWhole(bytes.subarray(0, length));
  }

  private heap(address: number): Map<number, Uint8Array> {
    const known = this.heaps.get(address);
    if (known) return known;
    const { file } = this;
    const head = file.cursor(address, 16).expect('GCOL');
    head.skip(4);
    const body = file.cursor(address, head.length());
    body.skip(16);
    const objects = new Map<number, Uint8Array>();
    while (body.remaining >= 16) {
      const entry = body.take(16);
      const index = entry.u16();
      if (index === 0) break;
      entry.skip(6);
      const size = entry.length();
      objects.set(index, body.take(padded(size)).bytes(size));
    }
    this.heaps.set(address, objects);
    return objects;
  }
}
