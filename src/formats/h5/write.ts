import { KerasmithError } from '../../common/errors.js';
import { isJsonObject, type Json, stringifyJson } from '../../config/json.js';
import { type KerasObjectConfig, layerEntriesOf, layerNameOf } from '../../config/object-config.js';
import { classConfigsDeep } from '../../config/upgrade/classes.js';
import { flattenWeights } from '../../document/flat-weights.js';
import { forKeras3 } from '../../document/for-keras3.js';
import { emptyState, type ModelDocument, type NamedArray, type ObjectState } from '../../document/model-document.js';
import { makePortable } from '../../document/portable-config.js';
import { isOpEntry, statesIn } from '../../document/structure.js';
import { type LayerPart, partsOf, pathsIn } from '../../document/weight-slots.js';
import { ensureGroup, type H5Group, h5Group } from '../hdf5/tree.js';
import { hdf5Content } from '../hdf5/write.js';
import type { Output } from '../io/content.js';
import { listSingleEnds, separateSharedLayers } from '../keras/notes.js';
import { KERAS_VERSION } from '../keras/write.js';
import { nameLayerStates } from '../weights/by-name.js';
import { positionLayerStates } from '../weights/by-position.js';
import { cannotHold } from './cannot-hold.js';
import {
  LAYER_NAMES,
  MODEL_WEIGHTS,
  OPTIMIZER_WEIGHTS,
  TOP_LEVEL_WEIGHTS,
  writeNames,
  writeWeightList,
} from './lists.js';
import { untagForH5 } from './tagged-values.js';
import { trainingConfigOf } from './training-config.js';
import { moveVocabulariesToConfig } from './vocabularies.js';

const WRITER = { keras_version: KERAS_VERSION, backend: 'tensorflow' };

function checkFits(model: LayerPart, root: ObjectState): void {
  if (!model.isModel)
    throw cannotHold(`the subclassed model ${model.layer.class_name}, whose layers only its class knows`);
  for (const path of pathsIn(model)) {
    const part = path.at(-1) ?? model;
    if (part.declaration && part.config.lora_rank) throw cannotHold(`the LoRA settings of "${part.name}"`);
    const names = (layerEntriesOf(part.layer) ?? []).map(layerNameOf);
    if (new Set(names).size < names.length) throw cannotHold(`"${part.name}", a Sequential that has one layer twice`);
  }
  if ([...statesIn(root)].some(({ assets, texts }) => assets.size || texts?.size))
    throw cannotHold('the files or texts that a custom layer stores');
}

/** Keras reads a layer without `module` by older rules, which lose some axes and know no ops. */
function addModules(config: KerasObjectConfig): void {
  for (const entry of classConfigsDeep(config).flatMap((object) => layerEntriesOf(object) ?? [])) entry.module ??= null;
}

function numbered({ variables }: ObjectState, stem: string): NamedArray[] {
  return [...variables]
    .sort(([a], [b]) => Number(a) - Number(b))
    .map(([key, array]) => ({ name: `${stem}_${key}`, array }));
}

function addWeights(root: H5Group, config: KerasObjectConfig, state: ObjectState): void {
  const group = ensureGroup(root, MODEL_WEIGHTS);
  for (const [name, value] of Object.entries(WRITER)) group.attributes.set(name, value);
  const entries = (layerEntriesOf(config) ?? []).filter((entry) => !isOpEntry(entry));
  writeNames(group, LAYER_NAMES, entries.map(layerNameOf));
  for (const entry of entries) {
    const name = layerNameOf(entry);
    writeWeightList(ensureGroup(group, name), flattenWeights(entry, state.layers?.get(name) ?? emptyState()));
  }
  writeWeightList(ensureGroup(group, TOP_LEVEL_WEIGHTS), numbered(state, 'variable'));
}

/** Writes a legacy HDF5 file, as Keras 3 does. */
export function writeH5(original: ModelDocument): Output {
  const { config, state: given } = forKeras3(original, { keepFlat: true });
  if (!given)
    throw new KerasmithError('INVALID_ARGUMENT', 'An .h5 file needs weights, and this model has only an architecture', {
      remedy: 'Read it together with its weights file: the option `weights`, or --weights.',
    });
  moveVocabulariesToConfig(config, given);
  checkFits(partsOf(config), given);
  // There and back puts the layers in Keras's order, and gives each place of a shared layer its own weights.
  const { state: placed, placements } = positionLayerStates(config, given, { keepFlat: true });
  separateSharedLayers(placements);
  const optimizer = placed.children.get('optimizer');
  const state = nameLayerStates(config, placed, false);
  listSingleEnds(config);
  addModules(config);
  makePortable(config, 'model');
  untagForH5(config as Json);

  const { compile_config: compiled, build_config: _, ...architecture } = config;
  const root = h5Group({ ...WRITER, model_config: stringifyJson(architecture) });
  addWeights(root, config, state);
  if (isJsonObject(compiled) && compiled.optimizer) {
    root.attributes.set('training_config', stringifyJson(trainingConfigOf(compiled)));
    if (optimizer?.variables.size)
      writeWeightList(ensureGroup(root, OPTIMIZER_WEIGHTS), numbered(optimizer, 'optimizer/variable'));
  }
  return { main: () => hdf5Content(root) };
}
