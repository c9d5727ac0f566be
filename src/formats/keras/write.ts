import { KerasmithError } from '../../common/errors.js';
import { type JsonObject, stringifyJson } from '../../config/json.js';
import { forKeras3 } from '../../document/for-keras3.js';
import type { ModelDocument } from '../../document/model-document.js';
import { makePortable } from '../../document/portable-config.js';
import { hdf5Content } from '../hdf5/write.js';
import { bytesContent, type Content, type Output, textContent } from '../io/content.js';
import { safePath } from '../io/file-set.js';
import { positionLayerStates } from '../weights/by-position.js';
import { treeOfState } from '../weights/state-tree.js';
import { zipContent } from '../zip/write.js';
import { addAssetMembers } from './assets.js';
import { CONFIG, METADATA, WEIGHTS } from './members.js';
import { listSingleEnds, separateSharedLayers } from './notes.js';

/** The release whose dialect we write, and that the tests judge by. */
export const KERAS_VERSION = '3.15.1';

function metadataOf({ metadata }: ModelDocument): JsonObject {
  const dateSaved = new Date().toISOString().slice(0, 19).replace('T', '@');
  // Readers take the dialect from the version, so an older one must not stay.
  const version = /^3\./.test(String(metadata.keras_version)) ? metadata.keras_version : KERAS_VERSION;
  return { ...metadata, keras_version: version, date_saved: metadata.date_saved ?? dateSaved };
}

/** Writes a `.keras` archive. */
export function writeKeras(original: ModelDocument): Output {
  const document = forKeras3(original);
  if (!document.state) {
    throw new KerasmithError(
      'INVALID_ARGUMENT',
      'A .keras file needs weights, and this model has only an architecture',
      {
        remedy: 'Read it together with its weights file: the option `weights`, or --weights.',
      },
    );
  }
  const { config } = document;
  const { state, placements } = positionLayerStates(config, document.state);
  separateSharedLayers(placements);
  listSingleEnds(config);
  makePortable(config, 'model');
  const members = new Map<string, Content>([
    [METADATA, textContent(stringifyJson(metadataOf(document)))],
    [CONFIG, textContent(stringifyJson(config))],
    [WEIGHTS, hdf5Content(treeOfState(state))],
  ]);
  addAssetMembers(members, state);
  for (const [name, bytes] of document.extraFiles ?? []) {
    const path = safePath(name, 'extraFiles');
    if (!members.has(path)) members.set(path, bytesContent(bytes));
  }
  return { main: () => zipContent(members) };
}
