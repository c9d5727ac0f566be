import * as tf from '@tensorflow/tfjs-core';
import type { LayerVariable } from '@tensorflow/tfjs-layers';
import { isTensor } from '../../engine/nested.js';
import { applyObject, type ConstraintLike } from '../../engine/objects.js';
import { Weight } from '../../engine/weight.js';

/** A layer's weight, or a bare variable. */
export type Trainable = LayerVariable | tf.Variable;

export function variableOf(weight: Trainable): tf.Variable {
  return isTensor(weight) ? (weight as tf.Variable) : (weight.read() as tf.Variable);
}

export function nameOf(weight: Trainable): string {
  return isTensor(weight) ? weight.name : weight.originalName;
}

export function constrain(weight: Trainable): void {
  const constraint: ConstraintLike | null =
    weight instanceof Weight ? weight.projection : Reflect.get(weight, 'constraint');
  if (constraint) tf.tidy(() => variableOf(weight).assign(applyObject(constraint, variableOf(weight))));
}

export function allTrainableVariables(): tf.Variable[] {
  return Object.values(tf.engine().registeredVariables).filter((variable) => variable.trainable);
}
