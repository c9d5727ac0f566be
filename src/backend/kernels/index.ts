import { PLAIN_KERNELS } from './plain/index.js';
import { convKernels } from './simd/convolution.js';
import { denseKernels } from './simd/dense.js';
import { type Heap, simdHeap } from './simd/heap.js';
import { poolKernels } from './simd/windows.js';
import type { Kernels } from './types.js';

const simdKernels = new WeakMap<Heap, Kernels>();

/** The fastest kernels for the active backend. Call them inside a scope, which frees their scratch memory. */
export function kernels(): Kernels {
  const heap = simdHeap();
  if (!heap) return PLAIN_KERNELS;
  const found = simdKernels.get(heap) ?? { ...denseKernels(heap), ...convKernels(heap), ...poolKernels(heap) };
  simdKernels.set(heap, found);
  return found;
}
