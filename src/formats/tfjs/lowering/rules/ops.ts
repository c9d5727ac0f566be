// The calls of `keras.ops` that a graph holds as nodes.
import { kerasSnakeCase } from '../../../../common/names.js';
import { isObjectConfig } from '../../../../config/object-config.js';
import { activate, elu, relu, softmax } from '../activations.js';
import { constantOf, mapArray } from '../arrays.js';
import { zeroMasked } from '../masks.js';
import {
  add,
  affine,
  concat,
  crop,
  dot,
  flip,
  gather,
  identity,
  merge,
  multiply,
  pad,
  permute,
  pick,
  reduce,
  rescale,
  reshape,
  slice,
} from '../primitives.js';
import { droppingMask, forClasses, type Rules, type Step, tensorOf, tensorsOf } from '../step.js';
import { type Dims, dimAt, dimsOf, isMask, isValue, known, lacks, listOf, product, type Value } from '../value.js';
import { resolvedDims } from './reshaping.js';

const itemsOf = (given: unknown): unknown[] =>
  listOf(isObjectConfig(given) && given.class_name === '__tuple__' ? given.config.value : given);

function withConstant({ to, className }: Step, x: Value, given: unknown, isFirst: boolean): Value {
  const constant = constantOf(given);
  const negated = mapArray(constant, (value) => -value);
  if (className === 'Add') return affine(to, x, undefined, constant);
  if (className === 'Multiply') return affine(to, x, constant);
  if (className === 'Subtract')
    return isFirst ? affine(to, x, undefined, negated) : affine(to, x, constantOf(-1), constant);
  if (className.endsWith('Divide') && isFirst)
    return affine(
      to,
      x,
      mapArray(constant, (value) => 1 / value),
    );
  if (className === 'Power' && isFirst && (given === 2 || given === 3)) return multiply(to, ...Array(given).fill(x));
  if (className !== 'Maximum' && className !== 'Minimum') lacks('division and powers');
  return merge(to, className, [x, affine(to, x, constantOf(0), constant)]);
}

function lowerArithmetic(step: Step): Value {
  const {
    to,
    className,
    input: a,
    args: { x2: b },
  } = step;
  if (!isValue(a) || !isValue(b))
    return withConstant(step, tensorOf(isValue(a) ? a : b), isValue(a) ? b : a, isValue(a));
  if (dimsOf(a).length !== dimsOf(b).length) lacks('broadcasting across the batch');
  if (/Divide|Power/.test(className)) lacks('division and powers');
  return className === 'Subtract' ? add(to, a, rescale(to, b, -1)) : merge(to, className, [a, b]);
}

function lowerReduction({ to, className, config }: Step, x: Value): Value {
  const axes = itemsOf(config.axis).map((axis) => dimAt(x, axis));
  if ((config.initial ?? null) !== null) lacks('an initial value for reductions');
  const keep = config.keepdims === true;
  if (/max/i.test(className)) return reduce(to, x, 'Max', axes, keep);
  if (/min/i.test(className)) return rescale(to, reduce(to, rescale(to, x, -1), 'Max', axes, keep), -1);
  const mean = reduce(to, x, 'Average', axes, keep);
  return className === 'Mean' ? mean : rescale(to, mean, known(product(axes.map((axis) => dimsOf(x)[axis]))));
}

function slicePositions(size: number, start: number | null, stop: number | null, step: number): number[] {
  const [low, high] = step > 0 ? [0, size] : [-1, size - 1];
  const within = (bound: number): number => Math.min(Math.max(bound < 0 ? bound + size : bound, low), high);
  const first = start === null ? (step > 0 ? low : high) : within(start);
  const last = stop === null ? (step > 0 ? high : low) : within(stop);
  return Array.from({ length: step ? Math.ceil((last - first) / step) : 0 }, (_, at) => first + at * step);
}

