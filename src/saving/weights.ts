import type { LayersModel } from '@tensorflow/tfjs-layers';
import { KerasmithError } from '../common/errors.js';
import { refuseUnknownOptions } from '../common/values.js';
import { warn } from '../common/warnings.js';
import { serializeKerasObject } from '../config/encode.js';
import type { ObjectState } from '../document/model-document.js';
import type { ModelSource } from '../formats/io/open-source.js';
import type { ReadWeightsOptions } from '../formats/weights/read.js';
import type { WriteWeightsOptions } from '../formats/weights/write.js';
import type { Model } from '../models/index.js';
import { withOwnModel } from '../stock/adapt.js';
import { describeModel, describeState } from './describe-model.js';
import { listFaults, loadState, mismatchError } from './load-state.js';

export interface LoadWeightsOptions extends ReadWeightsOptions {
  /** Loads the layers that fit, and warns of the others, which keep their values. */
  skipMismatch?: boolean;
}

export type SaveWeightsOptions = WriteWeightsOptions;

function checkBuilt(model: Model, caller: string): Model {
  if (model.built) return model;
  throw new KerasmithError('INVALID_STATE', `${caller} needs a model that is built, and "${model.name}" is not`, {
    remedy: 'Give it an input shape, or call it on some data first.',
  });
}

function applyWeights(model: Model, state: ObjectState, skipMismatch: boolean): void {
  const before = describeState(model);
  try {
    const faults = loadState(model, state);
    if (faults.length === 0) return;
    if (!skipMismatch) throw mismatchError(faults, 'Pass { skipMismatch: true } to load the layers that fit.');
    warn(`Some weights were skipped:${listFaults(faults)}`);
  } catch (error) {
    loadState(model, before);
    throw error;
  }
}

/**
 * Gives a model the weights of a `.weights.h5`, `.weights.json`, `.keras`, legacy `.h5`, `model.json` or SavedModel. Layers are matched by
 * class and position, as in Keras. If it fails, the model keeps all its old values. The optimizer stays as it is.
 */
export async function loadWeights(
  model: Model | LayersModel,
  source: ModelSource,
  options: LoadWeightsOptions = {},
): Promise<void> {
  refuseUnknownOptions('loadWeights', options, ['skipMismatch', 'limits', 'onProgress']);
  const { skipMismatch = false, ...reading } = options;
  const config = withOwnModel(model, 'loadWeights', (own) => serializeKerasObject(checkBuilt(own, 'loadWeights')));
  const { readAnyWeights } = await import('../formats/weights/from-model.js');
  const state = await readAnyWeights(source, config, reading);
  withOwnModel(model, 'loadWeights', (own) => applyWeights(own, state, skipMismatch));
}

/** Writes `NAME.weights.h5`, or `NAME.weights.json` with its shards, atomically. Without a target it gives the bytes. */
export function saveWeights(
  model: Model | LayersModel,
  target: string | URL,
  options?: SaveWeightsOptions,
): Promise<undefined>;
export function saveWeights(
  model: Model | LayersModel,
  target?: undefined,
  options?: SaveWeightsOptions,
): Promise<Uint8Array<ArrayBuffer>>;
export async function saveWeights(
  model: Model | LayersModel,
  target?: string | URL,
  options: SaveWeightsOptions = {},
): Promise<Uint8Array<ArrayBuffer> | undefined> {
  const document = withOwnModel(model, 'saveWeights', (own) => describeModel(checkBuilt(own, 'saveWeights')));
  const { writeWeights } = await import('../formats/weights/write.js');
  return writeWeights(document, target, options);
}
