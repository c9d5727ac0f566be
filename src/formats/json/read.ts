import { isJsonObject, type Json } from '../../config/json.js';
import { parseJson } from '../../config/parse-json.js';
import { upgradeConfig, writerOf } from '../../config/upgrade/index.js';
import { checkLayerCount } from '../../document/document-limits.js';
import type { ModelDocument } from '../../document/model-document.js';
import type { FormatInput } from '../format.js';
import { forgetLostVocabularies } from '../h5/vocabularies.js';
import { listLegacyWeights, placeLegacyWeights } from '../h5/weights.js';
import type { ReadContext } from '../io/download.js';
import { matchWeights, openWeights } from '../weights/read.js';

/** Some tools wrap the architecture as an `.h5` file does, with the training config beside it. */
function unwrap(json: Json, source: string, { limits }: ReadContext): { model: Json; trainingConfig?: Json } {
  if (!isJsonObject(json) || json.class_name !== undefined) return { model: json };
  const parsed = (value: Json): Json =>
    typeof value === 'string' ? parseJson(value, { source, maxDepth: limits.maxNesting }) : value;
  return { model: parsed(json.model_config), trainingConfig: parsed(json.training_config) };
}

/** Reads what `model.to_json()` wrote, with the caller's weights file if there is one. */
export async function readArchitecture(
  { file, json = null, weights }: FormatInput,
  context: ReadContext,
): Promise<ModelDocument> {
  const { model, trainingConfig } = unwrap(json, file.name, context);
  const stored = weights === undefined ? undefined : await openWeights(weights, context);
  const legacy = stored?.legacy && listLegacyWeights(stored.legacy);
  const stated = writerOf(model, writerOf(json));
  // Keras 1 named no backend. The weights tell it, and it decides how a convolution pads.
  const backend = stated.backend ?? legacy?.writer.backend;
  const config = upgradeConfig(model, { version: stated.version, backend, trainingConfig, source: file.name });
  checkLayerCount(config, context.limits);
  if (legacy) forgetLostVocabularies(config);
  const state =
    stored?.legacy === undefined
      ? stored && matchWeights(config, stored.state)
      : legacy && placeLegacyWeights(legacy, config);
  return { config, state, metadata: {}, origin: { format: 'json', version: stated.version ?? legacy?.writer.version } };
}
