// Classes that were written for stock TensorFlow.js, without kerasmith in mind.
import * as tfl from '@tensorflow/tfjs-layers';
import { beforeAll, beforeEach, expect, it } from 'vitest';
import { readModel } from '../../src/entries/document.js';
import {
  cloneLayer,
  cloneModel,
  deserializeKerasObject,
  input,
  layers,
  loadModel,
  model,
  ready,
  saveModel,
  sequential,
  serializeKerasObject,
  setWarningHandler,
  tf,
} from '../../src/entries/index.js';
import { artifactsOf } from './support.js';

/** It has no `getConfig`, as many have not. */
class ScaledShift extends tfl.layers.Layer {
  static className = 'ScaledShift';
  constructor(config) {
    super(config);
    this.scaleFactor = config.scaleFactor ?? 1;
  }
  build(shape) {
    this.shift = this.addWeight('shift', [shape[1]], 'float32', tfl.initializers.ones());
  }
  call(inputs) {
    return tf.add(tf.mul(inputs[0], this.scaleFactor), this.shift.read());
  }
}

class Cube extends tf.serialization.Serializable {
  static className = 'thirdPower';
  apply(x) {
    return tf.mul(x, tf.square(x));
  }
  getConfig() {
    return {};
  }
}

class Fill extends tf.serialization.Serializable {
  static className = 'Fill';
  constructor({ fillValue }) {
    super();
    this.fillValue = fillValue;
  }
  apply(shape) {
    return tf.fill(shape, this.fillValue);
  }
  getConfig() {
    return { fillValue: this.fillValue };
  }
}

tf.serialization.registerClass(ScaledShift);
tf.serialization.registerClass(Cube);

const valuesOf = (each) => tf.tidy(() => [...each.predict(tf.tensor([[1, 2]])).dataSync()]);
const stockModel = () =>
  tfl.sequential({
    layers: [
      new ScaledShift({ scaleFactor: 3, inputShape: [2], name: 'shifted' }),
      tfl.layers.activation({ activation: 'thirdPower' }),
    ],
  });
const EXPECTED = [4 ** 3, 7 ** 3];
let warnings: string[];
beforeAll(() => ready());
beforeEach(() => {
  warnings = [];
  setWarningHandler((message) => warnings.push(message));
});

it('are cloned with the options that their config lacks', () => {
  expect(valuesOf(cloneModel(stockModel(), { weights: 'copy' }))).toEqual(EXPECTED);
  expect(cloneLayer(stockModel().layers[0], { scaleFactor: 5 })).toMatchObject({
    scaleFactor: 5,
    name: 'shifted',
    built: false,
  });
});

it('go through .keras, which names what Python needs, and back to stock tfjs', async () => {
  const loaded = await loadModel(await saveModel(stockModel()));
  expect(warnings.join()).toMatch(/custom_objects.*ScaledShift.*thirdPower/s);
  expect(valuesOf(loaded)).toEqual(EXPECTED);
  expect(valuesOf(await tfl.loadLayersModel(tf.io.fromMemory(await artifactsOf(loaded))))).toEqual(EXPECTED);
});

it('stand in for Python twins, whose names and keys are saved back', async () => {
  const twin = {
    module: 'my_layers',
    class_name: 'Shift',
    registered_name: 'pkg>Shift',
    config: { name: 'twin', trainable: true, scale_factor: 3, python_only: 'a_B' },
  };
  const cube = { module: 'builtins', class_name: 'function', config: 'cube', registered_name: 'function' };
  const customObjects = { 'pkg>Shift': ScaledShift, cube: Cube };
  const activation = { module: 'keras.layers', class_name: 'Activation', config: { activation: cube } };
  const made = sequential([input({ shape: [2] }), ...deserializeKerasObject([twin, activation], { customObjects })]);
  const bytes = await saveModel(made);
  const [, first, second] = (await readModel(bytes)).config.config.layers;
  expect(first).toMatchObject(twin);
  expect(second.config.activation).toEqual(cube);
  expect(valuesOf(await loadModel(bytes, { customObjects }))).toEqual(EXPECTED);
});

