import { softmax } from '../activations.js';
import { maskAsLogits } from '../masks.js';
import { alongAxis, dot, reduce, reshape } from '../primitives.js';
import { droppingMask, forClasses, maskOf, type Rules, type Step } from '../step.js';
import { dimsOf, type Value } from '../value.js';
import { inAllRanks, inChannelsLast, misplacesWindow, sizesOf, slidDims, spatialRank } from './spatial.js';

function lowerPooling(step: Step, given: Value): Value {
  const { to, className, config } = step;
  const rank = spatialRank(className);
  const window = sizesOf(config.pool_size, rank);
  const strides = sizesOf(config.strides ?? window, rank);
  const { padding } = config;
  const poolAxis = (x: Value, size: number, axis: number): Value => {
    if (size === 1 && strides[axis] === 1) return x;
    const [length] = slidDims([dimsOf(x)[axis]], [size], [strides[axis]], padding);
    return alongAxis(to, x, axis, length, (image, _, dims) =>
      to.emit(className.replace('3D', '2D'), { pool_size: [1, size], strides: [1, strides[axis]], padding }, image, {
        dims,
      }),
    );
  };
  return inChannelsLast(step, given, (x) => {
    // tfjs's WebAssembly kernel for the maximum in 3D misses negative values. Pooling works axis by axis too.
    if (className === 'MaxPooling3D' || misplacesWindow(window, strides, padding)) return window.reduce(poolAxis, x);
    const dims = x.dims && [...slidDims(x.dims.slice(0, -1), window, strides, padding), ...x.dims.slice(-1)];
    return to.emit(className, { pool_size: window, strides, padding }, x, { dims, part: '' });
  });
}

function lowerGlobalPooling({ to, className, config, args }: Step, x: Value): Value {
  const rank = spatialRank(className);
  const isFirst = config.data_format === 'channels_first';
  if (!x.dims && rank < 3 && !isFirst && !config.keepdims) return to.emit(className, {}, x, { dims: undefined });
  const axes = Array.from({ length: rank }, (_, axis) => axis + Number(isFirst));
  const mask = className === 'GlobalAveragePooling1D' ? maskOf(args.mask, x) : undefined;
  if (!mask) return reduce(to, x, className.includes('Max') ? 'Max' : 'Average', axes, config.keepdims === true);
  // No stock layer divides, but a softmax over equal scores gives each real step its share.
  const mean = dot(to, softmax(to, maskAsLogits(to, mask), 0), x, [0, axes[0]]);
  const kept = dimsOf(x).with(axes[0], 1);
  return reshape(to, mean, config.keepdims ? kept : [kept[1 - axes[0]]]);
}

export const POOLING_RULES: Rules = {
  ...forClasses(inAllRanks('MaxPooling#', 'AveragePooling#'), droppingMask(lowerPooling)),
  ...forClasses(inAllRanks('GlobalMaxPooling#', 'GlobalAveragePooling#'), droppingMask(lowerGlobalPooling)),
};
