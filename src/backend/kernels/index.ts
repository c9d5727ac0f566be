import * as tf from '@tensorflow/tfjs-core';
import { isHeavyPass, isHeavyProduct } from '../placement.js';
import { PLAIN_KERNELS } from './plain/index.js';
import { convKernels } from './simd/convolution.js';
import { denseKernels } from './simd/dense.js';
import { type Heap, simdHeap } from './simd/heap.js';
import { poolKernels } from './simd/windows.js';
import { type Policy, stockKernels } from './stock.js';
import type { Kernels } from './types.js';

const ALWAYS: Policy = { forProduct: (operations) => operations > 0, forPass: (x) => x.size > 0 };
const BESIDE_SIMD: Policy = { forProduct: isHeavyProduct, forPass: isHeavyPass };

let current: { backend: string; heap: Heap | undefined; kernels: Kernels } | undefined;

function kernelsFor(backend: string, heap: Heap | undefined): Kernels {
  const own = heap ? { ...denseKernels(heap), ...convKernels(heap), ...poolKernels(heap) } : PLAIN_KERNELS;
  return backend === 'cpu' || backend === 'wasm' ? own : stockKernels(own, heap ? BESIDE_SIMD : ALWAYS);
}

/** The fastest kernels for the active backend. Call them inside a scope, which frees their scratch memory. */
export function kernels(): Kernels {
  const [backend, heap] = [tf.getBackend(), simdHeap()];
  if (!current || current.backend !== backend || current.heap !== heap) {
    current = { backend, heap, kernels: kernelsFor(backend, heap) };
  }
  return current.kernels;
}
