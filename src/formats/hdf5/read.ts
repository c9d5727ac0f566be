import { KerasmithError } from '../../common/errors.js';
import { warn } from '../../common/warnings.js';
import { checkExpansion, checkLimit, type Limits } from '../../document/limits.js';
import { byteLengthOf, elementCount, type StoredArray, valuesOf } from '../../document/stored-array.js';
import { arrayIn, type ByteSource, bytesSource, damaged, sliceSource } from '../io/byte-source.js';
import { hdf5Start } from '../io/sniff.js';
import { LAYOUT, MESSAGE, padded } from './codes.js';
import { type Cursor, decodeName, H5File, NOWHERE } from './cursor.js';
import { type Datatype, readDatatype, readShape, StringReader, toLittleEndian } from './datatypes.js';
import type { Library } from './library.js';
import { type Link, readLink, readSymbolTable, unsafeFeature } from './links.js';
import { type Message, readMessages } from './object-header.js';
import type { H5Group, H5Node, H5Value } from './tree.js';

/** Ends a direct reading, to start again with the library's help. */
class NeedsLibrary extends Error {}

/** Gives the address of the root group. */
function readSuperblock(file: H5File, start: number): number {
  const block = file.cursorUpTo(0, 100);
  block.skip(8);
  const version = block.u8();
  if (version > 3) file.fail(`its version, ${version}, is unknown`);
  if (version < 2) block.skip(4);
  file.addressSize = block.u8();
  file.lengthSize = block.u8();
  if (![file.addressSize, file.lengthSize].every((size) => [2, 4, 8].includes(size))) file.fail('its sizes are odd');
  block.skip([9, 13, 1, 1][version] + 2 * file.addressSize);
  const end = block.address();
  if (end > start + file.source.size) {
    throw damaged(`The HDF5 file is truncated: it has ${start + file.source.size} of ${end} bytes`, file.source.name);
  }
  if (version < 2) block.skip(file.addressSize + file.lengthSize);
  return block.address();
}

class TreeReader {
  private readonly file: H5File;
  private readonly strings: StringReader;
  private readonly groups = new Set<number>();
  private objectCount = 0;
  private dataBytes = 0;

  constructor(
    source: ByteSource,
    private readonly limits: Limits,
    private readonly loadedLibrary?: Library,
  ) {
    this.file = new H5File(source, limits);
    this.strings = new StringReader(this.file);
  }

  read(start: number): H5Group {
    const root = this.node(readSuperblock(this.file, start), '', 0);
    return root?.kind === 'group' ? root : this.file.fail('its root is not a group');
  }

  private get library(): Library {
    if (!this.loadedLibrary) throw new NeedsLibrary();
    return this.loadedLibrary;
  }

  private node(address: number, path: string, depth: number): H5Node | undefined {
    const { file, limits } = this;
    const where = file.source.name + path;
    checkLimit(limits, 'maxMembers', ++this.objectCount, 'The number of HDF5 objects', file.source.name);
    checkLimit(limits, 'maxNesting', depth, 'The depth of HDF5 groups', file.source.name);
    const messages = readMessages(file, address);
    const find = (type: number): Message | undefined => messages.find((message) => message.type === type);
    if (find(MESSAGE.externalFiles)) throw unsafeFeature('external storage', where);
    const attributes = this.attributes(messages, path);
    if (find(MESSAGE.layout) || find(MESSAGE.dataspace)) return this.dataset(find, attributes, path);
    const links = this.links(messages, path);
    // What is left is a named datatype.
    if (!links) return find(MESSAGE.datatype) ? undefined : file.fail(`"${path}" is neither a group nor a dataset`);
    if (this.groups.has(address)) file.fail(`the group "${path}" is linked twice, or contains itself`);
    this.groups.add(address);
    const children = new Map<string, H5Node>();
    for (const { name, address } of links) {
      if (!name || name.includes('/') || children.has(name)) file.fail(`"${path}/${name}" is not a valid name`);
      const child = this.node(address, `${path}/${name}`, depth + 1);
      if (child) children.set(name, child);
    }
    return { kind: 'group', attributes, children };
  }

  private links(messages: readonly Message[], path: string): Link[] | undefined {
    const where = this.file.source.name + path;
    for (const { type, body } of messages) {
      if (type === MESSAGE.symbolTable) return readSymbolTable(this.file, body, where);
      if (type !== MESSAGE.linkInfo) continue;
      if (isDense(body, 8)) return this.library.links(path);
      return messages.filter((message) => message.type === MESSAGE.link).map((link) => readLink(link.body, where));
    }
    return undefined;
  }

  private attributes(messages: readonly Message[], path: string): Map<string, H5Value> {
    const attributes = new Map<string, H5Value>();
    for (const { type, body, isShared } of messages) {
      if (type === MESSAGE.attributeInfo ? isDense(body, 2) : type === MESSAGE.attribute && isShared) {
        return new Map(this.library.attributes(path));
      }
      if (type !== MESSAGE.attribute) continue;
      const version = body.u8();
      if (body.u8() !== 0 && version > 1) return new Map(this.library.attributes(path));
      const sizes = [body.u16(), body.u16(), body.u16()];
      if (version === 3) body.skip(1);
      const [name, datatype, space] = sizes.map((size) => body.take(version === 1 ? padded(size) : size));
      const value = this.value(body, readDatatype(datatype), readShape(this.file, space));
      if (value !== undefined) attributes.set(decodeName(name.bytes(name.remaining)), value);
    }
    return attributes;
  }

