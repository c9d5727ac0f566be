import { describe, expect, it } from 'vitest';
import {
  cloneLayer,
  cloneModel,
  input,
  Layer,
  layers,
  loadModel,
  Model,
  model,
  Sequential,
  saveModel,
  sequential,
  serializeKerasObject,
  tf,
} from '../../src/entries/index.js';
import { classNames, disposeAll, errorOf, outputsOf, scramble, useCleanBackend } from '../support/models.js';

const warnings = useCleanBackend();
const dense = (units, name, options = {}) => layers.dense({ units, name, ...options });
const chain = () =>
  scramble(
    sequential({
      name: 'chain',
      layers: [input({ shape: [4] }), dense(3, 'a', { activation: 'relu' }), dense(2, 'b')],
    }),
  );

/** A layer that is called in the outer model and in one nested two levels deep. */
function nested() {
  const shared = dense(3, 'shared');
  const deep = sequential({ name: 'deep', layers: [input({ shape: [3] }), shared] });
  const middle = sequential({ name: 'middle', layers: [deep, dense(3, 'frozen', { trainable: false })] });
  const x = input({ shape: [3], name: 'x' });
  return scramble(model({ name: 'outer', inputs: { x }, outputs: { y: middle.apply(shared.apply(x)) } }));
}

const dropoutAfterDense = (layer, inputs, kwargs) => {
  const outputs = layer.apply(inputs, kwargs);
  return layer.getClassName() === 'Dense' ? layers.dropout({ rate: 0.5 }).apply(outputs) : outputs;
};

