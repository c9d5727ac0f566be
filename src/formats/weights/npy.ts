import { KerasmithError } from '../../common/errors.js';
import { BYTES_PER_ELEMENT, byteLengthOf, type StoredArray, type StoredDType } from '../../document/stored-array.js';
import { toLittleEndian } from '../hdf5/datatypes.js';
import { arrayIn, type ByteSource, damaged, startsWith, viewOf } from '../io/byte-source.js';

const KINDS: Readonly<Record<string, string>> = { f: 'float', i: 'int', u: 'uint' };
const LONGEST_HEADER = 2 ** 16;

/** The dtype of a NumPy type code such as `<f4`. */
function dtypeOfCode(code: string, where: string): StoredDType {
  const [, kind = '', size = ''] = /^[<>|=]?([fiub])([1248])$/.exec(code) ?? [];
  const dtype = kind === 'b' ? 'bool' : `${KINDS[kind]}${Number(size) * 8}`;
  if (Object.hasOwn(BYTES_PER_ELEMENT, dtype)) return dtype as StoredDType;
  throw new KerasmithError('UNSUPPORTED', `The NumPy type "${code}" is not one of numbers`, { path: where });
}

function fromColumnMajor(array: StoredArray): StoredArray {
  const { dtype, shape } = array;
  const size = BYTES_PER_ELEMENT[dtype];
  const strides = shape.map((_, axis) => byteLengthOf({ dtype, shape: shape.slice(axis + 1) }));
  const bytes = (start?: number, end?: number): Uint8Array => {
    const from = array.bytes();
    const to = new Uint8Array(from.length);
    for (let at = 0; at < from.length; at += size) {
      let target = 0;
      for (let axis = 0, rest = at / size; axis < shape.length; rest = Math.floor(rest / shape[axis++])) {
        target += (rest % shape[axis]) * strides[axis];
      }
      for (let byte = 0; byte < size; byte++) to[target + byte] = from[at + byte];
    }
    return to.subarray(start, end);
  };
  return { dtype, shape, bytes };
}

export interface NumpyLayout {
  code: string;
  shape: number[];
  isColumnMajor: boolean;
}

export function numpyArray(data: ByteSource, { code, shape, isColumnMajor }: NumpyLayout): StoredArray {
  if (shape.length > 32 || !shape.every((size) => Number.isSafeInteger(size) && size >= 0)) {
    throw damaged('The shape of a NumPy array is not valid', data.name);
  }
  const stored = arrayIn(data, 0, dtypeOfCode(code, data.name), shape);
  const array = code.startsWith('>') ? toLittleEndian(stored) : stored;
  return isColumnMajor ? fromColumnMajor(array) : array;
}

/** The header of a `.npy` file, and where its data starts. */
export function readNpyHeader(file: ByteSource): NumpyLayout & { start: number } {
  const head = file.read(0, 12);
  const isOld = head[6] === 1;
  const length = isOld ? viewOf(head).getUint16(8, true) : viewOf(head).getUint32(8, true);
  const offset = isOld ? 10 : 12;
  const isNpy = startsWith(head, '\x93NUMPY') && length <= LONGEST_HEADER;
  const text = isNpy ? new TextDecoder().decode(file.read(offset, offset + length)) : '';
  const code = /'descr':\s*'([^']*)'/.exec(text)?.[1];
  const shape = /'shape':\s*\(([\d\s,L]*)\)/.exec(text)?.[1];
  if (code === undefined || shape === undefined) throw damaged('This is not a NumPy array of one type', file.name);
  const isColumnMajor = /'fortran_order':\s*True/.test(text);
  return { code, shape: (shape.match(/\d+/g) ?? []).map(Number), isColumnMajor, start: offset + length };
}
