import type { KerasObjectConfig } from '../../../../config/object-config.js';
import { ACTIVATION_LAYERS, activate, softmax, withActivation } from '../activations.js';
import { lookUp, reshaped, tabulate } from '../arrays.js';
import { inputValue } from '../emitter.js';
import { maskAsLogits, zeroMasked } from '../masks.js';
import { add, dense, identity, permute, reshape } from '../primitives.js';
import {
  droppingMask,
  forClasses,
  keepingMask,
  maskOf,
  namedWeights,
  type Rules,
  type Step,
  stockKeys,
  tensorOf,
  tensorsOf,
  variablesOf,
} from '../step.js';
import { dimAt, dimsOf, known, lacks, listOf, product, type Value } from '../value.js';
import { RECURRENT_CLASSES } from './recurrent.js';

function lowerDense({ to, config, state }: Step, x: Value): Value {
  const weights = namedWeights(state, ['kernel', config.use_bias && 'bias']);
  const dims = x.dims?.with(-1, Number(config.units));
  return withActivation(to, config.activation, (activation) =>
    to.emit('Dense', { ...stockKeys(config, 'units use_bias'), activation }, x, { weights, dims, part: '' }),
  );
}

/** Those equations that contract the last axes of the input with the first of the kernel. */
function lowerEinsumDense({ to, config, state }: Step, x: Value): Value {
  const [, left, right, out] =
    /^([.a-z]+),([a-z]+)->([.a-z]+)$/i.exec(String(config.equation)) ?? lacks('this equation');
  const shared = [...right].filter((letter) => left.includes(letter)).join('');
  const added = right.slice(shared.length);
  const isPlain = shared && right.startsWith(shared) && left.endsWith(shared);
  if (!isPlain || out !== left.slice(0, -shared.length) + added) lacks('this equation');
  const biasAxes = [...String(config.bias_axes ?? '')];
  if (biasAxes.some((letter) => !added.includes(letter))) lacks('a bias on these axes');
  const { kernel, bias } = namedWeights(state, ['kernel', biasAxes.length && 'bias']);
  const [from, into] = [kernel.shape.slice(0, shared.length), kernel.shape.slice(shared.length)];
  const [width, units] = [known(product(from)), known(product(into))];
  const lead = dimsOf(x).slice(0, -shared.length);
  const projected = dense(to, reshape(to, x, [...lead, width]), {
    kernel: reshaped(kernel, [width, units]),
    bias: bias && reshaped(product(bias.shape) === units ? bias : tabulate(into, lookUp(bias)), [units]),
    part: '',
  });
  return activate(to, reshape(to, projected, [...lead, ...into]), config.activation);
}

function lowerEmbedding({ to, config, state, input }: Step): Value {
  const x = tensorOf(input);
  const output = to.emit('Embedding', stockKeys(config, 'input_dim output_dim mask_zero'), x, {
    weights: namedWeights(state, ['embeddings']),
    dims: x.dims && [...x.dims, Number(config.output_dim)],
    part: '',
  });
  const mask = { source: x, padding: 0, reduced: false };
  return config.mask_zero ? { ...to.masked(output, mask), mask } : output;
}

function lowerMasking({ to, config, input }: Step): Value {
  const x = tensorOf(input);
  const padding = Number(Array.isArray(config.mask_value) ? Number.NaN : config.mask_value);
  if (!Number.isFinite(padding)) lacks('this mask_value');
  const mask = { source: x, padding, reduced: true };
  return { ...to.masked(to.emit('Masking', { mask_value: padding }, x, { part: '' }), mask), mask };
}

function lowerPRelu({ to, state }: Step, x: Value): Value {
  let [alpha] = variablesOf(state, 1);
  // tfjs's WebAssembly kernel shares alpha correctly only along the first axes.
  const first = [...alpha.shape, 0].findIndex((size) => size !== 1);
  const shape = alpha.shape.map((size, axis) => (axis < first ? size : known(dimsOf(x)[axis])));
  if (product(shape) !== product(alpha.shape)) alpha = tabulate(shape, lookUp(alpha));
  const shared = Array.from({ length: first }, (_, axis) => axis + 1);
  return to.emit('PReLU', { shared_axes: shared.length ? shared : null }, x, { weights: { alpha }, part: '' });
}