function sliceAxis({ to }: Step, x: Value, axis: number, item: unknown): Value {
  const size = dimsOf(x)[axis];
  if (typeof item === 'number') return pick(to, x, axis, item < 0 ? known(size) + item : item);
  const bounds = isObjectConfig(item) && item.class_name === '__slice__' ? item.config : lacks('this kind of index');
  const { start = null, stop = null, step = null } = bounds;
  if ([start, stop, step].some((bound) => typeof (bound ?? 0) !== 'number')) lacks('this kind of slice');
  if ((step ?? 1) !== 1)
    return gather(
      to,
      x,
      axis,
      slicePositions(known(size), start as number | null, stop as number | null, Number(step)),
    );
  const [from, until] = [Number(start), stop as number | null];
  const before = from < 0 ? Math.max(known(size) + from, 0) : from;
  return crop(to, x, axis, before, until === null ? 0 : until < 0 ? -until : Math.max(known(size) - until, 0));
}

function lowerGetItem(step: Step, x: Value): Value {
  const given = itemsOf(step.args.key);
  const isTagged = (item: unknown, tag: string): boolean => isObjectConfig(item) && item.class_name === tag;
  const whole = { class_name: '__slice__', config: {} };
  const spare = dimsOf(x).length + 1 - given.filter((item) => item !== null && !isTagged(item, '__ellipsis__')).length;
  const [batch, ...items] = given.flatMap((item) =>
    isTagged(item, '__ellipsis__') ? Array(spare).fill(whole) : [item],
  );
  if (!isTagged(batch, '__slice__') || Object.values(batch.config).some((bound) => bound !== null))
    lacks('indexing of the batch');
  let axis = 0;
  return items.reduce((y: Value, item) => {
    const result =
      item === null ? reshape(step.to, y, dimsOf(y).toSpliced(axis, 0, 1)) : sliceAxis(step, y, axis, item);
    if (typeof item !== 'number') axis++;
    return result;
  }, x);
}

function lowerReshape({ to, config }: Step, x: Value): Value {
  const [batch, ...dims] = itemsOf(config.newshape) as Dims;
  const keepsBatch = batch === -1 && product(dims) === known(product(dimsOf(x)));
  return keepsBatch ? reshape(to, x, resolvedDims(x, dims)) : lacks('reshaping across the batch');
}

function expanded({ to }: Step, x: Value, axis: unknown): Value {
  const position = dimAt({ ...x, dims: [...dimsOf(x), 1] }, axis);
  return reshape(to, x, dimsOf(x).toSpliced(position, 0, 1));
}

function lowerPad({ to, config, args }: Step, given: Value): Value {
  const [batch, ...margins] = itemsOf(config.pad_width).map((pair) => itemsOf(pair).map(Number));
  if (batch.some(Boolean) || margins.length !== dimsOf(given).length || args.constant_values) lacks('this padding');
  return margins.reduce((x, [before, after], axis) => {
    if (config.mode === 'constant' || before + after === 0) return pad(to, x, axis, before, after);
    const [size, skip] = [known(dimsOf(x)[axis]), Number(config.mode === 'reflect')];
    if (Math.max(before, after) + skip > size) lacks('this padding');
    const head = Array.from({ length: before }, (_, at) => slice(to, x, axis, before - 1 - at + skip, 1));
    const tail = Array.from({ length: after }, (_, at) => slice(to, x, axis, size - 1 - at - skip, 1));
    return concat(to, [...head, x, ...tail], axis);
  }, given);
}

function lowerClip({ to, config }: Step, x: Value): Value {
  const bound = (y: Value, className: string, limit: unknown): Value =>
    merge(to, className, [y, affine(to, y, constantOf(0), constantOf(limit))]);
  return bound(bound(x, 'Maximum', config.x_min), 'Minimum', config.x_max);
}

function lowerMatmul({ to, input, args }: Step): Value {
  const [a, b] = tensorsOf([input, args.x2]);
  return dimsOf(a).length === 2 && dimsOf(b).length === 2 ? dot(to, a, b, [1, 0]) : lacks('products of these ranks');
}

