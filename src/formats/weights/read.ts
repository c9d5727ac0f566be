import { KerasmithError, wrapError } from '../../common/errors.js';
import { refuseUnknownOptions } from '../../common/values.js';
import { cloneJson } from '../../config/json.js';
import type { KerasObjectConfig } from '../../config/object-config.js';
import { inKerasOrder } from '../../document/layer-order.js';
import { resolveLimits } from '../../document/limits.js';
import type { ObjectState } from '../../document/model-document.js';
import { holdsLegacyWeights, readLegacyWeights } from '../h5/weights.js';
import { readHdf5 } from '../hdf5/read.js';
import type { H5Group } from '../hdf5/tree.js';
import type { ByteSource } from '../io/byte-source.js';
import { Progress, type ReadContext } from '../io/download.js';
import type { FileSet } from '../io/file-set.js';
import { type ModelSource, openSource } from '../io/open-source.js';
import { kindOf } from '../io/sniff.js';
import { WEIGHTS_FILES } from '../keras/members.js';
import { readKerasState } from '../keras/read.js';
import type { ReadModelOptions } from '../read-model.js';
import { openZip } from '../zip/read.js';
import { nameLayerStates } from './by-name.js';
import { CHECKPOINT_LAYERS } from './keras2.js';
import { stateOfTree } from './state-tree.js';
import { readStoredState } from './stored-state.js';

export type ReadWeightsOptions = Omit<ReadModelOptions, 'weights'>;

/** Weights as they lie in their file: in the layout of Keras 3, or in an HDF5 file of the older one. */
export type StoredWeights = { state: ObjectState; legacy?: undefined } | { legacy: H5Group };

async function fromFile(file: ByteSource, files: FileSet, context: ReadContext): Promise<StoredWeights> {
  const kind = kindOf(file);
  if (kind === 'hdf5') {
    const root = await readHdf5(file, context.limits);
    return holdsLegacyWeights(root) ? { legacy: root } : { state: stateOfTree(root) };
  }
  const archive = kind === 'zip' ? openZip(file, context.limits) : undefined;
  if (archive && !archive.list()?.every((name) => name.endsWith('.npy'))) return fromFolder(archive, context, false);
  return { state: await readStoredState(file, files, context) };
}

async function fromFolder(files: FileSet, context: ReadContext, mayNest: boolean): Promise<StoredWeights> {
  const names = files.list('', 2);
  const main = names?.find((name) => WEIGHTS_FILES.includes(name.slice(name.indexOf('/') + 1)));
  if (!names || main) {
    return { state: await readKerasState(files.within(main?.slice(0, main.indexOf('/') + 1) ?? ''), context) };
  }
  const indexes = names.filter((name) => name.endsWith('.weights.json'));
  const others = names.filter((name) => /\.(h5|hdf5)$/.test(name) || (mayNest && /\.(keras|npz)$/.test(name)));
  const found = indexes.length > 0 ? indexes : others;
  if (found.length !== 1) {
    throw new KerasmithError('UNKNOWN_FORMAT', `There are ${found.length} weights files here, and one is needed`, {
      path: files.name,
      remedy: 'Name a .weights.h5, .weights.json, .keras or .h5 file.',
    });
  }
  const file = await files.open(found[0]);
  if (!mayNest && kindOf(file) === 'zip')
    throw new KerasmithError('UNKNOWN_FORMAT', 'This is a zip', { path: file.name });
  return fromFile(file, files.within(found[0].slice(0, found[0].indexOf('/') + 1)), context);
}

export async function openWeights(source: ModelSource, context: ReadContext): Promise<StoredWeights> {
  const { file, files } = await openSource(source, context);
  try {
    return await (file ? fromFile(file, files, context) : fromFolder(files, context, true));
  } catch (error) {
    throw wrapError(error, 'DAMAGED_FILE', '', { path: (file ?? files).name });
  }
}

/** Gives positional weights to the layers of an architecture in Keras 3's dialect. */
export function matchWeights(config: KerasObjectConfig, stored: ObjectState): ObjectState {
  const isKeras2 =
    stored.children.has(CHECKPOINT_LAYERS) || stored.children.get('metrics')?.children.has('mean') === true;
  return nameLayerStates(inKerasOrder(cloneJson(config)), stored, isKeras2);
}

export async function readWeightsFor(
  config: KerasObjectConfig,
  source: ModelSource,
  context: ReadContext,
): Promise<ObjectState> {
  const stored = await openWeights(source, context);
  return stored.legacy ? readLegacyWeights(stored.legacy, config) : matchWeights(config, stored.state);
}

/** Reads `.weights.h5`, sharded too, a legacy weights file or those of a `.keras`, for the architecture `config`. */
export async function readWeights(
  source: ModelSource,
  config: KerasObjectConfig,
  options: ReadWeightsOptions = {},
): Promise<ObjectState> {
  refuseUnknownOptions('readWeights', options, ['limits', 'onProgress']);
  const context = { limits: resolveLimits(options.limits), progress: new Progress(options.onProgress) };
  const state = await readWeightsFor(config, source, context);
  context.progress.finish();
  return state;
}
