import { ByteWriter } from '../io/byte-writer.js';
import type { ByteSink, Content } from '../io/content.js';
import { encodeText } from '../io/text.js';
import { crc32 } from './crc32.js';
import {
  DIRECTORY_END,
  DIRECTORY_END_64,
  DIRECTORY_ENTRY,
  LOCAL_HEADER,
  LOCATOR_64,
  SEE_ZIP64,
  ZIP64_EXTRA,
} from './signatures.js';

interface Member {
  name: Uint8Array;
  content: Content;
  offset: number;
  isLarge: boolean;
  crc: number;
}

const UTF8_NAMES = 0x800;
/** 1 January 1980, the earliest date, so that equal models give equal bytes. */
const DOS_DATE = 0x21;
const UNIX_FILE_MODE = 0o100644 * 2 ** 16;
const MADE_ON_UNIX = 0x300;
const CRC_FIELD = 14;
const PADDING_EXTRA = 0xd935;

const versionOf = (isLarge: boolean): number => (isLarge ? 45 : 20);

function writeSharedFields(out: ByteWriter, { name, content, isLarge, crc }: Member): void {
  const size = isLarge ? SEE_ZIP64 : content.size;
  out.u16(versionOf(isLarge)).u16(UTF8_NAMES).u16(0).u16(0).u16(DOS_DATE);
  out.u32(crc).u32(size).u32(size).u16(name.length);
}

function localHeader(member: Member): Uint8Array {
  const { name, content, offset, isLarge } = member;
  const extra = new ByteWriter();
  if (isLarge) extra.u16(ZIP64_EXTRA).u16(16).u64(content.size).u64(content.size);
  // Aligned members let a reader use the weights of an archive in memory without copying them.
  const padding = (8 - ((offset + 30 + name.length + extra.length + 6) % 8)) % 8;
  extra
    .u16(PADDING_EXTRA)
    .u16(2 + padding)
    .u16(8)
    .zeros(padding);
  const out = new ByteWriter().u32(LOCAL_HEADER);
  writeSharedFields(out, member);
  return out.u16(extra.length).bytes(name).bytes(extra.finish()).finish();
}

function directory(members: readonly Member[], start: number, zip64From: number): Uint8Array {
  const out = new ByteWriter();
  for (const member of members) {
    const { name, content, offset, isLarge } = member;
    out.u32(DIRECTORY_ENTRY).u16(MADE_ON_UNIX | versionOf(isLarge));
    writeSharedFields(out, member);
    out
      .u16(isLarge ? 28 : 0)
      .zeros(6)
      .u32(UNIX_FILE_MODE);
    out.u32(isLarge ? SEE_ZIP64 : offset).bytes(name);
    if (isLarge) out.u16(ZIP64_EXTRA).u16(24).u64(content.size).u64(content.size).u64(offset);
  }
  const size = out.length;
  if (start + size >= zip64From || members.length >= 0xffff) {
    out.u32(DIRECTORY_END_64).u64(44).u16(versionOf(true)).u16(versionOf(true)).zeros(8);
    out.u64(members.length).u64(members.length).u64(size).u64(start);
    out
      .u32(LOCATOR_64)
      .u32(0)
      .u64(start + size)
      .u32(1);
  }
  const count = Math.min(members.length, 0xffff);
  out.u32(DIRECTORY_END).zeros(4).u16(count).u16(count).u32(size).u32(Math.min(start, SEE_ZIP64)).u16(0);
  return out.finish();
}

function writeMember(member: Member, sink: ByteSink): void {
  member.crc = 0;
  sink.write(localHeader(member));
  member.content.writeTo({
    write: (bytes) => {
      member.crc = crc32(bytes, member.crc);
      sink.write(bytes);
    },
    patch: () => {
      throw new Error('A zip member must be written in order.');
    },
  });
  sink.patch(member.offset + CRC_FIELD, new ByteWriter().u32(member.crc).finish());
}

/** An archive of uncompressed members, as Keras writes it. Zip64 starts at 2 GiB, where some readers need it. */
export function zipContent(files: ReadonlyMap<string, Content>, zip64From = 2 ** 31): Content {
  const members: Member[] = [];
  let offset = 0;
  for (const [name, content] of files) {
    const member = { name: encodeText(name), content, offset, isLarge: offset + content.size >= zip64From, crc: 0 };
    members.push(member);
    offset += localHeader(member).length + content.size;
  }
  return {
    size: offset + directory(members, offset, zip64From).length,
    writeTo(sink): void {
      for (const member of members) writeMember(member, sink);
      sink.write(directory(members, offset, zip64From));
    },
  };
}