export const OP_RULES: Rules = {
  ...forClasses('Add Subtract Multiply Divide TrueDivide Power Maximum Minimum', lowerArithmetic),
  ...forClasses('Sum Mean Max Min Amax Amin', droppingMask(lowerReduction)),
  ...forClasses(
    'Relu Relu6 Sigmoid SparseSigmoid Softplus Softsign SparsePlus Silu LogSigmoid HardSigmoid HardSilu Selu Tanh TanhShrink HardTanh Mish',
    droppingMask(({ to, className }, x) => activate(to, x, kerasSnakeCase(className))),
  ),
  ...forClasses(
    'Softmax LogSoftmax',
    droppingMask(({ to, className, config }, x) => softmax(to, x, dimAt(x, config.axis), kerasSnakeCase(className))),
  ),
  ...forClasses(
    'Abs Absolute Fabs',
    droppingMask(({ to }, x) => relu(to, x, -1)),
  ),
  ...forClasses(
    'Cast ConvertToTensor Copy',
    droppingMask(({ to, config }, x) =>
      /^float(?:32|64)$/.test(String(config.dtype ?? 'float32')) ? identity(to, x) : lacks('casts'),
    ),
  ),
  Negative: droppingMask(({ to }, x) => rescale(to, x, -1)),
  Square: droppingMask(({ to }, x) => multiply(to, x, x)),
  LeakyRelu: droppingMask(({ to, config }, x) => relu(to, x, Number(config.negative_slope))),
  ReLU: droppingMask(({ to, config }, x) =>
    relu(to, x, Number(config.negative_slope), config.max_value as number | null, Number(config.threshold)),
  ),
  Elu: droppingMask(({ to, config }, x) => elu(to, x, Number(config.alpha))),
  Gelu: droppingMask(({ to, config }, x) =>
    config.approximate ? lacks('a loadable approximate GELU') : activate(to, x, 'gelu'),
  ),
  Flip: droppingMask(({ to, config }, x) =>
    itemsOf(config.axis).reduce((y: Value, axis) => flip(to, y, dimAt(y, axis)), x),
  ),
  Clip: droppingMask(lowerClip),
  GetItem: droppingMask(lowerGetItem),
  Reshape: droppingMask(lowerReshape),
  Pad: droppingMask(lowerPad),
  ExpandDims: droppingMask((step, x) => expanded(step, x, step.config.axis)),
  Squeeze: droppingMask(({ to, config }, x) => {
    const axes = itemsOf(config.axis).map((axis) => dimAt(x, axis));
    return reshape(
      to,
      x,
      dimsOf(x).filter((_, axis) => !axes.includes(axis)),
    );
  }),
  Transpose: droppingMask(({ to, config }, x) =>
    permute(
      to,
      x,
      itemsOf(config.axes ?? [1, 0])
        .slice(1)
        .map((axis) => dimAt(x, axis)),
    ),
  ),
  Swapaxes: droppingMask(({ to, config }, x) => {
    const [a, b] = [config.axis1, config.axis2].map((axis) => dimAt(x, axis));
    return permute(to, x, [...dimsOf(x).keys()].with(a, b).with(b, a));
  }),
  Concatenate({ to, config, input }): Value {
    const parts = tensorsOf(itemsOf(input));
    return { ...concat(to, parts, dimAt(parts[0], config.axis)), mask: undefined };
  },
  Stack(step): Value {
    const parts = tensorsOf(itemsOf(step.input)).map((x) => expanded(step, x, step.config.axis));
    return concat(step.to, parts, dimAt(parts[0], step.config.axis));
  },
  Where({ to, input: mask, args }): Value {
    const zeroesSteps = isMask(mask) && mask.spread && args.x2 === 0;
    return zeroesSteps ? zeroMasked(to, tensorOf(args.x1), { ...mask, spread: false }) : lacks('this operation');
  },
  Matmul: lowerMatmul,
};
