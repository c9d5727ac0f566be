import { describe, expect, it, vi } from 'vitest';
import {
  Initializer,
  input,
  Layer,
  layers,
  loadModel,
  model,
  saveModel,
  sequential,
  tf,
} from '../../src/entries/index.js';
import { disposeAll, errorOf, outputsOf, useCleanBackend } from '../support/models.js';

const warnings = useCleanBackend();
const ones = (units, name?) => layers.dense({ units, name, kernelInitializer: 'ones' });

function twoHeads() {
  const [a, b] = [input({ shape: [2], name: 'first' }), input({ shape: [1], name: 'second' })];
  return model({ inputs: { z: a, y: b }, outputs: { sum: ones(1).apply(a), copy: ones(2).apply(b) } });
}

describe('predict', () => {
  it('takes a dict by key or by input name, or a list in the order of inputs, and gives the outputs in their structure', () => {
    const built = twoHeads();
    expect(built.inputNames).toEqual(['second', 'first']);
    for (const x of [{ z: [[1, 2]], y: [[5]] }, { first: [[1, 2]], second: [[5]] }, [[[5]], [[1, 2]]]]) {
      tf.tidy(() => {
        const { sum, copy } = built.predict<Record<string, tf.Tensor>>(x);
        expect([sum.arraySync(), copy.arraySync()]).toEqual([[[3]], [[5, 5]]]);
      });
    }
    built.dispose();
  });

  it('joins batches, and never hands back its input', () => {
    const x = input({ shape: [1] });
    const identity = model({ inputs: x, outputs: x });
    const data = tf.tidy(() => tf.range(0, 70).reshape([70, 1]));
    for (const batchSize of [32, 100]) identity.predict(data, { batchSize }).dispose();
    expect(outputsOf(identity, data)).toEqual(Array.from({ length: 70 }, (_, i) => i));
    disposeAll(identity, data);
  });

  it.each([
    [{ z: [[1, 2]] }, 'INVALID_DATA', /without "y"/],
    [{ z: [[1, 2, 3]], y: [[1]] }, 'SHAPE_MISMATCH', /"first" takes the shape \[null, 2\]/],
    [{ z: [[1, 2]], y: [[1], [2]] }, 'SHAPE_MISMATCH', /different numbers of samples/],
    [{ z: [[1, 'x']], y: [[1]] }, 'INVALID_DATA', /"x" is not a number/],
    [{ z: [[1, 2], [3]], y: [[1], [2]] }, 'INVALID_DATA', /rows differ/],
  ])('says what is wrong with its data: %#', (x, code, message) => {
    const built = twoHeads();
    expect(errorOf(() => built.predict(x))).toMatchObject({ code, message: expect.stringMatching(message) });
    built.dispose();
  });

  it('never changes an integer in silence', () => {
    const [ids, floats] = ['int64', 'float32'].map((dtype) =>
      sequential([input({ shape: [1], dtype }), layers.identity()]),
    );
    expect(outputsOf(ids, [[2 ** 24 + 1]])).toEqual([2 ** 24 + 1]);
    expect(errorOf(() => ids.predict([[2 ** 31]])).message).toMatch(/2147483648 does not fit/);
    tf.tidy(() => floats.predict(tf.tensor([[2 ** 24 + 1]], [1, 1], 'int32')).size);
    expect(warnings.join()).toMatch(/beyond 2\^24/);
    disposeAll(ids, floats);
  });
});

