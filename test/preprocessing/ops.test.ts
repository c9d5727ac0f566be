import { beforeAll, describe, expect, it } from 'vitest';
import { DECLARATIONS } from '../../src/config/catalog.js';
import { stringifyJson } from '../../src/config/json.js';
import { parseJson } from '../../src/config/parse-json.js';
import {
  deserializeKerasObject,
  input,
  type Model,
  model,
  ops,
  ready,
  Slice,
  serializeKerasObject,
  tf,
} from '../../src/entries/index.js';
import { OP_CLASSES } from '../../src/layers/ops/classes.js';
import { recordOf } from '../support/fixtures.js';
import { OP_CALLS, OP_INPUT } from './op-calls.js';
import { expectRefusal } from './support.js';

beforeAll(() => ready());

const integers = (...values: number[]): tf.Tensor => tf.tensor(values, [1, values.length], 'int32');

/** A model of one op on an integer input. In `node`, X stands for that input. */
function modelOf(className: string, config: string, node: string, module = 'keras.src.ops.numpy'): Model {
  const x =
    '{"class_name": "__keras_tensor__", "config": {"shape": [null, 2], "dtype": "int32", "keras_history": ["x", 0, 0]}}';
  const text = `{"module": "keras.src.models.functional", "class_name": "Functional", "config": {"layers": [
    {"module": "keras.layers", "class_name": "InputLayer", "name": "x", "inbound_nodes": [],
     "config": {"name": "x", "batch_shape": [null, 2], "dtype": "int32"}},
    {"module": "${module}", "class_name": "${className}", "registered_name": "${className}", "name": "op",
     "config": ${config}, "inbound_nodes": [${node.replaceAll('X', x)}]}
  ], "input_layers": [["x", 0, 0]], "output_layers": [["op", 0, 0]]}}`;
  return deserializeKerasObject<Model>(parseJson(text));
}

it('has a rule for every declared op', () => {
  expect(DECLARATIONS.filter(({ kind, name }) => kind === 'op' && !OP_CLASSES.has(name))).toEqual([]);
});

it.each(Object.entries(OP_CALLS))(
  '%s gives the same on real tensors as in a graph, in the shape that it declares',
  (_, call) => {
    const symbolic = input({ shape: [4, 2] });
    const graph = model({ inputs: symbolic, outputs: call(symbolic as never) as never });
    const x = tf.tensor(OP_INPUT, [3, 4, 2]);
    const direct = [call(x)].flat();
    expect(([graph.predictOnBatch(x)].flat() as tf.Tensor[]).map(recordOf)).toEqual(direct.map(recordOf));
    for (const [i, { shape, dtype }] of graph.outputs.entries()) {
      expect([shape.map((length, axis) => length ?? direct[i].shape[axis]), dtype]).toEqual([
        direct[i].shape,
        direct[i].dtype,
      ]);
    }
  },
);

describe('configs', () => {
  it.each([
    '{"args": [2.0, X], "kwargs": {}}',
    '{"args": [X, 2.0], "kwargs": {}}',
    '{"args": [X], "kwargs": {"x2": 2.0}}',
  ])('keep a float a float: %s', (node) => {
    const loaded = modelOf('Multiply', '{}', node);
    expect(recordOf(loaded.predict(integers(1, 2)) as tf.Tensor)).toEqual({
      dtype: 'float32',
      shape: [1, 2],
      values: [2, 4],
    });
    expect(stringifyJson(serializeKerasObject(loaded))).toMatch(/2\.0/);
  });

  it('move what earlier releases passed in the call to where it is now', () => {
    const loaded = modelOf('OnesLike', '{}', '{"args": [X], "kwargs": {"dtype": "bool"}}');
    expect((loaded.predict(integers(0, 2)) as tf.Tensor).dtype).toBe('bool');
    const layers = serializeKerasObject(loaded).config.layers as object[];
    expect(layers[1]).toMatchObject({
      config: { name: 'op', dtype: 'bool' },
      inbound_nodes: [{ args: [expect.anything()], kwargs: {} }],
    });
  });

  it('name an op that is missing', () => {
    expectRefusal(() => modelOf('Cholesky', '{}', '{"args": [X], "kwargs": {}}', 'keras.src.ops.linalg'), /Cholesky/);
  });
});

describe('integers', () => {
  it('stay exact beyond 2^24', () => {
    expect(ops.add(integers(2 ** 30), 1).arraySync()).toEqual([[2 ** 30 + 1]]);
    expect(ops.equal(integers(2 ** 30, 2 ** 30 + 1), 2 ** 30).arraySync()).toEqual([[1, 0]]);
  });

  it('are refused where they would wrap or round', () => {
    expectRefusal(() => ops.multiply(integers(2 ** 30), 4), /4294967296 does not fit/);
    expectRefusal(() => ops.add(integers(1), 2 ** 40), /does not fit/);
    expectRefusal(() => ops.cast(tf.tensor([3e9]), 'int64'), /does not fit/);
    expectRefusal(() => ops.matmul(integers(2 ** 24 + 1), [[1]]), /float32/);
  });
});

it('refuses bad shapes and options when the graph is built', () => {
  const x = input({ shape: [4, 2] });
  expectRefusal(() => ops.add(x, [1, 2, 3]), /broadcast.*\[null, 4, 2\] and \[3\]/);
  expectRefusal(() => ops.matmul(x, x), /summed over/);
  expectRefusal(() => ops.getItem(x, [new Slice(), 4]), /index 4/);
  expectRefusal(() => ops.split(x, 3, 1), /3 equal parts/);
  expectRefusal(() => ops.mean(x, 3), /no axis 3/);
  expectRefusal(() => ops.mean(x, { keepDims: true } as never), /keepdims/);
});
