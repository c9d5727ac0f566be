import { showValue } from '../../../common/values.js';
import { declarationOf, withDefaults } from '../../../config/catalog.js';
import type { Json, JsonObject } from '../../../config/json.js';
import { isObjectConfig, type KerasObjectConfig } from '../../../config/object-config.js';
import { stockClassName } from '../../../config/upgrade/tfjs/stock-classes.js';
import type { Emitter } from './emitter.js';
import { add, multiply, onLastAxis, rescale, slice, subtract } from './primitives.js';
import { dimsOf, known, lacks, type Value } from './value.js';

/** Keras 3's hard sigmoid at x is that of tfjs at this times x. */
export const HARD_SIGMOID_RATIO = 5 / 6;

const SAME_NAME = 'elu gelu linear log_softmax mish relu relu6 selu sigmoid softmax softplus softsign swish tanh';
const STOCK_NAMES = new Map<string, string>([
  ...SAME_NAME.split(' ').map((name) => [name, name] as const),
  ['silu', 'swish'],
  ['celu', 'elu'],
  ['legacy_hard_sigmoid', 'hard_sigmoid'],
]);

export const stockActivation = (to: Emitter, x: Value, activation: string): Value =>
  to.emit('Activation', { activation }, x);

export function relu(to: Emitter, x: Value, slope = 0, max: number | null = null, threshold = 0): Value {
  if (slope && max === null && !threshold) return to.emit('LeakyReLU', { alpha: slope }, x);
  const above = threshold ? to.emit('ThresholdedReLU', { theta: threshold }, x) : x;
  const positive = threshold && max === null ? above : to.emit('ReLU', { max_value: max }, above);
  return slope ? add(to, positive, rescale(to, relu(to, rescale(to, x, -1, threshold)), -slope)) : positive;
}

export function elu(to: Emitter, x: Value, alpha: number): Value {
  if (alpha === 1) return to.emit('ELU', {}, x);
  const negative = rescale(to, relu(to, rescale(to, x, -1)), -1);
  return add(to, relu(to, x), rescale(to, elu(to, negative, 1), alpha));
}

export const softmax = (to: Emitter, x: Value, axis: number, name = 'softmax'): Value =>
  onLastAxis(to, x, axis, (moved) => stockActivation(to, moved, name));

type Rewrite = (to: Emitter, x: Value) => Value;

/** The odd function that is `half` above zero. */
const odd =
  (half: Rewrite): Rewrite =>
  (to, x) =>
    subtract(to, half(to, x), half(to, rescale(to, x, -1)));
const hardSigmoid: Rewrite = (to, x) => stockActivation(to, rescale(to, x, HARD_SIGMOID_RATIO), 'hard_sigmoid');
const hardSilu: Rewrite = (to, x) => multiply(to, x, hardSigmoid(to, x));

function glu(to: Emitter, x: Value): Value {
  const last = dimsOf(x).length - 1;
  const half = known(dimsOf(x)[last]) / 2;
  return multiply(to, slice(to, x, last, 0, half), stockActivation(to, slice(to, x, last, half, half), 'sigmoid'));
}

function sparsePlus(to: Emitter, x: Value): Value {
  const bend = relu(to, rescale(to, x, 0.5, 0.5), 0, 1);
  return add(to, multiply(to, bend, bend), relu(to, rescale(to, x, 1, -1)));
}

const REWRITES = new Map<string, Rewrite>([
  ['glu', glu],
  ['hard_shrink', odd((to, x) => relu(to, x, 0, null, 0.5))],
  ['hard_sigmoid', hardSigmoid],
  ['hard_silu', hardSilu],
  ['hard_swish', hardSilu],
  ['hard_tanh', odd((to, x) => relu(to, x, 0, 1))],
  ['leaky_relu', (to, x) => relu(to, x, 0.2)],
  ['log_sigmoid', (to, x) => rescale(to, stockActivation(to, rescale(to, x, -1), 'softplus'), -1)],
  ['soft_shrink', odd((to, x) => relu(to, rescale(to, x, 1, -0.5)))],
  ['sparse_plus', sparsePlus],
  ['sparse_sigmoid', (to, x) => relu(to, rescale(to, x, 0.5, 0.5), 0, 1)],
  ['tanh_shrink', (to, x) => subtract(to, x, stockActivation(to, x, 'tanh'))],
]);

/** The layers without weights that Keras also takes as the activation of another layer. */
export const ACTIVATION_LAYERS = new Map<string, (to: Emitter, x: Value, config: JsonObject) => Value>([
  ['Activation', (to, x, config) => activate(to, x, config.activation)],
  ['ELU', (to, x, config) => elu(to, x, Number(config.alpha))],
  ['LeakyReLU', (to, x, config) => relu(to, x, Number(config.alpha ?? config.negative_slope))],
  [
    'ReLU',
    (to, x, config) =>
      relu(to, x, Number(config.negative_slope), config.max_value as number | null, Number(config.threshold)),
  ],
]);

/** The name that a stock layer takes for this activation, if there is one. */
export function stockActivationName(activation: Json | undefined): string | undefined {
  if (activation === null || activation === undefined) return 'linear';
  if (typeof activation === 'string') return STOCK_NAMES.get(activation);
  const name = isObjectConfig(activation) ? stockClassName(activation) : undefined;
  // The loader would look for another name.
  return name?.includes('_') ? undefined : name;
}

export function activate(to: Emitter, x: Value, activation: Json | undefined): Value {
  const name = stockActivationName(activation);
  if (name) return stockActivation(to, x, name);
  const layer = isObjectConfig(activation) ? declarationOf(activation, 'layer') : undefined;
  const ofLayer = layer && ACTIVATION_LAYERS.get(layer.name);
  if (ofLayer) return ofLayer(to, x, withDefaults(layer, (activation as KerasObjectConfig).config));
  const rewrite = typeof activation === 'string' ? REWRITES.get(activation) : undefined;
  return (
    rewrite?.(to, x) ??
    lacks(
      `the activation ${showValue(isObjectConfig(activation) ? (stockClassName(activation) ?? activation.config) : activation)}`,
    )
  );
}

/** For a layer with an activation of its own: `emit` gets it if tfjs has it, and otherwise it follows the layer. */
export function withActivation(to: Emitter, activation: Json, emit: (stockName: string) => Value): Value {
  const name = stockActivationName(activation);
  return name ? emit(name) : activate(to, emit('linear'), activation);
}
