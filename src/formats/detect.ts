import { KerasmithError } from '../common/errors.js';
import { isJsonObject, type Json } from '../config/json.js';
import type { FormatInput } from './format.js';
import type { ByteSource } from './io/byte-source.js';
import type { ReadContext } from './io/download.js';
import type { FileSet } from './io/file-set.js';
import type { OpenedSource } from './io/open-source.js';
import { kindOf } from './io/sniff.js';
import { readJson } from './io/text.js';
import { WEIGHTS_FILES } from './keras/members.js';
import { LITTER, openZip } from './zip/read.js';

/** A `.keras` in a zip in a zip is as far as accidents go. */
const MOST_NESTED_ARCHIVES = 3;
const DEEPEST_MODEL_FOLDER = 4;
const ENTRY_FILES = ['saved_model.pb', 'model.json', 'config.json'];
/** What may be a model in a folder that has none of the entry files, likeliest first. */
const CANDIDATES = [/\.keras$/, /(?<!^metadata|\.weights)\.json$/, /(?<!\.weights)\.(h5|hdf5)$/, /\.zip$/];

function formatOfJson(json: Json, file: ByteSource): 'json' | 'tfjs' {
  const has = (key: string): boolean => isJsonObject(json) && Object.hasOwn(json, key);
  if (has('modelTopology') || has('weightsManifest')) return 'tfjs';
  if (has('class_name') || has('model_config')) return 'json';
  const isIndex = has('weight_map');
  throw new KerasmithError(
    'UNKNOWN_FORMAT',
    isIndex ? 'This is the index of sharded weights, without an architecture' : 'This JSON does not describe a model',
    {
      path: file.name,
      remedy: isIndex
        ? 'Open the architecture JSON, and pass this file as its weights.'
        : 'Expected the key "class_name", as Keras writes it, or "modelTopology", as TensorFlow.js does.',
    },
  );
}

async function hasKerasWeights(files: FileSet): Promise<boolean> {
  const names = files.list('', 1);
  if (names) return WEIGHTS_FILES.some((name) => names.includes(name));
  for (const name of WEIGHTS_FILES) if (await files.find(name)) return true;
  return false;
}

async function detectFile(file: ByteSource, files: FileSet, context: ReadContext, level: number): Promise<FormatInput> {
  const kind = kindOf(file);
  if (kind === 'hdf5') return { format: 'h5', file, files };
  if (kind === 'protobuf') {
    const main = file.name.endsWith('keras_metadata.pb') ? await files.open('saved_model.pb') : file;
    return { format: 'savedmodel', file: main, files };
  }
  if (kind === 'json') {
    const json = readJson(file, context.limits);
    const format = formatOfJson(json, file);
    const isKeras = format === 'json' && /(^|[\\/])config\.json$/.test(file.name) && (await hasKerasWeights(files));
    return { format: isKeras ? 'keras' : format, file, json, files };
  }
  if (level >= MOST_NESTED_ARCHIVES) {
    throw new KerasmithError('LIMIT_EXCEEDED', `Archives are nested more than ${MOST_NESTED_ARCHIVES} deep`, {
      path: file.name,
    });
  }
  return detectFolder(openZip(file, context.limits), context, level + 1);
}

function chooseEntry(names: readonly string[], where: string): string | undefined {
  const isKeras = names.includes('config.json') && WEIGHTS_FILES.some((name) => names.includes(name));
  const entry = isKeras ? 'config.json' : ENTRY_FILES.find((name) => names.includes(name));
  if (entry) return entry;
  const found = CANDIDATES.map((pattern) => names.filter((name) => pattern.test(name))).find(({ length }) => length);
  if (found && found.length > 1) {
    throw new KerasmithError('UNKNOWN_FORMAT', `There are several models here: ${found.slice(0, 5).join(', ')}`, {
      path: where,
      remedy: 'Name one of them.',
    });
  }
  return found?.[0];
}

async function findEntry(start: FileSet): Promise<{ file: ByteSource; files: FileSet } | undefined> {
  let files = start;
  for (let depth = 0; depth < DEEPEST_MODEL_FOLDER; depth++) {
    const names = files.list('', 1)?.filter((name) => !LITTER.test(name));
    if (!names) break;
    const entry = chooseEntry(names, files.name);
    if (entry) return { file: await files.open(entry), files };
    const below = (files.list('', DEEPEST_MODEL_FOLDER) ?? []).filter(
      (name) => name.includes('/') && !LITTER.test(name),
    );
    const folders = new Set(below.map((name) => name.split('/')[0]));
    if (folders.size === 0 && names.length === 1) return { file: await files.open(names[0]), files };
    if (folders.size !== 1) return undefined;
    files = files.within([...folders][0]);
  }
  for (const name of ENTRY_FILES.toReversed()) {
    const file = await files.find(name);
    if (file) return { file, files };
  }
  return undefined;
}

async function detectFolder(folder: FileSet, context: ReadContext, level: number): Promise<FormatInput> {
  const entry = await findEntry(folder);
  if (!entry) {
    const isTorch = folder.list('', 2)?.some((name) => name.endsWith('data.pkl'));
    throw new KerasmithError('UNKNOWN_FORMAT', isTorch ? 'This is a PyTorch file' : 'There is no model here', {
      path: folder.name,
      remedy: `Expected one of ${ENTRY_FILES.join(', ')}, or a single model file.`,
    });
  }
  const { file, files } = entry;
  if (file.name.endsWith('saved_model.pb')) return { format: 'savedmodel', file, files };
  const input = await detectFile(file, files, context, level);
  // Its metadata tells a .keras that has lost its weights from an architecture that never had any.
  const isKeras = input.format === 'json' && file.name.endsWith('config.json') && (await files.find('metadata.json'));
  return isKeras ? { ...input, format: 'keras' } : input;
}

/** Tells the format by content. In a folder or an archive, it finds the model's main file first. */
export function detectFormat({ file, files }: OpenedSource, context: ReadContext): Promise<FormatInput> {
  return file ? detectFile(file, files, context, 0) : detectFolder(files, context, 0);
}
