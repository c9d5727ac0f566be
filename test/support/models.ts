import { afterEach, beforeAll, beforeEach, expect } from 'vitest';
import { KerasmithError, ready, setSeed, setWarningHandler, tf } from '../../src/entries/index.js';

/** Starts the backend, collects each test's warnings, and fails a test that leaves tensors behind. */
export function useCleanBackend() {
  const warnings: string[] = [];
  let before = 0;
  beforeAll(() => ready());
  beforeEach(() => {
    setSeed(1);
    warnings.length = 0;
    setWarningHandler((message) => warnings.push(message));
    before = tf.memory().numTensors;
  });
  afterEach(() => {
    setWarningHandler();
    expect(tf.memory().numTensors - before, 'tensors left behind').toBe(0);
  });
  return warnings;
}

const tensorsIn = (value) =>
  value instanceof tf.Tensor
    ? [value]
    : Object.keys(value)
        .sort()
        .flatMap((key) => tensorsIn(value[key]));

/** The flat outputs for fixed random inputs of the model's own shapes. */
export function outputsOf(model, inputs?): number[] {
  return tf.tidy(() => {
    const random = model.inputs.map(({ shape }, i) =>
      tf.randomUniform(
        shape.map((size) => size ?? 3),
        -1,
        1,
        'float32',
        i + 1,
      ),
    );
    return tensorsIn(model.predict(inputs ?? random)).flatMap((output) => Array.from(output.dataSync()));
  });
}

export function expectClose(found: number[], expected: number[], tolerance = 1e-5) {
  expect(found).toHaveLength(expected.length);
  expect(Math.max(...found.map((value, i) => Math.abs(value - expected[i])))).toBeLessThanOrEqual(tolerance);
}

/** Moves every weight off its initial zeros and ones. Variances stay positive. */
export function scramble(model) {
  for (const [i, weight] of model.weights.entries()) {
    tf.tidy(
      () => void weight.write(tf.add(weight.read(), tf.randomUniform(weight.shape, -0.3, 0.3, 'float32', i + 1))),
    );
  }
  return model;
}

export function errorOf(action: () => unknown): KerasmithError {
  try {
    action();
  } catch (error) {
    expect(error).toBeInstanceOf(KerasmithError);
    return error as KerasmithError;
  }
  throw new Error('nothing was thrown');
}

export const classNames = (model) => model.layers.map((layer) => layer.getClassName());

export function disposeAll(...items) {
  for (const item of items) item.dispose();
}
