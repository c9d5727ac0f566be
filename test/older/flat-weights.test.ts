import { expect, test } from 'vitest';
import type { JsonObject } from '../../src/config/json.js';
import { builtInConfig } from '../../src/config/upgrade/classes.js';
import { flattenWeights, placeFlatWeights } from '../../src/document/flat-weights.js';
import type { NamedArray, ObjectState } from '../../src/document/model-document.js';
import { storedArray, valuesOf } from '../../src/document/stored-array.js';
import { childAt } from '../../src/document/structure.js';

const layer = (className: string, name: string, config: JsonObject = {}) =>
  builtInConfig('layer', className, { name, ...config });
const model = (...layers: JsonObject[]) => builtInConfig('model', 'Sequential', { name: 'inner', layers });

/** Each weight holds its place in the list. */
const listOf = (names: string): NamedArray[] =>
  names.split(' ').map((name, index) => ({ name, array: storedArray([index]) }));
const places = (state: ObjectState | undefined): number[] =>
  [...(state?.variables ?? [])].sort().map(([, array]) => Number(valuesOf(array)[0]));

const dense = (name: string, trainable = true) => layer('Dense', name, { units: 1, use_bias: false, trainable });

test('directions go by name, whatever the order', () => {
  const wrapper = layer('Bidirectional', 'bi', { layer: layer('SimpleRNN', 'rnn', { units: 1, use_bias: false }) });
  const names =
    'bi/backward_rnn/kernel bi/backward_rnn/recurrent_kernel bi/forward_rnn/cell/recurrent_kernel:0 bi/forward_rnn/cell/kernel:0';
  const state = placeFlatWeights(wrapper, listOf(names));
  expect(places(childAt(state, 'forward_layer/cell'))).toEqual([3, 2]);
  expect(places(childAt(state, 'backward_layer/cell'))).toEqual([0, 1]);
});

test('names place the weights of a frozen sublayer whose flag was not saved', () => {
  const state = placeFlatWeights(model(dense('a'), dense('b')), listOf('inner/b/kernel:0 inner/a/kernel:0'));
  expect([places(state.layers?.get('a')), places(state.layers?.get('b'))]).toEqual([[1], [0]]);
});

test('where the names say nothing, the flags place them', () => {
  const state = placeFlatWeights(model(dense('a', false), dense('b')), listOf('param_0 param_1'));
  expect([places(state.layers?.get('a')), places(state.layers?.get('b'))]).toEqual([[1], [0]]);
});

test('moving statistics come after all trainable weights, and go back there', () => {
  const inner = model(layer('BatchNormalization', 'norm'), dense('out'));
  const state = placeFlatWeights(inner, listOf('x/gamma x/beta y/kernel x/moving_mean x/moving_variance'));
  expect(places(state.layers?.get('norm'))).toEqual([0, 1, 3, 4]);
  expect(flattenWeights(inner, state).map(({ name, array }) => [name, valuesOf(array)[0]])).toEqual([
    ['inner/norm/gamma', 0],
    ['inner/norm/beta', 1],
    ['inner/out/kernel', 2],
    ['inner/norm/moving_mean', 3],
    ['inner/norm/moving_variance', 4],
  ]);
});

test('a list of the wrong length is kept whole, not cut to fit', () => {
  const flat = listOf('a/kernel a/bias');
  expect(placeFlatWeights(dense('a'), flat)).toMatchObject({ flat, variables: new Map() });
});
