import { ownValue } from '../../common/values.js';
import { BYTES_PER_ELEMENT, type StoredDType } from '../../document/stored-array.js';
import { ByteWriter } from '../io/byte-writer.js';
import { FLOAT_BITS, IMPLIED_LEADING_BIT, TYPE_CLASS } from './codes.js';

export type WrittenType = StoredDType | 'string';

const VERSION_1 = 0x10;
const SIGNED = 0x08;
const UTF8_STRING = 0x0101;
export const STRING_REFERENCE_BYTES = 16;

function head(out: ByteWriter, typeClass: number, bits: number, size: number): ByteWriter {
  return out.u32(VERSION_1 | typeClass | (bits << 8)).u32(size);
}

function encode(out: ByteWriter, type: WrittenType): ByteWriter {
  if (type === 'string') return encode(head(out, TYPE_CLASS.variable, UTF8_STRING, STRING_REFERENCE_BYTES), 'uint8');
  const size = BYTES_PER_ELEMENT[type];
  if (type === 'bfloat16') return head(out, TYPE_CLASS.opaque, 0, size);
  if (type === 'bool')
    return encode(head(out, TYPE_CLASS.enum, 2, 1), 'int8')
      .latin1('FALSE\0\0\0TRUE\0\0\0\0')
      .u8(0, 1);
  const bits = size * 8;
  const [exponent, mantissa] = ownValue<readonly number[]>(FLOAT_BITS, type) ?? [];
  if (!exponent)
    return head(out, TYPE_CLASS.integer, type.startsWith('u') ? 0 : SIGNED, size)
      .u16(0)
      .u16(bits);
  head(out, TYPE_CLASS.float, IMPLIED_LEADING_BIT | ((bits - 1) << 8), size)
    .u16(0)
    .u16(bits);
  return out.u8(mantissa, exponent, 0, mantissa).u32(2 ** (exponent - 1) - 1);
}

const encoded = new Map<WrittenType, Uint8Array>();

/** The datatype message that h5py writes for this type. */
export function datatypeBytes(type: WrittenType): Uint8Array {
  const bytes = encoded.get(type) ?? encode(new ByteWriter(), type).finish();
  encoded.set(type, bytes);
  return bytes;
}
