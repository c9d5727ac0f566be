import * as tf from '@tensorflow/tfjs-core';
import { nodeModule, optionalNodeModule } from '../common/node.js';
import { honourViews, type NativeBackend } from './tensorflow-views.js';

const PACKAGE = '@tensorflow/tfjs-node';
const mended = new WeakSet<tf.KernelBackend>();

export function isTensorflowUsable(): boolean {
  // Its binding keeps its state in one global, which a second thread would overwrite.
  if (!optionalNodeModule('node:worker_threads')?.isMainThread) return false;
  try {
    return Boolean(
      optionalNodeModule('node:module')
        ?.createRequire(import.meta.url)
        .resolve(PACKAGE),
    );
  } catch {
    return false;
  }
}

/** tfjs-node calls two functions that Node 22 warns about and Node 23 removed. */
function restoreNodeUtilities(): void {
  Object.assign(nodeModule('node:util'), {
    isArray: Array.isArray,
    isNullOrUndefined: (value: unknown) => value === null || value === undefined,
  });
}

/** Loads tfjs-node, which makes itself the active backend. */
export function loadTensorflow(): void {
  const require = nodeModule('node:module').createRequire(import.meta.url);
  process.env.TF_CPP_MIN_LOG_LEVEL ??= '3';
  require(PACKAGE);
}

/** Readies an active tfjs-node for use, whoever loaded it. */
export function mendTensorflow(): void {
  const backend = tf.backend();
  if (mended.has(backend)) return;
  mended.add(backend);
  if (optionalNodeModule('node:util')) restoreNodeUtilities();
  honourViews(backend as unknown as NativeBackend);
}
