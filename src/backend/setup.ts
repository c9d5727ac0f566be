// What synchronous use needs before `ready()`: the cpu backend, chained ops, and the gradients that tfjs-layers registers.
import '@tensorflow/tfjs-backend-cpu';
import '@tensorflow/tfjs-layers';
import * as tf from '@tensorflow/tfjs-core';
import { addChainedOps } from './chained-ops.js';

let startingByDefault = false;
let cpuByDefault = false;

/** Whether the active backend was asked for, as opposed to being none yet or the cpu that tfjs fell back on. */
export function isBackendChosen(): boolean {
  const name = tf.getBackend();
  return Boolean(name) && !(name === 'cpu' && cpuByDefault);
}

function watchCpuBackend(): void {
  const entry = tf.engine().registryFactory.cpu;
  if (!entry) return;
  const { factory } = entry;
  entry.factory = () => {
    // `setBackend` names the backend before it makes it; tfjs's own fallback makes it first.
    startingByDefault = !tf.getBackend();
    // Without this the first tensor prints an advertisement.
    return Object.assign(factory(), { firstUse: false });
  };
  // A kernel's set-up is the one hook that tfjs calls each time a backend becomes active.
  tf.registerKernel({
    // Two versions of this package may share one tfjs.
    kernelName: `KerasmithWatch${tf.getKernelsForBackend('cpu').length}`,
    backendName: 'cpu',
    kernelFunc: () => [],
    setupFunc: () => {
      cpuByDefault = startingByDefault;
      startingByDefault = false;
    },
  });
}

addChainedOps();
watchCpuBackend();
