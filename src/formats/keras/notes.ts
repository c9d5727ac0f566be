import { warn } from '../../common/warnings.js';
import { isJsonObject, type Json, type JsonObject } from '../../config/json.js';
import { type KerasObjectConfig, layerEntriesOf } from '../../config/object-config.js';
import type { ObjectState } from '../../document/model-document.js';
import { checkedEntriesOf, holdsData, sublayersOf } from '../../document/structure.js';
import type { Placement } from '../weights/by-position.js';

/**
 * Some things must be written differently for Keras to open a file. A note under this key of the object, which Keras
 * ignores, lets us read them back as they were.
 */
const NOTE = 'kerasmith';
const NOTE_VERSION = 1;
/** Above the memory addresses that Keras uses as ids. */
const NOTED_IDS = 2 ** 50;
const ENDS = ['input_layers', 'output_layers'];

function addNote(object: KerasObjectConfig, facts: JsonObject): void {
  const noted = object as JsonObject;
  noted[NOTE] = { version: NOTE_VERSION, ...(isJsonObject(noted[NOTE]) && noted[NOTE]), ...facts };
}

/** Keras 3.0 to 3.3 read a model's only input or output just as a list of one. */
export function listSingleEnds(model: KerasObjectConfig): void {
  const single = ENDS.filter((key) => typeof (model.config[key] as Json[] | undefined)?.[0] === 'string');
  for (const key of single) model.config[key] = [model.config[key]];
  if (single.length > 0) addNote(model, { single });
  // A Sequential would hand the list on to its next layer.
  if (model.class_name === 'Sequential') return;
  for (const entry of layerEntriesOf(model) ?? []) if (layerEntriesOf(entry)) listSingleEnds(entry);
}

/** Keras cannot load a layer that is an entry of two models, so for Keras each model gets its own copy. */
export function separateSharedLayers(placements: readonly Placement[]): void {
  const byState = new Map<ObjectState, Placement[]>();
  for (const placement of placements) {
    const places = byState.get(placement.state) ?? [];
    byState.set(placement.state, places);
    if (!places.some(({ layer }) => layer === placement.layer)) places.push(placement);
  }
  const untied: string[] = [];
  let id = 0;
  for (const [state, places] of byState) {
    if (places.length < 2) continue;
    const [{ layer: first }, ...later] = places;
    const mustSeparate = places.filter(({ isEntry }) => isEntry).length > 1;
    id++;
    for (const { layer } of places) addNote(layer, { shared: id });
    if (!mustSeparate) continue;
    for (const { layer } of later) delete layer.shared_object_id;
    if (holdsData(state)) untied.push(`"${first.config.name}"`);
  }
  if (untied.length === 0) return;
  warn(
    `Keras cannot load layers that nested models share, so it will see separate copies of ${untied.join(', ')}. ` +
      'They predict the same, but would train apart. kerasmith reads them back as shared.',
  );
}

/** Undoes, in place, what the notes in a config tell of. */
export function applyNotes(object: KerasObjectConfig, ids = new Map<Json, number>()): void {
  const note = (object as JsonObject)[NOTE];
  if (isJsonObject(note) && note.version === NOTE_VERSION) {
    delete (object as JsonObject)[NOTE];
    for (const key of ENDS) {
      const ends = object.config[key];
      const wasSingle = Array.isArray(note.single) && note.single.includes(key);
      if (wasSingle && Array.isArray(ends) && ends.length === 1) object.config[key] = ends[0];
    }
    if (typeof note.shared === 'number') {
      object.shared_object_id = ids.get(note.shared) ?? object.shared_object_id ?? NOTED_IDS + note.shared;
      ids.set(note.shared, object.shared_object_id);
    }
  }
  for (const inner of checkedEntriesOf(object) ?? new Set(sublayersOf(object).map(([, sublayer]) => sublayer))) {
    applyNotes(inner, ids);
  }
}
