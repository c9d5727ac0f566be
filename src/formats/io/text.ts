import type { Json } from '../../config/json.js';
import { parseJson } from '../../config/parse-json.js';
import { checkLimit, type Limits } from '../../document/limits.js';
import { type ByteSource, startsWith } from './byte-source.js';

function markedEncoding(bytes: Uint8Array): string | undefined {
  if (startsWith(bytes, '\xff\xfe')) return 'utf-16le';
  if (startsWith(bytes, '\xfe\xff')) return 'utf-16be';
  return startsWith(bytes, '\xef\xbb\xbf') ? 'utf-8' : undefined;
}

/** Decodes UTF-8 or UTF-16, with or without a byte-order mark, and turns CRLF into LF. */
export function decodeText(bytes: Uint8Array): string {
  // JSON starts with an ASCII character, so a zero byte tells unmarked UTF-16.
  const unmarked = bytes[0] === 0 ? 'utf-16be' : bytes[1] === 0 ? 'utf-16le' : 'utf-8';
  return new TextDecoder(markedEncoding(bytes) ?? unmarked).decode(bytes).replaceAll('\r\n', '\n');
}

const encoder = new TextEncoder();

export function encodeText(text: string): Uint8Array {
  return encoder.encode(text);
}

/** A vocabulary as UTF-8 with LF and no mark. Other bytes stay as they are, whatever their encoding. */
export function cleanVocabulary(bytes: Uint8Array): Uint8Array {
  if (markedEncoding(bytes)) return encodeText(decodeText(bytes));
  // Windows ends every line so. A CR before only some line ends is part of those words.
  const isCrLf = bytes.includes(0x0d) && bytes.every((byte, i) => byte !== 0x0a || bytes[i - 1] === 0x0d);
  return isCrLf ? bytes.filter((byte, i) => byte !== 0x0d || bytes[i + 1] !== 0x0a) : bytes;
}

export function readJson(source: ByteSource, limits: Limits): Json {
  checkLimit(limits, 'maxConfigBytes', source.size, 'The size of the JSON text', source.name);
  return parseJson(decodeText(source.read()), { source: source.name, maxDepth: limits.maxNesting });
}
