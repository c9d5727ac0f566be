import { KerasmithError } from '../common/errors.js';
import { showValue } from '../common/values.js';
import { warn } from '../common/warnings.js';
import type { Decoder } from '../config/decode.js';
import { isJsonObject } from '../config/json.js';
import { checkLimit, type Limits } from '../document/limits.js';
import type { ModelDocument } from '../document/model-document.js';
import { byteLengthOf } from '../document/stored-array.js';
import { deferringWeights, Weight } from '../engine/weight.js';
import { Model } from '../models/index.js';
import { loadState, mismatchError } from './load-state.js';
import { restoreTraining } from './optimizer-state.js';

/** The `metadata.json` that a model was loaded with, whose unknown keys are written back. */
export const loadedMetadata = new WeakMap<object, ModelDocument['metadata']>();

/** Runs the initializers of the weights that the file had no value for. */
function initializeRest(model: Model, limits: Limits): void {
  const pending = model.weights.filter((weight): weight is Weight => weight instanceof Weight && !weight.hasValue);
  const bytes = pending.reduce((sum, { shape }) => sum + byteLengthOf({ dtype: 'float32', shape }), 0);
  checkLimit(limits, 'maxAllocationBytes', bytes, 'The size in bytes of the weights that the config asks for');
  for (const weight of pending) weight.initialize();
}

/** Makes the live model that a document describes. If that fails, nothing stays allocated. */
export function buildModel(document: ModelDocument, decoder: Decoder, limits: Limits): Model {
  return deferringWeights(() => {
    const { compile_config: _, ...config } = document.config;
    const model = decoder.decodeRoot(config, 'model');
    if (!(model instanceof Model)) {
      throw new KerasmithError('INVALID_CONFIG', `The file holds ${showValue(model)}, which is not a model`, {
        remedy: 'A custom model must extend Model.',
      });
    }
    const faults = document.state ? loadState(model, document.state) : [];
    if (faults.length) {
      throw mismatchError(
        faults,
        'The file is damaged, or a custom class has other weights or sublayers than the one that saved it.',
      );
    }
    initializeRest(model, limits);
    if (!document.state && model.weights.length) {
      warn('The file holds an architecture alone, so the weights are new. Pass { weights } to load trained ones.');
    }
    restoreTraining(model, document, decoder);
    loadedMetadata.set(model, document.metadata);
    const { userDefinedMetadata } = document.metadata;
    if (isJsonObject(userDefinedMetadata)) model.setUserDefinedMetadata(structuredClone(userDefinedMetadata));
    return model;
  }, limits);
}
