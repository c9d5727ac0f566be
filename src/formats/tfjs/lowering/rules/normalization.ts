import type { JsonObject } from '../../../../config/json.js';
import type { KerasObjectConfig } from '../../../../config/object-config.js';
import type { StoredArray } from '../../../../document/stored-array.js';
import { childAt, sublayersOf } from '../../../../document/structure.js';
import { constantOf, mapArray, reshaped } from '../arrays.js';
import type { Emitter } from '../emitter.js';
import { affine, concat, onLastAxis, rescale, reshape, restate, slice } from '../primitives.js';
import {
  droppingMask,
  keepingMask,
  namedWeights,
  type Rules,
  type Step,
  stockKeys,
  tensorOf,
  variablesOf,
} from '../step.js';
import { dimAt, dimsOf, known, lacks, listOf, product, type Value } from '../value.js';

const KERAS_EPSILON = 1e-7;
/** With the batch, the highest rank that tfjs normalizes is 4. */
const MOST_DIMS = 3;

const affineNames = (config: JsonObject): unknown[] => [config.scale && 'gamma', config.center && 'beta'];
const axesOf = (x: Value, axis: unknown): number[] =>
  listOf(axis ?? [])
    .map((each) => dimAt(x, each))
    .sort((a, b) => a - b);

/** Runs a layer that works along the last axis, whatever the axis and rank. */
function alongOneAxis({ to }: Step, x: Value, axis: unknown, emit: (x: Value) => Value): Value {
  if (!x.dims && axis === -1) return emit(x);
  return onLastAxis(to, x, dimAt(x, axis), (moved) => {
    const dims = dimsOf(moved);
    if (dims.length <= MOST_DIMS) return emit(moved);
    return reshape(to, emit(reshape(to, moved, [product(dims.slice(0, -1)), ...dims.slice(-1)])), dims);
  });
}

function lowerBatchNormalization(step: Step, given: Value): Value {
  const { to, config, state } = step;
  const weights = namedWeights(state, [...affineNames(config), 'moving_mean', 'moving_variance']);
  const stock = { ...stockKeys(config, 'momentum epsilon center scale'), axis: -1 };
  return alongOneAxis(step, given, config.axis, (x) => to.emit('BatchNormalization', stock, x, { weights, part: '' }));
}

function standardize(to: Emitter, x: Value, axes: readonly number[], epsilon: number): Value {
  const stock = { axis: axes.map((axis) => axis + 1), epsilon, center: false, scale: false };
  return to.emit('LayerNormalization', stock, x);
}

function lowerLayerNormalization(step: Step, given: Value): Value {
  const { to, config, state } = step;
  if (config.rms_scaling) lacks('rms_scaling');
  const weights = namedWeights(state, affineNames(config));
  const emit = (x: Value, axis: number[]): Value =>
    to.emit('LayerNormalization', { ...stockKeys(config, 'epsilon center scale'), axis }, x, { weights, part: '' });
  const [first, ...rest] = listOf(config.axis);
  if (!rest.length) return alongOneAxis(step, given, first, (x) => emit(x, [-1]));
  if (dimsOf(given).length > MOST_DIMS) lacks('normalization over several axes at this rank');
  const axes = axesOf(given, config.axis);
  // Keras shapes these by the axes as they were given, and then reads them in the order of the tensor.
  for (const name of Object.keys(weights))
    weights[name] = reshaped(
      weights[name],
      axes.map((axis) => known(dimsOf(given)[axis])),
    );
  return emit(
    given,
    axes.map((axis) => axis + 1),
  );
}

/** Beside its negative, x has the mean 0, and so a variance that is its mean square. */
function dividedByRms(to: Emitter, x: Value, axes: readonly number[], epsilon: number): Value {
  if (dimsOf(x).length > MOST_DIMS) lacks('this normalization at this rank');
  const both = standardize(to, concat(to, [x, rescale(to, x, -1)], axes[0]), axes, epsilon);
  return slice(to, both, axes[0], 0, known(dimsOf(x)[axes[0]]));
}

function lowerRmsNormalization({ to, config, state }: Step, x: Value): Value {
  const normalized = dividedByRms(to, x, axesOf(x, config.axis), Number(config.epsilon));
  return affine(to, normalized, variablesOf(state, 1)[0], undefined, '');
}