/** Never tfjs's Softmax layer, which takes up any mask that an earlier layer had. */
function lowerSoftmax({ to, config, args }: Step, x: Value): Value {
  const mask = maskOf(args.mask, x);
  if (!mask && config.axis === -1) return activate(to, x, 'softmax');
  const dims = dimsOf(x);
  const axes = listOf(config.axis).map((axis) => dimAt(x, axis));
  if (mask) {
    const logits = maskAsLogits(to, mask);
    if (axes.length > 1 || dimsOf(logits).length !== dims.length + 1) lacks('a softmax under this mask');
    const shares = softmax(to, add(to, x, reshape(to, logits, dims)), axes[0]);
    return reshape(to, zeroMasked(to, reshape(to, shares, [...dims, 1]), mask), dims);
  }
  if (axes.length === 1) return softmax(to, x, axes[0]);
  const order = [...[...dims.keys()].filter((axis) => !axes.includes(axis)), ...axes];
  const moved = permute(to, x, order);
  const flat = reshape(to, moved, [...dimsOf(moved).slice(0, -axes.length), product(axes.map((axis) => dims[axis]))]);
  const back = order.map((_, axis) => order.indexOf(axis));
  return permute(to, reshape(to, activate(to, flat, 'softmax'), dimsOf(moved)), back);
}

function lowerSpatialDropout({ to, config }: Step, x: Value): Value {
  const channels = config.data_format === 'channels_first' ? 0 : dimsOf(x).length - 1;
  const noiseShape = [null, ...dimsOf(x).map((_, axis) => (axis === channels ? null : 1))];
  return to.emit('Dropout', { rate: config.rate, noise_shape: noiseShape }, x);
}

function lowerTimeDistributed(step: Step, x: Value): Value {
  const { to, config, state } = step;
  const [steps, ...frame] = dimsOf(x);
  const start = inputValue(`${to.name}_frame`, frame);
  const end = tensorOf(step.lowerInner(config.layer as KerasObjectConfig, state?.children.get('layer'), start));
  const seen = new Set([end.call]);
  for (const { layer, inputs } of seen) {
    for (const { call } of inputs) seen.add(call);
    const takesMask = RECURRENT_CLASSES.has(layer.className) || layer.inner;
    if (takesMask && (to.conditions.guardsAgainstLeaks || inputs.length > 1))
      lacks('masks and states inside this wrapper');
  }
  if (end.call === start.call) return x;
  const inner = { name: `${to.name}_model`, inputs: [start], outputs: [end] };
  return to.emit('TimeDistributed', {}, x, { inner, dims: end.dims && [steps, ...end.dims], part: '' });
}

/** They change nothing outside training. */
const AUGMENTATIONS = [
  'AugMix CutMix MixUp RandAugment RandomBrightness RandomColorDegeneration RandomColorJitter RandomContrast',
  'RandomElasticTransform RandomErasing RandomFlip RandomGaussianBlur RandomGrayscale RandomHue RandomInvert',
  'RandomPerspective RandomPosterization RandomRotation RandomSaturation RandomSharpness RandomShear',
  'RandomTranslation RandomZoom',
].join(' ');

export const CORE_RULES: Rules = {
  Dense: keepingMask(lowerDense),
  EinsumDense: droppingMask(lowerEinsumDense),
  Embedding: lowerEmbedding,
  Masking: lowerMasking,
  ...Object.fromEntries(
    [...ACTIVATION_LAYERS].map(([name, lower]) => [name, keepingMask(({ to, config }, x) => lower(to, x, config))]),
  ),
  PReLU: keepingMask(lowerPRelu),
  Softmax: keepingMask(lowerSoftmax),
  TimeDistributed: keepingMask(lowerTimeDistributed),
  // The seed is left out: with one, tfjs drops the same units at every step.
  ...forClasses(
    'Dropout AlphaDropout GaussianDropout GaussianNoise SpatialDropout1D',
    keepingMask(({ to, className, config }, x) => to.emit(className, stockKeys(config, 'rate stddev noise_shape'), x)),
  ),
  ...forClasses('SpatialDropout2D SpatialDropout3D', keepingMask(lowerSpatialDropout)),
  ...forClasses('Identity ActivityRegularization', ({ to, input }) => {
    const outputs = tensorsOf(input).map((x) => ({ ...identity(to, x), mask: x.mask }));
    return Array.isArray(input) ? outputs : outputs[0];
  }),
  ...forClasses(
    AUGMENTATIONS,
    droppingMask(({ to }, x) => identity(to, x)),
  ),
};
