import { KerasmithError } from '../../common/errors.js';
import type { Json } from '../../config/json.js';
import { parseJson } from '../../config/parse-json.js';
import { classConfigsDeep, isClassConfig } from '../../config/upgrade/classes.js';
import { generationOf } from '../../config/upgrade/dialect.js';
import { upgradeConfig } from '../../config/upgrade/index.js';
import { checkLayerCount } from '../../document/document-limits.js';
import { checkLimit, type Limits } from '../../document/limits.js';
import { emptyState, type ModelDocument } from '../../document/model-document.js';
import { splitOptimizerList, withOptimizerState } from '../../document/old-optimizer.js';
import type { StoredArray } from '../../document/stored-array.js';
import type { FormatInput } from '../format.js';
import { readHdf5 } from '../hdf5/read.js';
import { type H5Group, stringAttribute, stringsAttribute } from '../hdf5/tree.js';
import { damaged } from '../io/byte-source.js';
import type { ReadContext } from '../io/download.js';
import { applyNotes } from '../keras/notes.js';
import { OPTIMIZER_WEIGHTS, readWeightList } from './lists.js';
import { forgetLostVocabularies } from './vocabularies.js';
import { holdsLegacyWeights, type LegacyWeights, listLegacyWeights, placeLegacyWeights } from './weights.js';

/** These releases handed the optimizer its weights sorted by name. */
const SORTS_WEIGHTS = /^([01](\.|$)|2\.0\.[0-5]$)/;

function readJsonAttribute(root: H5Group, name: string, file: string, limits: Limits): Json | undefined {
  const text = stringAttribute(root, name) ?? stringsAttribute(root, name)?.join('');
  if (!text) return undefined;
  const source = `${file}, attribute ${name}`;
  checkLimit(limits, 'maxConfigBytes', text.length, 'The size of the JSON text', source);
  return parseJson(text, { source, maxDepth: limits.maxNesting });
}

function withoutModel(root: H5Group, path: string): KerasmithError {
  const hasWeights = holdsLegacyWeights(root) || ['layers', 'vars'].some((name) => root.children.has(name));
  return new KerasmithError(
    'UNKNOWN_FORMAT',
    hasWeights ? 'This HDF5 file holds weights, but no architecture' : 'This HDF5 file holds no Keras model',
    {
      path,
      remedy: hasWeights
        ? 'Open the architecture JSON with this file as its weights, or build the model and call loadWeights.'
        : undefined,
    },
  );
}

function addOptimizerState(document: ModelDocument, root: H5Group, { layers, writer }: LegacyWeights): ModelDocument {
  const list = root.children.has(OPTIMIZER_WEIGHTS) ? readWeightList(root, OPTIMIZER_WEIGHTS) : [];
  if (!list.length) return document;
  if (generationOf(writer.version) === 3) {
    const variables = new Map(list.map(({ array }, index) => [String(index), array]));
    document.state?.children.set('optimizer', { ...emptyState(), variables });
    return document;
  }
  const names = new Map(layers.flatMap(({ weights }) => weights.map(({ name, array }) => [array, name] as const)));
  const byName = (a: StoredArray, b: StoredArray): number => (String(names.get(a)) < String(names.get(b)) ? -1 : 1);
  const layout = {
    isInterleaved: /(^|\/)iteration(_\d+)?:0$/.test(list[0].name),
    compare: SORTS_WEIGHTS.test(writer.version ?? '') ? byName : undefined,
  };
  return withOptimizerState(
    document,
    splitOptimizerList(
      document,
      list.map(({ array }) => array),
      layout,
    ),
  );
}

/** Reads a whole model from a legacy HDF5 file of Keras 1, 2 or 3. */
export async function readH5({ file }: FormatInput, { limits }: ReadContext): Promise<ModelDocument> {
  const root = await readHdf5(file, limits);
  const written = readJsonAttribute(root, 'model_config', file.name, limits);
  if (written === undefined) throw withoutModel(root, file.name);
  if (!holdsLegacyWeights(root)) throw damaged("The file has the model's config, but not its weights", file.name);
  const stored = listLegacyWeights(root);
  const { writer } = stored;
  if (generationOf(writer.version) === 3 && isClassConfig(written)) applyNotes(written);
  const trainingConfig = readJsonAttribute(root, 'training_config', file.name, limits);
  const config = upgradeConfig(written, { ...writer, trainingConfig, source: file.name });
  checkLayerCount(config, limits);
  // The upgrade leaves out the layers that served only add_loss or add_metric.
  const namesIn = (value: Json): Set<Json> => new Set(classConfigsDeep(value).map((object) => object.config.name));
  const [before, after] = [namesIn(written), namesIn(config as Json)];
  const layers = stored.layers.filter(({ name }) => after.has(name) || !before.has(name));
  forgetLostVocabularies(config);
  const state = placeLegacyWeights({ ...stored, layers }, config);
  const document: ModelDocument = { config, state, metadata: {}, origin: { format: 'h5', version: writer.version } };
  return addOptimizerState(document, root, stored);
}