it('serve as initializers, beside those of tfjs', () => {
  const layer = layers.dense({
    units: 1,
    kernelInitializer: new Fill({ fillValue: 2 }),
    kernelRegularizer: tfl.regularizers.l2({ l2: 0.5 }),
    biasConstraint: tfl.constraints.maxNorm({ maxValue: 3 }),
  });
  const config = serializeKerasObject(layer);
  expect(config.config).toMatchObject({
    kernel_initializer: { class_name: 'Fill', config: { fill_value: 2 } },
    kernel_regularizer: { module: 'keras.regularizers', class_name: 'L1L2', config: { l1: 0, l2: 0.5 } },
    bias_constraint: { module: 'keras.constraints', config: { max_value: 3 } },
  });
  expect(
    valuesOf(sequential([input({ shape: [2] }), deserializeKerasObject(config, { customObjects: [Fill] })])),
  ).toEqual([6]);
});

it('train and save inside our graphs, as do stock layers and models', async () => {
  const x = input({ shape: [2] });
  const inner = tfl.sequential({
    layers: [tfl.layers.repeatVector({ n: 2, inputShape: [2] }), tfl.layers.gru({ units: 2 })],
  });
  const steps = layers.repeatVector({ n: 2 }).apply(inner.apply(new ScaledShift({ scaleFactor: 2 }).apply(x)));
  const mixed = model({
    inputs: x,
    outputs: tfl.layers.bidirectional({ layer: tfl.layers.lstm({ units: 1 }) }).apply(steps),
  });
  const before = valuesOf(mixed);
  mixed.compile({ optimizer: 'adam', loss: 'mse' });
  await mixed.trainOnBatch(tf.tensor([[1, 2]]), tf.tensor([[1, 1]]));
  expect(valuesOf(mixed)).not.toEqual(before);
  for (const copy of [await loadModel(await saveModel(mixed)), cloneModel(mixed, { weights: 'copy' })]) {
    expect(valuesOf(copy)).toEqual(valuesOf(mixed).map((value) => expect.closeTo(value, 5)));
  }
});

it('leave no tensors when a load fails', async () => {
  const document = await readModel(await saveModel(stockModel()));
  document.state.layers.get('shifted').variables.clear();
  const before = tf.memory().numTensors;
  await expect(loadModel(document)).rejects.toMatchObject({ code: 'WEIGHTS_MISMATCH' });
  expect(tf.memory().numTensors).toBe(before);
});

it('keep frozen flags and compile settings', async () => {
  const frozen = tfl.layers.bidirectional({ layer: tfl.layers.lstm({ units: 1 }), inputShape: [2, 1] });
  frozen.trainable = false;
  const stock = tfl.sequential({ layers: [frozen, tfl.layers.dense({ units: 1 })] });
  stock.compile({ optimizer: tf.train.adam(0.25, 0.5), loss: 'meanSquaredError', metrics: ['mse'] });
  for (const copy of [await loadModel(await saveModel(stock)), cloneModel(stock)]) {
    expect(copy.trainableWeights).toHaveLength(2);
    expect(copy.optimizer.getConfig()).toMatchObject({ learning_rate: 0.25, beta_1: 0.5 });
  }
});

it('may be shared with a clone, whichever model is disposed first', () => {
  const before = tf.memory().numTensors;
  const x = tfl.input({ shape: [2] });
  const stock = tfl.model({ inputs: x, outputs: tfl.layers.dense({ units: 1 }).apply(x) as tfl.SymbolicTensor });
  const expected = valuesOf(stock);
  const clone = cloneModel(stock, { cloneFunction: (layer) => layer });
  stock.dispose();
  expect(valuesOf(clone)).toEqual(expected);
  clone.dispose();
  expect(tf.memory().numTensors).toBe(before);
});

it('are seen by hooks inside nested stock models', () => {
  const seen: string[] = [];
  const outer = tfl.sequential({ layers: [stockModel(), tfl.layers.dense({ units: 1, name: 'head' })] });
  const cloneFunction = (layer) => {
    seen.push(layer.getClassName());
    return cloneLayer(layer);
  };
  expect(valuesOf(cloneModel(outer, { cloneFunction, recursive: true, weights: 'copy' }))).toEqual(valuesOf(outer));
  expect(seen).toEqual(['ScaledShift', 'Activation', 'Dense']);
});
