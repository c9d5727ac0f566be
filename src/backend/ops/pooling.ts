import type { Tensor } from '@tensorflow/tfjs-core';
import { kernels } from '../kernels/index.js';
import type { Windows } from '../kernels/types.js';
import { differentiable, lastDerivative } from '../tape.js';
import { asFloat } from './checks.js';
import { type PerAxis, slide, windowsOf } from './windows.js';

export interface PoolOptions {
  size: PerAxis;
  /** The window's size by default. */
  strides?: PerAxis | null;
  padding?: 'valid' | 'same';
}

function poolWindows(x: Tensor, { size, strides, padding }: PoolOptions): Windows {
  const channels = x.shape[x.rank - 1];
  return windowsOf(
    x.shape[0],
    slide(x.shape, size, { strides: strides ?? size, padding }),
    channels,
    channels,
    channels,
  );
}

/** Max pooling in 1 to 3 dimensions. The first of equal values in a window gets its gradient. */
export function maxPool(x: Tensor, options: PoolOptions): Tensor {
  const windows = poolWindows(x, options);
  const forward = (): Tensor => kernels().maxPool(asFloat(x), windows);
  return differentiable('maxPool', [x], forward, (dy, [input], y) => [
    () => lastDerivative('maxPool', [dy], () => kernels().maxPoolGradient(dy, asFloat(input), y, windows)),
  ]);
}

function average(x: Tensor, windows: Windows): Tensor {
  const forward = (): Tensor => kernels().averagePool(asFloat(x), windows);
  return differentiable('averagePool', [x], forward, (dy) => [() => spreadEvenly(dy, windows)]);
}

function spreadEvenly(dy: Tensor, windows: Windows): Tensor {
  const forward = (): Tensor => kernels().averagePoolGradient(dy, windows);
  return differentiable('averagePoolGradient', [dy], forward, (dx) => [() => average(dx, windows)]);
}

/** Average pooling in 1 to 3 dimensions. Padding does not count. */
export function averagePool(x: Tensor, options: PoolOptions): Tensor {
  return average(x, poolWindows(x, options));
}
