import { KerasmithError } from '../../common/errors.js';
import { showValue } from '../../common/values.js';
import { warn } from '../../common/warnings.js';
import { isJsonObject, type Json } from '../../config/json.js';
import { checkLimit } from '../../document/limits.js';
import type { NamedArray } from '../../document/model-document.js';
import {
  BYTES_PER_ELEMENT,
  byteLengthOf,
  type StoredArray,
  type StoredDType,
  storedArray,
  valuesOf,
} from '../../document/stored-array.js';
import { arrayIn, type ByteSource, checkRange, damaged } from '../io/byte-source.js';
import type { ReadContext } from '../io/download.js';
import type { FileSet } from '../io/file-set.js';

export interface ManifestWeight extends NamedArray {
  isOptimizers: boolean;
}

interface Spec {
  name: string;
  shape: number[];
  dtype: 'float32' | 'int32' | 'bool';
  /** The type in the file, which is smaller if it is quantized. */
  stored: StoredDType;
  range?: { scale: number; min: number };
  isOptimizers: boolean;
}

const MOST_DOWNLOADS_AT_ONCE = 8;

function invalid(what: string, value: unknown, path: string): KerasmithError {
  return new KerasmithError('INVALID_CONFIG', `${what}, not ${showValue(value)}`, { path });
}

function specOf(given: Json, path: string): Spec {
  const {
    name,
    shape,
    dtype = 'float32',
    quantization,
    group,
  } = isJsonObject(given) ? given : ({} as Record<string, undefined>);
  if (typeof name !== 'string') throw invalid('A weight needs a name', given, path);
  if (!Array.isArray(shape) || !shape.every((size) => Number.isInteger(size) && Number(size) >= 0)) {
    throw invalid(`The shape of "${name}" must be a list of sizes`, shape, `${path}.shape`);
  }
  if (dtype !== 'float32' && dtype !== 'int32' && dtype !== 'bool') {
    throw new KerasmithError('UNSUPPORTED', `The weight "${name}" has the dtype ${showValue(dtype)}`, {
      path: `${path}.dtype`,
      remedy: 'Only float32, int32 and bool weights can be read.',
    });
  }
  const spec = { name, shape: shape as number[], dtype, stored: dtype, isOptimizers: group === 'optimizer' } as const;
  if (!isJsonObject(quantization)) return spec;
  const { dtype: stored, scale, min } = quantization;
  if (stored === 'float16' && dtype === 'float32') return { ...spec, stored };
  if ((stored === 'uint8' || stored === 'uint16') && typeof scale === 'number' && typeof min === 'number') {
    return { ...spec, stored, range: { scale, min } };
  }
  throw invalid(
    'A quantization must be float16, or uint8 or uint16 with a scale and a min',
    quantization,
    `${path}.quantization`,
  );
}

/** A weight may start in one shard and end in another. */
function joinSources(parts: readonly ByteSource[], name: string): ByteSource {
  const starts = [0];
  for (const part of parts) starts.push(starts[starts.length - 1] + part.size);
  const size = starts[parts.length];
  const readInto = (target: Uint8Array, start: number): void => {
    for (const [index, part] of parts.entries()) {
      const [from, to] = [Math.max(start, starts[index]), Math.min(start + target.length, starts[index + 1])];
      if (from >= to) continue;
      if (part.readInto) part.readInto(target.subarray(from - start, to - start), from - starts[index]);
      else target.set(part.read(from - starts[index], to - starts[index]), from - start);
    }
  };
  const read = (start = 0, end = size): Uint8Array => {
    checkRange({ name, size }, start, end);
    const bytes = new Uint8Array(end - start);
    readInto(bytes, start);
    return bytes;
  };
  return parts.length === 1 ? parts[0] : { name, size, read, readInto };
}

