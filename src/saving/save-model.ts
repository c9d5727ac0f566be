import type { LayersModel } from '@tensorflow/tfjs-layers';
import { type WriteModelOptions, type WriteResult, writeModel } from '../formats/write-model.js';
import type { Model } from '../models/index.js';
import { withOwnModel } from '../stock/adapt.js';
import { describeModel } from './describe-model.js';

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
export async function saveModel(
  model: Model | LayersModel,
  target?: string | URL,
  options: SaveModelOptions = {},
): Promise<Uint8Array<ArrayBuffer> | WriteResult> {
  return writeModel(withOwnModel(model, 'saveModel', describeModel), target, options);
}