describe('a graph', () => {
  it('is a tfjs model of tfjs layers', () => {
    const built = twoHeads();
    expect(built).toBeInstanceOf(tf.LayersModel);
    expect(built).toBeInstanceOf(Layer);
    expect(built.layers[2]).toBeInstanceOf(tf.layers.Layer);
    const lines: string[] = [];
    built.summary(undefined, undefined, (line) => lines.push(line));
    expect(lines).toContain('Total params: 7');
    built.dispose();
  });

  it('passes tensors and values in call arguments, also after saving', async () => {
    class Affine extends Layer {
      override call(x, { offset, factor }) {
        return tf.add(tf.mul(x, factor), offset);
      }
    }
    const [x, offset] = [input({ shape: [1] }), input({ shape: [1] })];
    const built = model({ inputs: [x, offset], outputs: new Affine().apply(x, { offset, factor: 10 }) });
    const loaded = await loadModel(await saveModel(built), { customObjects: { Affine } });
    for (const each of [built, loaded]) expect(outputsOf(each, [[[2]], [[3]]])).toEqual([23]);
    disposeAll(built, loaded);
  });

  it('carries a mask into and out of a nested model, and between eager calls, but not to another branch', () => {
    const x = input({ shape: [3, 1] });
    const masked = sequential([layers.masking(), layers.identity()]).apply(x);
    const pool = () => layers.globalAveragePooling1d();
    const built = model({
      inputs: x,
      outputs: [sequential([pool()]).apply(masked), pool().apply(layers.identity().apply(x))],
    });
    const data = tf.tensor([[[6], [0], [0]]]);
    const eager = layers.masking().apply(data);
    expect([...outputsOf(built, data), ...tf.tidy(() => Array.from(pool().apply(eager).dataSync()))]).toEqual([
      6, 2, 6,
    ]);
    disposeAll(built, data, eager);
  });

  it('may start at an inner tensor', () => {
    const whole = sequential([input({ shape: [2] }), ones(3, 'a'), ones(1, 'b')]);
    const tail = model({ inputs: whole.getLayer('b').input, outputs: whole.output });
    whole.dispose();
    expect(outputsOf(tail, [[1, 2, 3]])).toEqual([6]);
    tail.dispose();
  });

  it('refuses a missing input and equal names, but moves a default name aside', () => {
    const [a, b] = [input({ shape: [1] }), input({ shape: [1], name: 'forgotten' })];
    expect(errorOf(() => model({ inputs: a, outputs: layers.add().apply([a, b]) })).message).toContain('"forgotten"');
    expect(errorOf(() => sequential([layers.identity({ name: 'x' }), layers.identity({ name: 'x' })])).code).toBe(
      'INVALID_GRAPH',
    );
    const unnamed = layers.identity();
    const names = sequential([layers.identity({ name: unnamed.name }), unnamed]).layers.map(({ name }) => name);
    expect(new Set(names).size).toBe(2);
  });

  it('builds a Sequential on its first data, and grows and shrinks it', () => {
    const built = sequential([ones(2)]);
    expect(outputsOf(built, [[1, 2]])).toEqual([3, 3]);
    expect(outputsOf(built.add(ones(1)), [[1, 2]])).toEqual([6]);
    built.pop().dispose();
    expect(built.outputShape).toEqual([null, 2]);
    built.dispose();
  });

  it('finds the shape of a custom step on strings', () => {
    const built = sequential([
      input({ shape: [null], dtype: 'string' }),
      layers.lambda({ function: (x) => tf.expandDims(x, -1) }),
    ]);
    expect(built.outputs[0]).toMatchObject({ shape: [null, null, 1], dtype: 'string' });
  });

  it('names the layer that failed', () => {
    const failing = layers.lambda({ name: 'culprit', function: (x) => tf.matMul(x, tf.ones([7, 7])) });
    expect(errorOf(() => sequential([input({ shape: [2] }), failing]))).toMatchObject({
      code: 'CALL_FAILED',
      message: expect.stringContaining('"culprit"'),
    });
  });
});

describe('memory', () => {
  it('frees shared and nested layers with the last model that holds them', () => {
    const [shared, x] = [ones(2), input({ shape: [2] })];
    const inner = sequential([shared]);
    const first = model({ inputs: x, outputs: shared.apply(inner.apply(shared.apply(x))) });
    const second = model({ inputs: x, outputs: inner.apply(x) });
    expect(first.weights).toHaveLength(2);
    disposeAll(first, first);
    expect(errorOf(() => first.predict([[1, 1]])).code).toBe('INVALID_STATE');
    expect(outputsOf(second, [[1, 1]])).toEqual([2, 2]);
    second.dispose();
  });

  it('keeps a retained layer until it is released', () => {
    const base = sequential([input({ shape: [1] }), ones(1)]).retain();
    sequential([base, ones(1)]).dispose();
    expect(outputsOf(base, [[4]])).toEqual([4]);
    base.release();
  });

  it('runs no initializer on loading', async () => {
    const apply = vi.fn((shape) => tf.ones(shape));
    class Counted extends Initializer {
      override apply = apply;
    }
    const source = sequential([input({ shape: [2] }), layers.dense({ units: 2, kernelInitializer: new Counted() })]);
    const loaded = await loadModel(await saveModel(source), { customObjects: { Counted } });
    expect(apply).toHaveBeenCalledTimes(1);
    disposeAll(source, loaded);
  });
});
