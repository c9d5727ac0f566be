import { KerasmithError } from '../../common/errors.js';
import { checkExpansion, checkLimit, type Limits } from '../../document/limits.js';
import { type ByteSource, damaged, forEachChunk, sliceSource, viewOf } from '../io/byte-source.js';
import { FileSet, listedStore, safePath } from '../io/file-set.js';
import { crc32 } from './crc32.js';
import { readDirectory, type ZipEntry } from './directory.js';
import { inflate } from './inflate.js';
import { LOCAL_HEADER } from './signatures.js';

const STORED = 0;
const DEFLATED = 8;
const LOCAL_HEADER_BYTES = 30;

/** What the macOS and Windows file managers leave in archives and folders. */
export const LITTER = /(^|\/)(__MACOSX\/|\._|\.DS_Store$|Thumbs\.db$)/;

async function openMember(archive: ByteSource, entry: ZipEntry, limits: Limits): Promise<ByteSource> {
  const name = `${archive.name}/${entry.name}`;
  if (entry.isEncrypted || (entry.method !== STORED && entry.method !== DEFLATED)) {
    const reason = entry.isEncrypted ? 'is encrypted' : `is compressed by method ${entry.method}, not by deflate`;
    throw new KerasmithError('UNSUPPORTED', `The member ${reason}`, {
      path: name,
      remedy: 'Unzip the archive and open the folder.',
    });
  }
  if (entry.name.endsWith('.json')) checkLimit(limits, 'maxConfigBytes', entry.size, 'The size of the JSON text', name);
  const header = viewOf(archive.read(entry.headerOffset, entry.headerOffset + LOCAL_HEADER_BYTES));
  if (header.getUint32(0, true) !== LOCAL_HEADER) throw damaged('The header of the zip member is damaged', name);
  const start = entry.headerOffset + LOCAL_HEADER_BYTES + header.getUint16(26, true) + header.getUint16(28, true);
  const stored = sliceSource(archive, start, entry.storedSize, name);
  const member = entry.method === STORED ? stored : await inflate(stored, entry.size);
  let crc = 0;
  forEachChunk(member, (chunk) => {
    crc = crc32(chunk, crc);
  });
  if (crc !== entry.crc || member.size !== entry.size) {
    throw damaged('The file is damaged: its bytes do not match the checksum (CRC-32) in the zip archive', name);
  }
  return member;
}

/** The members of an archive. Each is checked against its checksum when opened; a stored one is not copied. */
export function openZip(archive: ByteSource, limits: Limits): FileSet {
  const members = new Map<string, () => Promise<ByteSource>>();
  let total = 0;
  for (const entry of readDirectory(archive, limits)) {
    const path = safePath(entry.name, archive.name);
    if (/[\\/]$/.test(entry.name) || LITTER.test(path)) continue;
    if (members.has(path)) throw damaged(`The zip archive has two members called "${path}"`, archive.name);
    checkExpansion(limits, entry.size, entry.storedSize, `${archive.name}/${path}`);
    total += entry.size;
    members.set(path, () => openMember(archive, entry, limits));
  }
  checkLimit(limits, 'maxTotalBytes', total, 'The expanded size of the archive', archive.name);
  // Members may overlap, or each be small enough to pass alone.
  checkExpansion(limits, total, archive.size, archive.name);
  return new FileSet({ ...listedStore(archive.name, members), isArchive: true }, limits);
}
