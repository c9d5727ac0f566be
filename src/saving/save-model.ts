import type { LayersModel } from '@tensorflow/tfjs-layers';
import { isPlainObject } from '../common/values.js';
import { withBorrowedValues } from '../engine/borrowed-values.js';
import { type WriteModelOptions, type WriteResult, writeModel } from '../formats/write-model.js';
import type { Model } from '../models/index.js';
import { Network } from '../models/network.js';
import { describeAnyModel } from './describe-model.js';
import { saveLikeTfjs } from './tfjs-io.js';

Network.saver = (model, target, config) => saveLikeTfjs(describeAnyModel(model, 'save'), target, config);

export type SaveModelOptions = WriteModelOptions;

/** Writes a model atomically, in the format that the target's name tells. Without a target it gives the bytes. */
export function saveModel(
  model: Model | LayersModel,
  target: string | URL,
  options?: SaveModelOptions,
): Promise<WriteResult>;
export function saveModel(
  model: Model | LayersModel,
  target?: undefined,
  options?: SaveModelOptions,
): Promise<Uint8Array<ArrayBuffer>>;
export function saveModel(model: Model | LayersModel, options: SaveModelOptions): Promise<Uint8Array<ArrayBuffer>>;
export async function saveModel(
  model: Model | LayersModel,
  target?: string | URL | SaveModelOptions,
  options: SaveModelOptions = {},
): Promise<Uint8Array<ArrayBuffer> | WriteResult> {
  if (isPlainObject(target)) return saveModel(model, undefined, { ...target, ...options });
  return withBorrowedValues(
    () => describeAnyModel(model, 'saveModel'),
    (document) => writeModel(document, target as string | URL | undefined, options),
  );
}