  private value(data: Cursor, type: Datatype, shape: readonly number[]): H5Value | undefined {
    let values: string[] | number[];
    if (type.kind === 'number') {
      const array = arrayIn(bytesSource(data.bytes(data.remaining), this.file.source.name), 0, type.dtype, shape);
      values = Array.from(valuesOf(type.isBigEndian ? toLittleEndian(array) : array) as Iterable<unknown>, Number);
    } else if (type.kind === 'fixed' || type.kind === 'variable') {
      values = this.strings.read(data, type, elementCount(shape));
    } else return undefined;
    return shape.length === 0 ? values[0] : values;
  }

  private datatype({ body, isShared }: Message): Datatype {
    if (!isShared) return readDatatype(body);
    body.skip(body.u8() === 1 ? 7 : 1);
    const named = readMessages(this.file, body.address()).find(({ type }) => type === MESSAGE.datatype);
    return named ? readDatatype(named.body) : this.file.fail('a named datatype is missing');
  }

  private dataset(
    find: (type: number) => Message | undefined,
    attributes: Map<string, H5Value>,
    path: string,
  ): H5Node | undefined {
    const { file, limits } = this;
    const where = file.source.name + path;
    const need = (type: number): Message => find(type) ?? file.fail(`the dataset "${path}" is incomplete`);
    const shape = readShape(file, need(MESSAGE.dataspace).body);
    let type = this.datatype(need(MESSAGE.datatype));
    if (type.kind === 'opaque' && type.size === 2 && attributes.get('dtype') === 'bfloat16') {
      type = { kind: 'number', size: 2, dtype: 'bfloat16', isBigEndian: false };
    }
    const size = elementCount(shape) * type.size;
    this.dataBytes += size;
    checkLimit(limits, 'maxTotalBytes', this.dataBytes, 'The size of the HDF5 datasets', where);
    checkExpansion(limits, this.dataBytes, file.source.size, where);
    const stored = this.storage(need(MESSAGE.layout).body, size, where);
    if (type.kind === 'number') {
      const array = stored
        ? arrayIn(stored, 0, type.dtype, shape)
        : chunkedArray(this.library, path, type.dtype, shape);
      return { kind: 'dataset', attributes, array: stored && type.isBigEndian ? toLittleEndian(array) : array };
    }
    if (type.kind === 'fixed' || type.kind === 'variable') {
      checkLimit(limits, 'maxConfigBytes', size, 'The size of a dataset of strings', where);
      const values = stored ? this.strings.read(file.over(stored.read()), type, elementCount(shape)) : undefined;
      return { kind: 'strings', attributes, shape, values: values ?? this.library.strings(path) };
    }
    if (type.kind === 'odd') {
      throw new KerasmithError('UNSUPPORTED', 'The HDF5 dataset holds numbers of an unusual width or layout', {
        path: where,
      });
    }
    warn(`The dataset ${where} holds neither numbers nor strings, and is left out.`);
    return undefined;
  }

  /** The bytes of a dataset, unless they are chunked or were never written. */
  private storage(layout: Cursor, size: number, where: string): ByteSource | undefined {
    const version = layout.u8();
    if (version < 3) return undefined;
    const kind = layout.u8();
    if (kind === LAYOUT.virtual) throw unsafeFeature('a virtual dataset', where);
    if (size === 0) return bytesSource(new Uint8Array(), where);
    if (kind === LAYOUT.chunked) return undefined;
    const address = kind === LAYOUT.contiguous ? layout.address() : 0;
    if (address === NOWHERE) return undefined;
    const storedSize = kind === LAYOUT.contiguous ? layout.length() : layout.u16();
    if (kind > LAYOUT.virtual || storedSize !== size) {
      throw damaged(`The HDF5 dataset stores ${storedSize} bytes, but its shape needs ${size}`, where);
    }
    return kind === LAYOUT.compact
      ? bytesSource(layout.bytes(size), where)
      : sliceSource(this.file.source, address, size, where);
  }
}

/** Whether a link or attribute info message points to a fractal heap. */
function isDense(info: Cursor, creationIndexBytes: number): boolean {
  info.skip(1);
  info.skip(info.u8() & 1 ? creationIndexBytes : 0);
  return info.address() !== NOWHERE;
}

function chunkedArray(library: Library, path: string, dtype: StoredArray['dtype'], shape: number[]): StoredArray {
  const size = byteLengthOf({ dtype, shape });
  const rowBytes = size / (shape[0] ?? 1);
  const bytes = (start = 0, end = size): Uint8Array => {
    const first = Math.floor(start / rowBytes);
    const last = Math.ceil(Math.min(end, size) / rowBytes);
    if (last <= first) return new Uint8Array();
    const offset = first * rowBytes;
    return library.rows(path, shape, first, last, rowBytes).subarray(start - offset, end - offset);
  };
  return { dtype, shape, bytes };
}

/** The groups, attributes and datasets of an HDF5 file. Links and storage that point elsewhere are refused. */
export async function readHdf5(whole: ByteSource, limits: Limits): Promise<H5Group> {
  const start = hdf5Start(whole);
  if (start === undefined) throw damaged(whole.size ? 'This is not an HDF5 file' : 'The file is empty', whole.name);
  const source = start ? sliceSource(whole, start, whole.size - start) : whole;
  try {
    return new TreeReader(source, limits).read(start);
  } catch (error) {
    if (!(error instanceof NeedsLibrary)) throw error;
  }
  const library = await (await import('./library.js')).Library.load(whole);
  return library.use(() => new TreeReader(source, limits, library).read(start));
}
