import type { Tensor } from '@tensorflow/tfjs-core';
import type { FusedActivation } from '../../backend/ops/index.js';
import type { Activation } from '../../engine/objects.js';
import { relu, tanh } from './functions.js';

/** Has `compute` apply the activation in its own pass if it can. A sigmoid stays apart, since a loss wants its input. */
export function withActivation(activation: Activation, compute: (fused: FusedActivation) => Tensor): Tensor {
  if (activation === relu) return compute('relu');
  return activation === tanh ? compute('tanh') : activation(compute('linear'));
}
