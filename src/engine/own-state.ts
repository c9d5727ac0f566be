import type * as tf from '@tensorflow/tfjs-core';
import { tidy } from '@tensorflow/tfjs-core';
import type { LayerVariable } from '@tensorflow/tfjs-layers';
import { KerasmithError } from '../common/errors.js';
import type { ObjectState } from '../document/model-document.js';
import { type StoredArray, storedArray } from '../document/stored-array.js';
import { borrowValues } from './borrowed-values.js';
import { tensorFromStored } from './convert.js';
import { showShape } from './specs.js';
import { Weight } from './weight.js';

/** What a layer stores itself, apart from its sublayers. */
export type OwnState = Pick<ObjectState, 'variables' | 'assets'>;

/** A snapshot of a tensor's values. */
export function storedFromTensor(tensor: tf.Tensor): StoredArray {
  const array = borrowValues(tensor) ?? storedArray(tensor.dataSync(), tensor.shape);
  return tensor.dtype === 'bool' ? { ...array, dtype: 'bool' } : array;
}

/** Weights under Keras's keys `0`, `1`, ... */
export function saveWeightsByPosition(weights: readonly LayerVariable[]): OwnState {
  return {
    variables: new Map(weights.map((weight, i) => [String(i), storedFromTensor(weight.read())])),
    assets: new Map(),
  };
}

/** Loads all of `weights` or none, and names every one that does not fit. */
export function loadWeightsByPosition(weights: readonly LayerVariable[], { variables }: OwnState): void {
  const faults = weights.flatMap((weight, i) => {
    const found = variables.get(String(i))?.shape;
    const wanted = showShape(weight.shape);
    if (found && showShape(found) === wanted) return [];
    return [`"${weight.originalName}" ${wanted} ${found ? `is stored as ${showShape(found)}` : 'is not stored'}`];
  });
  for (const [key, array] of variables) {
    if (!(Number(key) < weights.length))
      faults.push(`the stored weight ${key} ${showShape(array.shape)} has no variable`);
  }
  if (faults.length) throw new KerasmithError('WEIGHTS_MISMATCH', faults.join('; '));
  for (const [i, weight] of weights.entries()) {
    const array = variables.get(String(i)) as StoredArray;
    if (weight instanceof Weight) weight.load(array);
    else tidy(() => void weight.write(tensorFromStored(array, weight.dtype)));
  }
}
