import * as tf from '@tensorflow/tfjs-core';
import { KerasmithError, messageOf } from '../common/errors.js';
import { didYouMean } from '../common/names.js';
import { refuseUnknownOptions, showValue } from '../common/values.js';
import { simdHeap } from './kernels/simd/heap.js';
import { supplyMissingKernels } from './missing-kernels.js';
import { isBackendChosen } from './setup.js';
import { isTensorflowUsable, loadTensorflow, mendTensorflow } from './start-tensorflow.js';

export type BackendName = 'tensorflow' | 'wasm' | 'cpu';

export interface ReadyOptions {
  /** The backend to use, or fail. Any other that is registered with tfjs, such as `webgl`, can be named too. */
  backend?: BackendName | (string & {});
}

const REMEDIES = new Map([
  ['tensorflow', 'Install or rebuild @tensorflow/tfjs-node, or use the backend "wasm".'],
  ['wasm', "It needs WebAssembly with SIMD and, under a Content Security Policy, 'wasm-unsafe-eval'."],
]);

let queue: Promise<unknown> = Promise.resolve();
let triedDefaults = false;

async function startWasm(): Promise<void> {
  // Importing the wasm package makes it tfjs's default, which would fail synchronous code until it has started.
  if (tf.engine().backendNames().length === 1) tf.backend();
  await (await import('./start-wasm.js')).startWasm();
}

async function start(name: string): Promise<void> {
  if (name === 'wasm') await startWasm();
  if (name === 'tensorflow' && !tf.findBackendFactory(name)) loadTensorflow();
}

async function activate(name: string): Promise<void> {
  if (!(await tf.setBackend(name))) throw new Error('it failed to start');
}

async function useNamed(name: unknown): Promise<void> {
  const known = [...new Set(['tensorflow', 'wasm', 'cpu', ...tf.engine().backendNames()])];
  if (typeof name !== 'string' || !known.includes(name)) {
    throw new KerasmithError('INVALID_ARGUMENT', `There is no backend ${showValue(name)}`, {
      remedy: didYouMean(String(name), known) ?? `The backends are: ${known.join(', ')}.`,
    });
  }
  try {
    await start(name);
    await activate(name);
  } catch (cause) {
    const reason = `The backend "${name}" is not available: ${messageOf(cause).split('\n')[0]}`;
    throw new KerasmithError('BACKEND_UNAVAILABLE', reason, { remedy: REMEDIES.get(name), cause });
  }
}

async function useBest(): Promise<void> {
  for (const name of isTensorflowUsable() ? ['tensorflow', 'wasm'] : ['wasm']) {
    try {
      await start(name);
      // The user may have chosen while the backend was starting.
      if (!isBackendChosen()) await activate(name);
      return;
    } catch {
      // The next backend gives the same results, and `ready({ backend })` tells why this one failed.
    }
  }
}

async function prepare(backend: string | undefined): Promise<string> {
  // A `tf.setBackend` of the user's may still be under way.
  if (tf.getBackend()) await tf.ready();
  const name = backend ?? (isBackendChosen() ? undefined : globalThis.process?.env?.KERASMITH_BACKEND || undefined);
  if (name !== undefined) await useNamed(name);
  else if (!isBackendChosen() && !triedDefaults) {
    await useBest();
    triedDefaults = true;
  }
  await tf.ready();
  if (tf.getBackend() === 'tensorflow') {
    mendTensorflow();
    // Its calls cost too much for small tensors, which go to the SIMD kernels. Plain ones serve if those cannot start.
    await startWasm().catch(() => undefined);
  }
  // Setting the heap up also makes running out of memory an error.
  simdHeap();
  supplyMissingKernels();
  return tf.getBackend();
}

/**
 * Starts the fastest backend there is (tfjs-node, else WebAssembly, else plain JavaScript) and gives its name.
 * One that was chosen before stays. `loadModel` and `fit` call this themselves.
 */
export async function ready(options: ReadyOptions = {}): Promise<string> {
  refuseUnknownOptions('ready', options, ['backend']);
  const result = queue.then(() => prepare(options.backend));
  queue = result.catch(() => undefined);
  return result;
}
