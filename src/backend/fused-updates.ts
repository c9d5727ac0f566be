// Optimizer steps in one pass and in place. Each gives false, having done nothing, where the plain rule must serve.
import type { Tensor, Variable } from '@tensorflow/tfjs-core';
import type { SimdFunctions } from './generated/simd-kernels.js';
import { simdHeap } from './kernels/simd/heap.js';

function update(
  variable: Variable,
  gradient: Tensor,
  slots: readonly Variable[],
  apply: (run: SimdFunctions, common: [count: number, weights: number, gradients: number], slots: number[]) => void,
): boolean {
  const heap = simdHeap();
  const fits = (x: Tensor): boolean => x.dtype === 'float32' && x.size === variable.size;
  if (!heap || !fits(variable) || !fits(gradient) || !slots.every(fits)) return false;
  const addresses = slots.map((slot) => heap.writable(slot));
  apply(heap.run, [variable.size, heap.writable(variable), heap.at(gradient)], addresses);
  return true;
}

export function fusedSgd(
  variable: Variable,
  gradient: Tensor,
  slots: readonly Variable[],
  { rate, momentum, nesterov }: { rate: number; momentum: number; nesterov: boolean },
): boolean {
  return update(variable, gradient, slots, (run, common, [velocities = 0]) =>
    run.sgd(...common, velocities, rate, momentum, nesterov),
  );
}

export function fusedRmsprop(
  variable: Variable,
  gradient: Tensor,
  slots: readonly Variable[],
  {
    rate,
    rho,
    momentum,
    epsilon,
    centered,
  }: { rate: number; rho: number; momentum: number; epsilon: number; centered: boolean },
): boolean {
  if (centered) return false;
  return update(variable, gradient, slots, (run, common, [squares, velocities]) =>
    run.rmsprop(...common, squares, momentum > 0 ? velocities : 0, rate, 1 - rho, momentum, epsilon),
  );
}

export function fusedAdam(
  variable: Variable,
  gradient: Tensor,
  slots: readonly Variable[],
  { rate, beta1, beta2, epsilon }: { rate: number; beta1: number; beta2: number; epsilon: number },
): boolean {
  if (slots.length !== 2) return false;
  return update(variable, gradient, slots, (run, common, [means, squares]) =>
    run.adam(...common, means, squares, rate, 1 - beta1, 1 - beta2, epsilon),
  );
}