function lowerUnitNormalization({ to, config }: Step, x: Value): Value {
  const axes = axesOf(x, config.axis);
  const count = known(product(axes.map((axis) => dimsOf(x)[axis])));
  return rescale(to, dividedByRms(to, x, axes, KERAS_EPSILON ** 2 / count), count ** -0.5);
}

function lowerGroupNormalization({ to, config, state }: Step, given: Value): Value {
  const { gamma, beta } = namedWeights(state, affineNames(config));
  return onLastAxis(to, given, dimAt(given, config.axis), (x) => {
    const dims = dimsOf(x);
    const channels = known(dims.at(-1));
    const groups = config.groups === -1 ? channels : Number(config.groups);
    const grouped = reshape(to, x, [product(dims.slice(0, -1)), groups, channels / groups]);
    return affine(to, reshape(to, standardize(to, grouped, [0, 2], Number(config.epsilon)), dims), gamma, beta, '');
  });
}

function lowerNormalization({ to, config, state }: Step, x: Value): Value {
  const axes = axesOf(x, config.axis);
  const shaped = (array: StoredArray): StoredArray => {
    // Its axes are the last of those that the layer keeps.
    const own = axes.slice(Math.max(axes.length - array.shape.length, 0));
    const sizes = array.shape.slice(array.shape.length - own.length);
    return reshaped(
      array,
      dimsOf(x).map((_, axis) => sizes[own.indexOf(axis)] ?? 1),
    );
  };
  const given = config.mean === null ? variablesOf(state, 2) : [config.mean, config.variance].map(constantOf);
  const [mean, variance] = given.map(shaped);
  const deviation = mapArray(variance, (value) => Math.max(Math.sqrt(value), KERAS_EPSILON));
  if (config.invert) return affine(to, x, deviation, mean);
  // In two steps: folded into one, a mean far above the deviation would cost digits.
  const centred = affine(
    to,
    x,
    undefined,
    mapArray(mean, (value) => -value),
  );
  return affine(
    to,
    centred,
    mapArray(deviation, (value) => 1 / value),
  );
}

function lowerRescaling({ to, config: { scale, offset } }: Step, x: Value): Value {
  if (typeof scale === 'number' && typeof offset === 'number') return rescale(to, x, scale, offset);
  return affine(to, x, constantOf(scale), constantOf(offset));
}

function lowerCategoryEncoding({ to, config, args }: Step, x: Value): Value {
  const dims = dimsOf(x);
  const isOneHot = config.output_mode === 'one_hot';
  if (args.count_weights || dims.length !== 1 || (isOneHot && dims[0] !== 1)) lacks('this form of category encoding');
  const stock = { num_tokens: config.num_tokens, output_mode: config.output_mode === 'count' ? 'count' : 'multi_hot' };
  // This stock layer overwrites the shape of its input, so it gets one of its own.
  return to.emit('CategoryEncoding', stock, restate(to, x, dims), { dims: [Number(config.num_tokens)] });
}

function lowerPipeline({ className, config, state, lowerInner }: Step, x: Value): Value {
  const members = sublayersOf({ class_name: className, config });
  return members.reduce((y, [path, layer]) => tensorOf(lowerInner(layer, childAt(state, path), y)), x);
}

export const NORMALIZATION_RULES: Rules = {
  BatchNormalization: keepingMask(lowerBatchNormalization),
  LayerNormalization: keepingMask(lowerLayerNormalization),
  GroupNormalization: keepingMask(lowerGroupNormalization),
  RMSNormalization: droppingMask(lowerRmsNormalization),
  UnitNormalization: keepingMask(lowerUnitNormalization),
  // Outside training it only runs its layer, whose kernel is stored normalized.
  SpectralNormalization: droppingMask(({ config, state, lowerInner }, x) =>
    tensorOf(lowerInner(config.layer as KerasObjectConfig, state?.children.get('layer'), x)),
  ),
  Pipeline: (step) => lowerPipeline(step, tensorOf(step.input)),
  Normalization: keepingMask(lowerNormalization),
  Rescaling: keepingMask(lowerRescaling),
  CategoryEncoding: droppingMask(lowerCategoryEncoding),
};
