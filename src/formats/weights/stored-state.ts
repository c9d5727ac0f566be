import { KerasmithError } from '../../common/errors.js';
import { isJsonObject } from '../../config/json.js';
import { emptyState, type ObjectState } from '../../document/model-document.js';
import { readHdf5 } from '../hdf5/read.js';
import type { ByteSource } from '../io/byte-source.js';
import type { ReadContext } from '../io/download.js';
import type { FileSet } from '../io/file-set.js';
import { kindOf } from '../io/sniff.js';
import { readJson } from '../io/text.js';
import { stateOfTree } from './state-tree.js';

async function readShards(index: ByteSource, files: FileSet, context: ReadContext): Promise<ObjectState> {
  const json = readJson(index, context.limits);
  const { weight_map: map, metadata } = isJsonObject(json) ? json : { weight_map: null, metadata: null };
  const names = isJsonObject(map) ? Object.values(map).flat() : [null];
  if (!names.every((name) => typeof name === 'string')) {
    throw new KerasmithError('UNKNOWN_FORMAT', 'This JSON is not an index of sharded weights', {
      path: index.name,
      remedy: 'Expected a "weight_map" from groups to file names.',
    });
  }
  if (isJsonObject(metadata) && typeof metadata.total_size === 'number') context.progress.expect(metadata.total_size);
  const state = emptyState();
  // The variables of one layer may lie in several shards.
  for (const name of new Set(names)) stateOfTree(await readHdf5(await files.open(name), context.limits), state);
  return state;
}

/** The contents of a weights file of Keras 3's layout, as they lie there: HDF5, npz or an index of shards. */
export async function readStoredState(file: ByteSource, files: FileSet, context: ReadContext): Promise<ObjectState> {
  const kind = kindOf(file);
  if (kind === 'json') return readShards(file, files, context);
  if (kind === 'zip') return (await import('./npz.js')).readNpz(file, context.limits);
  return stateOfTree(await readHdf5(file, context.limits));
}
