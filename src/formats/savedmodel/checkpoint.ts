import { KerasmithError } from '../../common/errors.js';
import { checkLimit, type Limits } from '../../document/limits.js';
import { byteLengthOf, elementCount, type StoredArray, type StoredDType } from '../../document/stored-array.js';
import { arrayIn, type ByteSource, damaged, forEachChunk, sliceSource } from '../io/byte-source.js';
import type { FileSet } from '../io/file-set.js';
import { crc32c, masked } from './crc32c.js';
import { Cursor } from './cursor.js';
import { BundleEntry, BundleHeader } from './messages.js';
import { readTable } from './table.js';

const PREFIX = 'variables/variables';
const STRING = 7;
/** By TensorFlow's number. */
const DTYPES = new Map<number, StoredDType>([
  [1, 'float32'],
  [2, 'float64'],
  [3, 'int32'],
  [4, 'uint8'],
  [5, 'int16'],
  [6, 'int8'],
  [9, 'int64'],
  [10, 'bool'],
  [14, 'bfloat16'],
  [17, 'uint16'],
  [19, 'float16'],
  [22, 'uint32'],
  [23, 'uint64'],
]);

interface Located {
  dtype: number;
  shape: number[];
  source: ByteSource;
  checksum: number;
}

/** The arrays in `variables/`. Each is checked against its checksum when it is looked up. */
export class Checkpoint {
  private bytesLookedUp = 0;

  private constructor(
    readonly name: string,
    private readonly table: ReadonlyMap<string, Uint8Array>,
    private readonly shards: readonly ByteSource[],
    private readonly limits: Limits,
  ) {}

  static async open(files: FileSet, limits: Limits): Promise<Checkpoint> {
    const index = await files.open(`${PREFIX}.index`);
    const table = readTable(index, limits);
    const { shardCount, isBigEndian } = BundleHeader.decode(table.get('') ?? new Uint8Array(), index.name);
    if (isBigEndian)
      throw new KerasmithError('UNSUPPORTED', 'The checkpoint comes from a big-endian machine', { path: index.name });
    const digits = (count: number): string => String(count).padStart(5, '0');
    const shards: ByteSource[] = [];
    while (shards.length < shardCount)
      shards.push(await files.open(`${PREFIX}.data-${digits(shards.length)}-of-${digits(shardCount)}`));
    return new Checkpoint(index.name, table, shards, limits);
  }

  has(key: string): boolean {
    return this.table.has(key);
  }

  holdsStrings(key: string): boolean {
    return this.locate(key).dtype === STRING;
  }

  array(key: string): StoredArray {
    const { dtype: code, shape, source, checksum } = this.locate(key);
    const dtype = DTYPES.get(code);
    if (!dtype)
      throw new KerasmithError(
        'UNSUPPORTED',
        `"${key}" has TensorFlow's type number ${code}, which is not a real number`,
        { path: this.name },
      );
    if (byteLengthOf({ dtype, shape }) !== source.size)
      throw damaged(`The size of "${key}" does not fit its shape`, this.name);
    let crc = 0;
    forEachChunk(source, (chunk) => {
      crc = crc32c(chunk, crc);
    });
    if (masked(crc) !== checksum) throw damaged(`The checksum of "${key}" is wrong`, source.name);
    return arrayIn(source, 0, dtype, shape);
  }

  /** Stored as all lengths, a checksum of those, and all bytes. The checksums take each length as four bytes. */
  strings(key: string): Uint8Array[] {
    const { shape, source, checksum } = this.locate(key);
    const cursor = new Cursor(source.read(), source.name);
    const lengths = Uint32Array.from({ length: Math.min(elementCount(shape), source.size) }, () => cursor.varint());
    const crc = crc32c(source.read(cursor.at), crc32c(new Uint8Array(lengths.buffer)));
    if (masked(crc) !== checksum) throw damaged(`The checksum of "${key}" is wrong`, source.name);
    cursor.take(4);
    return Array.from(lengths, (length) => cursor.take(length));
  }

  private locate(key: string): Located {
    const encoded = this.table.get(key);
    if (!encoded) throw damaged(`The checkpoint lacks "${key}"`, this.name);
    const { dtype, shape, shard, offset, size, checksum, slices } = BundleEntry.decode(encoded, this.name);
    if (slices.length)
      throw new KerasmithError('UNSUPPORTED', `"${key}" is a partitioned variable`, { path: this.name });
    const sizes = shape.dims.map((dim) => Number(dim.size));
    if (!this.shards[shard] || sizes.some((length) => length < 0))
      throw damaged(`The entry of "${key}" is damaged`, this.name);
    // Entries may overlap, so the shards' own size is no bound.
    this.bytesLookedUp += Number(size);
    checkLimit(this.limits, 'maxTotalBytes', this.bytesLookedUp, 'The size of the arrays in the checkpoint', this.name);
    return { dtype, shape: sizes, source: sliceSource(this.shards[shard], Number(offset), Number(size)), checksum };
  }
}
