import { KerasmithError } from '../../common/errors.js';
import { warn } from '../../common/warnings.js';
import { isJsonObject, type Json, type JsonObject } from '../../config/json.js';
import { upgradeConfig, writerOf } from '../../config/upgrade/index.js';
import { repairSpelling } from '../../config/upgrade/tfjs/spelling.js';
import { checkLayerCount } from '../../document/document-limits.js';
import type { ModelDocument } from '../../document/model-document.js';
import { documentFromTfjs } from '../../document/tfjs/from-tfjs.js';
import { placeNamedWeights } from '../../document/tfjs/named-weights.js';
import type { FormatInput } from '../format.js';
import type { ReadContext } from '../io/download.js';
import { type ManifestWeight, readManifest } from './manifest.js';
import { describesSameModel, restoreOriginal } from './original.js';

function topologyOf({ format, modelTopology: topology }: JsonObject, path: string): JsonObject {
  if (format === 'graph-model' || (isJsonObject(topology) && Array.isArray(topology.node))) {
    throw new KerasmithError(
      'UNSUPPORTED',
      'This is a TensorFlow.js graph model: a frozen graph of operations, without the Keras layers that it came from',
      {
        path,
        remedy: 'Open the .keras, .h5 or SavedModel that it was converted from. To only run it, use tf.loadGraphModel.',
      },
    );
  }
  if (isJsonObject(topology)) return topology;
  throw new KerasmithError(
    'UNKNOWN_FORMAT',
    'This file lists weights, but has no modelTopology that describes a model',
    {
      path,
      remedy: 'Convert the whole model, not only its weights.',
    },
  );
}

/** Python's converter names the release of Keras. Hand-written files name nothing, and then their spelling tells. */
function isWrittenByTfjs({ keras_version: version, backend }: JsonObject, generatedBy: Json | undefined): boolean {
  if (typeof version === 'string') return version.startsWith('tfjs');
  return /^tensor_?flow\.js$/i.test(String(backend)) || /tfjs-layers/.test(String(generatedBy));
}

function readTopology(
  json: JsonObject,
  topology: JsonObject,
  stored: ManifestWeight[] | undefined,
  source: string,
  { limits }: ReadContext,
): ModelDocument {
  const config = repairSpelling(topology.model_config ?? topology);
  const weights = stored?.filter(({ isOptimizers }) => !isOptimizers);
  if (json.trainingConfig && weights?.length !== stored?.length) {
    warn(
      `${source} holds the state of a TensorFlow.js optimizer, whose update rule is not Keras's. Training starts it afresh.`,
    );
  }
  if (isWrittenByTfjs(topology, json.generatedBy)) {
    return documentFromTfjs(config, weights, { isFile: true, trainingConfig: json.trainingConfig, source }, limits);
  }
  const upgraded = upgradeConfig(config, {
    ...writerOf(topology),
    trainingConfig: topology.training_config ?? json.trainingConfig,
    source,
  });
  checkLayerCount(upgraded, limits);
  return { config: upgraded, state: weights && placeNamedWeights(upgraded, weights), metadata: {} };
}

export async function readTfjs(
  { file, files, json: given }: FormatInput,
  context: ReadContext,
): Promise<ModelDocument> {
  const json = given as JsonObject;
  const topology = topologyOf(json, file.name);
  const weights = json.weightsManifest ? await readManifest(json.weightsManifest, files, context) : undefined;
  const { kerasmith: original, model_config: stockConfig = null, keras_version: version } = topology;
  const isOurs = isJsonObject(original) && describesSameModel(original, stockConfig);
  if (original && !isOurs)
    warn(`The topology of ${file.name} was edited, so it is read in place of the Keras model that the file holds.`);
  const document = isOurs
    ? restoreOriginal(original, new Map(weights?.map(({ name, array }) => [name, array])), context.limits)
    : readTopology(json, topology, weights, file.name, context);
  if (json.userDefinedMetadata) document.metadata.userDefinedMetadata = json.userDefinedMetadata;
  return { ...document, origin: { format: 'tfjs', version: typeof version === 'string' ? version : undefined } };
}
