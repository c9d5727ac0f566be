import { KerasmithError } from '../../common/errors.js';
import { isJsonObject, type Json, type JsonObject } from '../../config/json.js';
import { isObjectConfig, type KerasObjectConfig } from '../../config/object-config.js';
import { upgradeConfig } from '../../config/upgrade/index.js';
import { checkLayerCount } from '../../document/document-limits.js';
import type { ModelDocument, ObjectState } from '../../document/model-document.js';
import { splitOptimizerList, withOptimizerState } from '../../document/old-optimizer.js';
import { statesIn } from '../../document/structure.js';
import type { FormatInput } from '../format.js';
import type { ReadContext } from '../io/download.js';
import type { FileSet } from '../io/file-set.js';
import { cleanVocabulary, readJson } from '../io/text.js';
import { nameLayerStates } from '../weights/by-name.js';
import { CHECKPOINT_LAYERS } from '../weights/keras2.js';
import { readStoredState } from '../weights/stored-state.js';
import { ASSETS, likelyAssetPaths, readAssets, readFile } from './assets.js';
import { CONFIG, METADATA, WEIGHTS, WEIGHTS_FILES } from './members.js';
import { applyNotes } from './notes.js';

async function readMetadata(files: FileSet, { limits }: ReadContext): Promise<JsonObject> {
  const file = await files.find(METADATA);
  const metadata = file && readJson(file, limits);
  return isJsonObject(metadata) ? metadata : {};
}

/** The weights and assets of an archive or folder, as they lie there. */
export async function readKerasState(files: FileSet, context: ReadContext): Promise<ObjectState> {
  let name: string | undefined;
  for (const candidate of WEIGHTS_FILES) name ??= (await files.find(candidate)) && candidate;
  const state = await readStoredState(await files.open(name ?? WEIGHTS), files, context);
  await readAssets(files, files.list(ASSETS) ?? likelyAssetPaths(state), state);
  for (const { assets } of statesIn(state)) {
    const vocabulary = assets.get('vocabulary.txt');
    if (vocabulary) assets.set('vocabulary.txt', cleanVocabulary(vocabulary));
  }
  return state;
}

/** Only those of an archive: a folder may hold anything beside the model. */
async function readExtraFiles(files: FileSet): Promise<Map<string, Uint8Array> | undefined> {
  const isKnown = (path: string): boolean =>
    [CONFIG, METADATA, ...WEIGHTS_FILES].includes(path) ||
    path.startsWith(`${ASSETS}/`) ||
    /^model_\d+\.weights\.h5$/.test(path);
  const extras = new Map<string, Uint8Array>();
  for (const path of (files.isArchive && files.list()) || []) {
    if (!isKnown(path)) extras.set(path, await readFile(files, path));
  }
  return extras.size > 0 ? extras : undefined;
}

function checkedConfig(json: Json | undefined, path: string): KerasObjectConfig {
  if (isObjectConfig(json) && isJsonObject(json.config) && typeof (json.module ?? '') === 'string') return json;
  throw new KerasmithError('INVALID_CONFIG', 'The config of a model must have a class_name and a config', { path });
}

/** Reads a `.keras` archive or its unzipped folder. */
export async function readKeras({ file, json, files }: FormatInput, context: ReadContext): Promise<ModelDocument> {
  const written = checkedConfig(json, file.name);
  checkLayerCount(written, context.limits);
  const metadata = await readMetadata(files, context);
  const version = typeof metadata.keras_version === 'string' ? metadata.keras_version : undefined;
  const stored = await readKerasState(files, context);
  const isKeras2 = version?.startsWith('2.') ?? stored.children.has(CHECKPOINT_LAYERS);
  applyNotes(written);
  // The groups are named after the classes as they were written, which an upgrade may replace.
  const state = nameLayerStates(written, stored, isKeras2);
  const config = upgradeConfig(written, { version, source: file.name });
  const extraFiles = await readExtraFiles(files);
  const document: ModelDocument = { config, state, metadata, extraFiles, origin: { format: 'keras', version } };
  const optimizer = isKeras2 ? state.children.get('optimizer') : undefined;
  if (!optimizer?.variables.size) return document;
  const list = [...optimizer.variables].sort(([a], [b]) => Number(a) - Number(b)).map(([, array]) => array);
  return withOptimizerState(document, splitOptimizerList(document, list, { isInterleaved: true }));
}
