import { KerasmithError } from '../../common/errors.js';
import { type ByteSource, damaged, startsWith } from './byte-source.js';
import { decodeText } from './text.js';

export type FileKind = 'zip' | 'hdf5' | 'json' | 'protobuf';

export const HDF5_SIGNATURE = '\x89HDF\r\n\x1a\n';

const OTHER_KINDS: readonly [string, string, string][] = [
  ['\x1f\x8b', 'a gzip archive', 'Unpack it first.'],
  ['7z\xbc\xaf', 'a 7z archive', 'Unpack it first.'],
  ['Rar!', 'a RAR archive', 'Unpack it first.'],
  ['\x89HDF', 'an HDF5 file whose line ends were converted', 'Copy it again as a binary file.'],
  ['\x93NUMPY', 'a single NumPy array', 'Save the model with model.save("model.keras").'],
  ...['\x02', '\x03', '\x04', '\x05'].map((protocol): [string, string, string] => [
    `\x80${protocol}`,
    'a Python pickle, which is never opened',
    'Save the model with model.save("model.keras").',
  ]),
];

const headOf = (source: ByteSource): Uint8Array => source.read(0, Math.min(source.size, 1024));

/** Refuses what a failed download leaves under a model's name. */
export function refuseStandIn(source: ByteSource): void {
  const text = decodeText(headOf(source)).trimStart();
  if (text.startsWith('version https://git-lfs.')) {
    throw new KerasmithError('DAMAGED_FILE', 'This is a Git LFS pointer, not the file that it stands for', {
      path: source.name,
      remedy: 'Run "git lfs pull", or download the raw file.',
    });
  }
  if (/^(<!--[\s\S]*?-->\s*)?<(!doctype\s+html|html|head|body|\?xml)[\s>]/i.test(text)) {
    throw new KerasmithError('DAMAGED_FILE', 'This is an HTML or XML page, not a model file', {
      path: source.name,
      remedy: 'A server sent an error, login or preview page. Download the file from its raw address.',
    });
  }
}

/** Where the HDF5 data starts: at 0, or after a user block of 512 bytes times a power of two. */
export function hdf5Start(source: ByteSource): number | undefined {
  for (let at = 0; at + 8 <= source.size; at = Math.max(512, at * 2)) {
    if (startsWith(source.read(at, at + 8), HDF5_SIGNATURE)) return at;
  }
  return undefined;
}

/** Tells a file by its content, and explains one that cannot be a model. */
export function kindOf(source: ByteSource): FileKind {
  if (source.size === 0) throw damaged('The file is empty', source.name);
  const head = headOf(source);
  if (startsWith(head, 'PK')) return 'zip';
  if (startsWith(head, HDF5_SIGNATURE)) return 'hdf5';
  refuseStandIn(source);
  if (/^\s*([{[]|$)/.test(decodeText(head))) return 'json';
  // A SavedModel opens with its schema version, 1, and then a graph.
  if (startsWith(head, '\x08\x01\x12') || source.name.endsWith('keras_metadata.pb')) return 'protobuf';
  if (hdf5Start(source) !== undefined) return 'hdf5';
  const known = startsWith(head, 'TFL3', 4)
    ? ['', 'a TensorFlow Lite model, which holds no Keras layers', 'Use the Keras file that it was made from.']
    : OTHER_KINDS.find(([signature]) => startsWith(head, signature));
  throw new KerasmithError('UNKNOWN_FORMAT', known ? `This is ${known[1]}` : 'This is not a model in a known format', {
    path: source.name,
    remedy: known?.[2] ?? 'Expected .keras, HDF5, architecture JSON, a SavedModel or a TensorFlow.js model.json.',
  });
}
