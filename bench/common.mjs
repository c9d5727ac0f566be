import { fileURLToPath } from 'node:url';
import { ensureEnvironment, kerasPython } from '../scripts/python.mjs';

export const range = (count) => Array.from({ length: count }, (_, index) => index);
export const rounded = (value) => Number(value.toPrecision(3));
export const isMain = (url) => process.argv[1] === fileURLToPath(url);
export const beside = (url, name) => fileURLToPath(new URL(name, url));

export function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[sorted.length >> 1] + sorted[(sorted.length - 1) >> 1]) / 2;
}

/** How to run a script with Keras on each backend. Those without TensorFlow get an environment without it. */
export function kerasPeers(script, backends) {
  const pythonFor = (backend) =>
    backend === 'tensorflow' ? kerasPython() : ensureEnvironment('jax', 'bench/jax-requirements.txt');
  return backends.map((backend) => ({
    name: `keras ${backend}`,
    command: [pythonFor(backend), script],
    env: { KERAS_BACKEND: backend, TF_CPP_MIN_LOG_LEVEL: '3' },
  }));
}