function dequantized(source: StoredArray, { dtype, range }: Spec): StoredArray {
  const width = BYTES_PER_ELEMENT[source.dtype];
  const bytes = (start = 0, end = byteLengthOf({ dtype, shape: source.shape })): Uint8Array => {
    const first = Math.floor(start / 4);
    const stored = source.bytes(first * width, Math.ceil(end / 4) * width);
    const values = valuesOf({
      dtype: source.dtype,
      shape: [stored.length / width],
      bytes: () => stored,
    }) as Float32Array;
    const result = dtype === 'int32' ? new Int32Array(values.length) : new Float32Array(values.length);
    const { scale, min } = range ?? { scale: 1, min: 0 };
    for (let at = 0; at < values.length; at++) {
      result[at] = dtype === 'int32' ? Math.round(values[at] * scale + min) : values[at] * scale + min;
    }
    return storedArray(result).bytes(start - first * 4, end - first * 4);
  };
  return { dtype: dtype === 'int32' ? dtype : 'float32', shape: source.shape, bytes };
}

async function openAll(paths: readonly string[], files: FileSet): Promise<Map<string, ByteSource>> {
  const sources = new Map<string, ByteSource>();
  for (let start = 0; start < paths.length; start += MOST_DOWNLOADS_AT_ONCE) {
    const batch = paths.slice(start, start + MOST_DOWNLOADS_AT_ONCE);
    await Promise.all(batch.map(async (path) => sources.set(path, await files.open(path))));
  }
  return sources;
}

const storedBytes = (specs: readonly Spec[]): number =>
  specs.reduce((sum, { stored, shape }) => sum + byteLengthOf({ dtype: stored, shape }), 0);

function weightsIn(shards: ByteSource, specs: readonly Spec[]): ManifestWeight[] {
  const surplus = shards.size - storedBytes(specs);
  const mismatch = `The shards hold ${shards.size} bytes, but their weights take ${storedBytes(specs)}`;
  if (surplus < 0) throw damaged(`${mismatch}: a shard is truncated, or from another export`, shards.name);
  // Whole numbers at the end are weights that someone took off the list. Stray bytes mean that the file was altered.
  if (surplus % 4) throw damaged(`${mismatch}: a shard was changed, perhaps by a conversion of line ends`, shards.name);
  if (surplus) warn(`${mismatch}. The rest of ${shards.name} is ignored; check that it belongs to this model.json.`);
  let offset = 0;
  return specs.map((spec) => {
    const array = arrayIn(shards, offset, spec.stored, spec.shape);
    offset += byteLengthOf(array);
    return {
      name: spec.name,
      isOptimizers: spec.isOptimizers,
      array: spec.stored === spec.dtype ? array : dequantized(array, spec),
    };
  });
}

/** The weights that a `weightsManifest` lists. Their bytes stay in the shards until they are needed. */
export async function readManifest(
  manifest: Json,
  files: FileSet,
  { limits, progress }: ReadContext,
): Promise<ManifestWeight[]> {
  if (!Array.isArray(manifest)) throw invalid('The manifest must be a list of groups', manifest, 'weightsManifest');
  const groups = manifest.map((group, index) => {
    const path = `weightsManifest[${index}]`;
    const { paths, weights } = isJsonObject(group) ? group : ({} as Record<string, undefined>);
    if (!Array.isArray(paths) || !paths.every((each) => typeof each === 'string') || !Array.isArray(weights)) {
      throw invalid('A group needs a list of paths and a list of weights', group, path);
    }
    return { paths, specs: weights.map((weight, at) => specOf(weight, `${path}.weights[${at}]`)) };
  });
  const specs = groups.flatMap((group) => group.specs);
  const paths = groups.flatMap((group) => (group.specs.length ? group.paths : []));
  checkLimit(
    limits,
    'maxMembers',
    Math.max(specs.length, paths.length),
    'The number of weights or shards',
    'weightsManifest',
  );
  const total = specs.reduce((sum, spec) => sum + byteLengthOf(spec), 0);
  checkLimit(limits, 'maxTotalBytes', total, 'The size of the weights', 'weightsManifest');
  progress.expect(storedBytes(specs));
  const sources = await openAll(paths, files);
  // Else a small shard, listed again and again, could fill the memory.
  if (new Set([...sources.values()]).size < paths.length)
    throw damaged('The manifest lists a shard twice', 'weightsManifest');
  return groups.flatMap((group) => {
    if (!group.specs.length) return [];
    const shards = group.paths.map((path) => sources.get(path) as ByteSource);
    return weightsIn(joinSources(shards, `${files.name}/${group.paths.join(', ').slice(0, 200)}`), group.specs);
  });
}
