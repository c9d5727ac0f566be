import type { BackendWasm } from '@tensorflow/tfjs-backend-wasm';
import * as tf from '@tensorflow/tfjs-core';
import { KerasmithError } from '../../../common/errors.js';
import { decodeBase64 } from '../../base64.js';
import { SIMD_KERNELS, type SimdFunctions } from '../../generated/simd-kernels.js';
import { sizeOf } from '../host.js';

export const FLOAT = 4;
/** Above this, a request would wrap around in the heap's 32-bit addresses. */
const MAX_BYTES = 2 ** 32 - 2 ** 16;

/** Emscripten's side of the backend. It replaces the two arrays whenever memory grows. */
interface Runtime {
  asm: WebAssembly.Exports;
  HEAPU8: Uint8Array;
  HEAP32: Int32Array;
  _malloc(bytes: number): number;
}

/** tfjs takes a failed allocation for address 0, and overwrites its own data there. */
function checkAllocations(runtime: Runtime): void {
  // The first call replaces the function with the real one.
  runtime._malloc(0);
  const allocate = runtime._malloc;
  runtime._malloc = (bytes) => {
    const address = bytes < MAX_BYTES ? allocate(bytes) >>> 0 : 0;
    if (address !== 0) return address;
    throw new KerasmithError('LIMIT_EXCEEDED', `WebAssembly's 4 GB of memory have no room for another ${bytes} bytes`, {
      remedy: 'Use smaller batches, and dispose the tensors and models that are no longer needed.',
    });
  };
}

/**
 * The wasm backend's memory, with our kernels running in it. Beside tfjs-node it serves as a second device:
 * tfjs moves a tensor to whichever backend asks for it.
 */
export class Heap {
  readonly run: SimdFunctions;
  private readonly backend: BackendWasm;
  private readonly runtime: Runtime;

  constructor(backend: BackendWasm) {
    this.backend = backend;
    this.runtime = backend.wasm as unknown as Runtime;
    checkAllocations(this.runtime);
    const memory = Object.values(this.runtime.asm).find(
      (item) => item instanceof WebAssembly.Memory,
    ) as WebAssembly.Memory;
    const module = new WebAssembly.Module(decodeBase64(SIMD_KERNELS));
    const { exports } = new WebAssembly.Instance(module, { env: { memory }, activations: { log: Math.log } });
    this.run = exports as unknown as SimdFunctions;
    this.run.setWorkspace(this.runtime._malloc(this.run.workspaceBytes()));
  }

  /** A tensor's address, or 0 for none. Unlike a typed array on the heap, an address stays good when memory grows. */
  at(x: tf.Tensor | null | undefined): number {
    if (!x) return 0;
    x.throwIfDisposed();
    return this.backend.getMemoryOffset(x.dataId);
  }

  /** The address at which a float32 variable may be changed in place. One that shares its buffer gets a copy first. */
  writable(variable: tf.Variable): number {
    const address = this.at(variable);
    const { id, refCount } = this.backend.dataIdMap.get(variable.dataId);
    if (refCount === 1) {
      // XNNPACK keeps packed copies of weights until their tensor is disposed.
      this.backend.wasm.tfjs.disposeData(id);
      this.backend.wasm.tfjs.registerTensor(id, variable.size, address);
      return address;
    }
    const copy = this.create(variable.shape);
    this.run.copy(address, this.at(copy), copy.size * FLOAT);
    variable.assign(copy);
    copy.dispose();
    return this.at(variable);
  }

  /** A float32 tensor of undefined contents. */
  create(shape: number[]): tf.Tensor {
    const info = this.backend.makeOutput(shape, 'float32', this.runtime._malloc(sizeOf(shape) * FLOAT));
    return tf.engine().makeTensorFromTensorInfo(info, this.backend);
  }

  zeros(shape: number[]): tf.Tensor {
    const x = this.create(shape);
    this.clear(this.at(x), x.size * FLOAT);
    return x;
  }

  /** The bytes of a float32 tensor in place. They are good only until memory grows. */
  bytesOf(x: tf.Tensor): Uint8Array {
    const address = this.at(x);
    return this.runtime.HEAPU8.subarray(address, address + x.size * FLOAT);
  }

  /** A float32 tensor whose bytes `fill` writes in place. */
  filled(shape: number[], fill: (bytes: Uint8Array) => void): tf.Tensor {
    const x = this.create(shape);
    fill(this.bytesOf(x));
    return x;
  }

  /** Room for `floats` values until the current scope ends. */
  scratch(floats: number): number {
    return this.at(this.create([floats]));
  }

  /** A copy of `values` that lasts until the current scope ends. */
  scratchCopy(values: Int32Array): number {
    const address = this.scratch(values.length);
    this.runtime.HEAP32.set(values, address / FLOAT);
    return address;
  }

  clear(address: number, bytes: number): void {
    this.runtime.HEAPU8.fill(0, address, address + bytes);
  }
}

const heaps = new WeakMap<tf.KernelBackend, Heap | undefined>();

function tryHeap(backend: BackendWasm): Heap | undefined {
  try {
    return new Heap(backend);
  } catch {
    // The user started the backend without SIMD, or with threads, whose shared memory these kernels cannot import.
    return undefined;
  }
}

/** The heap, if the active backend can use one. */
export function simdHeap(): Heap | undefined {
  const { backendName, registry } = tf.engine();
  const backend = registry.wasm;
  if (!backend || (backendName !== 'wasm' && backendName !== 'tensorflow')) return undefined;
  if (!heaps.has(backend)) heaps.set(backend, tryHeap(backend as BackendWasm));
  return heaps.get(backend);
}
