import type { Emitter } from '../emitter.js';
import { crop, moveAxis, pad, permute, project, repeat, reshape, restate, slice } from '../primitives.js';
import { droppingMask, forClasses, type Rules, type Step } from '../step.js';
import { type Dims, dimsOf, known, lacks, product, type Value } from '../value.js';
import { inChannelsLast, sizesOf, spatialRank } from './spatial.js';

/** Works out a -1, which tfjs would leave unknown. */
export function resolvedDims(x: Value, target: Dims): Dims {
  const isOpen = (size: number | null): boolean => size === null || size < 0;
  const [total, rest] = [x.dims ? product(x.dims) : null, known(product(target.filter((size) => !isOpen(size))))];
  return target.map((size) => (isOpen(size) ? total && total / rest : size));
}

function lowerFlatten({ to, config }: Step, x: Value): Value {
  if (!x.dims) return to.emit('Flatten', { data_format: config.data_format }, x, { dims: undefined });
  const last = config.data_format === 'channels_first' ? moveAxis(to, x, 0, x.dims.length - 1) : x;
  const dims = [product(x.dims)];
  return x.dims.length < 2 || dims[0] === null ? reshape(to, last, dims) : to.emit('Flatten', {}, last, { dims });
}

function marginsOf(given: unknown, rank: number): number[][] {
  const perAxis = rank === 1 && !Array.isArray((given as unknown[])[0]) ? [given] : given;
  return (Array.isArray(perAxis) ? perAxis : Array(rank).fill(perAxis)).map((pair) => sizesOf(pair, 2));
}

function lowerMargins(step: Step, given: Value): Value {
  const { to, className, config } = step;
  const isPadding = className.startsWith('Zero');
  const key = isPadding ? 'padding' : 'cropping';
  const margins = marginsOf(config[key], spatialRank(className));
  return inChannelsLast(step, given, (x) => {
    if (margins.length !== 2 || (!isPadding && x.dims?.includes(null))) {
      return margins.reduce((y, [before, after], axis) => (isPadding ? pad : crop)(to, y, axis, before, after), x);
    }
    const change = margins.map(([before, after]) => (before + after) * (isPadding ? 1 : -1));
    const dims = x.dims?.map((size, axis) => size && size + (change[axis] ?? 0));
    return to.emit(className, { [key]: margins, data_format: 'channels_last' }, x, { dims });
  });
}

/** Keras samples at pixel centres and tfjs at corners, so a matrix does it. */
function resample(to: Emitter, x: Value, axis: number, size: number, interpolation: unknown): Value {
  const length = known(dimsOf(x)[axis]);
  if (length === size) return x;
  // TensorFlow computes the position in float32, which decides ties between neighbours.
  const centreOf = (into: number): number => Math.fround((into + 0.5) * Math.fround(length / size));
  const clamp = (position: number): number => Math.min(Math.max(position, 0), length - 1);
  if (interpolation === 'nearest') {
    return project(to, x, axis, size, (from, into) => Number(from === clamp(Math.floor(centreOf(into)))));
  }
  if (interpolation !== 'bilinear') lacks(`${interpolation} interpolation`);
  return project(to, x, axis, size, (from, into) => Math.max(0, 1 - Math.abs(clamp(centreOf(into) - 0.5) - from)));
}

function lowerUpSampling(step: Step, given: Value): Value {
  const { to, className, config } = step;
  const factors = sizesOf(config.size, spatialRank(className));
  const { interpolation = 'nearest' } = config;
  return inChannelsLast(step, given, (x) => {
    if (interpolation !== 'nearest') {
      return factors.reduce(
        (y, factor, axis) => resample(to, y, axis, known(dimsOf(y)[axis]) * factor, interpolation),
        x,
      );
    }
    if (factors.length !== 2) return factors.reduce((y, factor, axis) => repeat(to, y, axis, factor), x);
    const dims = x.dims?.map((size, axis) => size && size * (factors[axis] ?? 1));
    return to.emit(className, { size: factors, interpolation }, x, { dims });
  });
}

/** For layers that bring an image to the height and width of their config. */
function toSize(change: (step: Step, x: Value, axis: number, size: number) => Value): (step: Step, x: Value) => Value {
  return (step, given) =>
    inChannelsLast(step, given, (x) => {
      if (dimsOf(x).length !== 3) lacks('this layer for anything but a batch of images');
      return [step.config.height, step.config.width].reduce<Value>(
        (y, size, axis) => change(step, y, axis, Number(size)),
        x,
      );
    });
}

function resizeAxis({ to, config }: Step, x: Value, axis: number, size: number): Value {
  const option = ['crop_to_aspect_ratio', 'pad_to_aspect_ratio', 'antialias'].find((key) => config[key]);
  return option ? lacks(option) : resample(to, x, axis, size, config.interpolation);
}

function centreAxis({ to }: Step, x: Value, axis: number, size: number): Value {
  const spare = known(dimsOf(x)[axis]) - size;
  return spare < 0 ? lacks('a crop larger than its image') : slice(to, x, axis, Math.floor(spare / 2), size);
}

export const RESHAPING_RULES: Rules = {
  Flatten: droppingMask(lowerFlatten),
  Reshape: droppingMask(({ to, config }, x) => restate(to, x, resolvedDims(x, config.target_shape as Dims))),
  Permute: droppingMask(({ to, config }, x) =>
    permute(
      to,
      x,
      (config.dims as number[]).map((axis) => axis - 1),
    ),
  ),
  RepeatVector: droppingMask(({ to, config: { n } }, x) =>
    to.emit('RepeatVector', { n }, x, { dims: x.dims && [Number(n), ...x.dims] }),
  ),
  Resizing: droppingMask(toSize(resizeAxis)),
  CenterCrop: droppingMask(toSize(centreAxis)),
  ...forClasses(
    'ZeroPadding1D ZeroPadding2D ZeroPadding3D Cropping1D Cropping2D Cropping3D',
    droppingMask(lowerMargins),
  ),
  ...forClasses('UpSampling1D UpSampling2D UpSampling3D', droppingMask(lowerUpSampling)),
};