describe('cloneModel', () => {
  it('keeps names, dicts, frozen flags and sharing, with fresh weights', () => {
    const source = nested();
    const clone = cloneModel(source);
    expect(serializeKerasObject(clone)).toEqual(serializeKerasObject(source));
    expect(clone.getLayer<Model>('middle').getLayer<Model>('deep').getLayer('shared')).toBe(clone.getLayer('shared'));
    expect(outputsOf(clone)).not.toEqual(outputsOf(source));
    disposeAll(source, clone);
  });

  it('copies weights independently, and compiles like the source with a fresh optimizer', async () => {
    const source = chain();
    source.compile({ optimizer: 'adam', loss: 'mse' });
    await source.trainOnBatch([[1, 2, 3, 4]], [[0, 1]]);
    const before = outputsOf(source);
    const clone = cloneModel(source, { weights: 'copy' });
    expect(outputsOf(clone)).toEqual(before);
    expect([source.optimizer.iterations, clone.optimizer.iterations]).toEqual([1, 0]);
    await clone.trainOnBatch([[1, 2, 3, 4]], [[0, 1]]);
    expect(outputsOf(clone)).not.toEqual(before);
    expect(outputsOf(source)).toEqual(before);
    disposeAll(source, clone);
  });

  it.each([
    [false, ['shared', 'middle']],
    [true, ['shared', 'frozen']],
  ])('asks cloneFunction about each layer once, with recursive %s', (recursive, expected) => {
    const source = nested();
    const seen: string[] = [];
    const cloneFunction = (layer) => {
      seen.push(layer.name);
      return cloneLayer(layer);
    };
    const clone = cloneModel(source, { recursive, cloneFunction, weights: 'copy' });
    expect(seen).toEqual(expected);
    expect(outputsOf(clone)).toEqual(outputsOf(source));
    disposeAll(source, clone);
  });

  it('runs callFunction on Sequential models, at any depth', () => {
    const [flat, source] = [chain(), nested()];
    const [first, second] = [flat, source].map((each) =>
      cloneModel(each, { callFunction: dropoutAfterDense, recursive: true, weights: 'copy' }),
    );
    expect(first).toBeInstanceOf(Sequential);
    expect(classNames(first)).toEqual(['Dense', 'Dropout', 'Dense', 'Dropout']);
    expect(classNames(second.getLayer<Model>('middle').getLayer('deep'))).toEqual(['Dense', 'Dropout']);
    expect([first, second].map((each) => outputsOf(each))).toEqual([flat, source].map((each) => outputsOf(each)));
    disposeAll(flat, source, first, second);
  });

  it('lets a hook reuse a layer, return a model, skip a layer or branch', () => {
    const source = chain();
    const expected = outputsOf(source);
    const reused = cloneModel(source, { cloneFunction: (layer) => layer });
    const wrapped = cloneModel(source, { cloneFunction: (layer) => sequential([cloneLayer(layer)]), weights: 'copy' });
    const skipped = cloneModel(source, { callFunction: (layer, x) => (layer.name === 'b' ? x : layer.apply(x)) });
    const branched = cloneModel(source, {
      callFunction: (layer, x) => layers.average().apply([layer.apply(x), layer.apply(x)]),
      weights: 'copy',
    });
    expect(reused.weights[0]).toBe(source.weights[0]);
    source.dispose();
    for (const clone of [reused, wrapped, branched]) expect(outputsOf(clone)).toEqual(expected);
    expect(skipped.outputShape).toEqual([null, 3]);
    disposeAll(reused, wrapped, skipped, branched);
  });

  it('copies what still fits after an edit, and reports or warns of the rest', () => {
    const source = chain();
    const cloneFunction = (layer) =>
      layers.Dense.fromConfig({ ...layer.getConfig(), units: layer.name === 'a' ? 5 : 2 });
    const report = {};
    const clone = cloneModel(source, {
      cloneFunction,
      weights: 'copy',
      onReport: (given) => Object.assign(report, given),
    });
    expect(report.copied).toEqual(['b/bias']);
    expect(report.mismatched.map(({ name }) => name)).toEqual(['a/kernel', 'a/bias', 'b/kernel']);
    cloneModel(source, { cloneFunction, weights: 'copy' }).dispose();
    expect(warnings).toEqual([expect.stringContaining('a/kernel ([4, 3] is now [4, 5])')]);
    disposeAll(source, clone);
  });

  it('builds on input tensors of another shape and dtype, through nested models too', () => {
    const source = sequential([chain()]);
    const x = input({ shape: [7, 6], dtype: 'int32' });
    const clone = cloneModel(source, { inputTensors: x });
    expect(clone.inputs).toEqual([x]);
    expect(clone.outputShape).toEqual([null, 7, 2]);
    disposeAll(source, clone);
  });

  it('keeps a weight that two layers share shared', () => {
    class Tied extends Layer {
      override call(x) {
        return tf.matMul(x, this.kernel.read(), false, true);
      }
      override computeOutputShape() {
        return [null, 4];
      }
    }
    const [encoder, tied] = [dense(2, 'encoder').buildOnce([null, 4]), new Tied({ name: 'tied' })];
    tied.kernel = encoder.kernel;
    const source = sequential([input({ shape: [4] }), encoder, tied]);
    const clone = cloneModel(source, { weights: 'copy' });
    expect(clone.getLayer('tied').kernel).toBe(clone.getLayer('encoder').kernel);
    expect(outputsOf(clone)).toEqual(outputsOf(source));
    disposeAll(source, clone);
  });

  it('needs no registration for functions and loaded custom classes, and keeps an adapted vocabulary', async () => {
    class Block extends Layer {
      inner = layers.dense({ units: 2, activation: this.options.activation });
      override call(x) {
        return this.inner.apply(x);
      }
    }
    const lookup = layers.stringLookup({ outputMode: 'one_hot' });
    lookup.adapt(['a', 'b', 'b']);
    const source = sequential([input({ shape: [1], dtype: 'string' }), lookup, new Block({ activation: 'tanh' })]);
    const loaded = await loadModel(await saveModel(source), { customObjects: { Block, tanh: (x) => tf.tanh(x) } });
    const [copied, fresh] = [cloneModel(loaded, { weights: 'copy' }), cloneModel(loaded)];
    expect(outputsOf(copied, [['a'], ['b']])).toEqual(outputsOf(loaded, [['a'], ['b']]));
    expect(fresh.layers[0].getVocabulary()).toEqual(['[UNK]', 'b', 'a']);
    disposeAll(source, loaded, copied, fresh);
  });

  it('clones a subclassed model through its config, and refuses hooks on one', () => {
    class Net extends Model {
      head = dense(this.options.units, 'head');
      override call(x) {
        return this.head.apply(x);
      }
    }
    const source = new Net({ units: 2 });
    const expected = outputsOf(source, [[1, 2, 3]]);
    const clone = cloneModel(source, { weights: 'copy' });
    expect(outputsOf(clone, [[1, 2, 3]])).toEqual(expected);
    expect(errorOf(() => cloneModel(source, { cloneFunction: cloneLayer })).message).toMatch(
      /subclassed model has no graph/,
    );
    disposeAll(source, clone);
  });

  it('leaks nothing and leaves the source alone when a hook throws', () => {
    const source = nested();
    const [config, expected] = [serializeKerasObject(source), outputsOf(source)];
    const failure = new Error('from the hook');
    const callFunction = (layer, inputs) => {
      const outputs = layer.apply(inputs);
      layer.getWeights();
      if (layer.name === 'middle') throw failure;
      return outputs;
    };
    const cloneFunction = (layer) => (layer.name === 'shared' ? layer : cloneLayer(layer));
    expect(() => cloneModel(source, { cloneFunction, callFunction, recursive: true })).toThrow(failure);
    expect(errorOf(() => cloneModel(source, { cloneFunction: () => undefined })).message).toMatch(
      /returned undefined for "shared"/,
    );
    expect(errorOf(() => cloneModel(source, { callFunction: () => 3 })).code).toBe('INVALID_GRAPH');
    expect([serializeKerasObject(source), outputsOf(source)]).toEqual([config, expected]);
    source.dispose();
  });

  it('handles a graph 10,000 layers deep', async () => {
    const x = input({ shape: [1] });
    let y = x;
    for (let i = 0; i < 10_000; i++)
      y = layers.dense({ units: 1, kernelInitializer: 'ones', biasInitializer: 'ones' }).apply(y);
    const source = model({ inputs: x, outputs: y });
    const clone = cloneModel(source, { weights: 'copy' });
    const loaded = await loadModel(await saveModel(clone));
    expect(outputsOf(loaded, [[5]])).toEqual([10_005]);
    disposeAll(source, clone, loaded);
  });
});
