// One call of every public op, on a tensor of the shape [batch, 4, 2] with values from 0 to 1.
import { ELLIPSIS, ops, Slice, type tf } from '../../src/entries/index.js';

type Call = (x: tf.Tensor) => tf.Tensor | tf.Tensor[];

const MATRIX = [
  [1, 0.5, -1],
  [0.25, 2, 0],
];
const KERNEL = [MATRIX, MATRIX.toReversed()];
const imageOf = (x: tf.Tensor): tf.Tensor => ops.reshape(x, [-1, 2, 2, 2]);
const idsOf = (x: tf.Tensor): tf.Tensor => ops.cast(ops.multiply(x, 2), 'int32');

const BINARY = `add subtract multiply divide trueDivide divideNoNan floorDivide mod power maximum minimum arctan2 hypot
  logaddexp heaviside equal notEqual less lessEqual greater greaterEqual logicalAnd logicalOr logicalXor isclose`;
const ALONG_AXIS = `sum mean std var variance median ptp all any logsumexp max min prod argmax argmin average countNonzero
  norm cumsum cumprod sort argsort diff flip unstack softmax logSoftmax glu sparsemax normalize`;

const named = (name: string): ((...args: unknown[]) => tf.Tensor) => Reflect.get(ops, name);
const callsOf = (names: string, call: (name: string) => Call): Record<string, Call> =>
  Object.fromEntries(names.split(/\s+/).map((name) => [name, call(name)]));

export const OP_CALLS: Record<string, Call> = {
  ...callsOf(Object.keys(ops).join(' '), named),
  ...callsOf(BINARY, (name) => (x) => [named(name)(x, 0.3), named(name)(2, x), named(name)(x, [0.5, 1])]),
  ...callsOf(ALONG_AXIS, (name) => (x) => named(name)(x, 1)),
  ...callsOf('concatenate stack', (name) => (x) => named(name)([x, ops.negative(x)], { axis: -1 })),
  ...callsOf('hstack vstack', (name) => (x) => named(name)([x, ops.negative(x)])),
  ...callsOf('matmul dot outer', (name) => (x) => named(name)(x, MATRIX)),
  ...callsOf('cast saturateCast', (name) => (x) => named(name)(ops.multiply(x, 200), 'uint8')),
  ...callsOf('oneHot multiHot', (name) => (x) => named(name)(idsOf(x), 3)),
  ...callsOf('maxPool averagePool', (name) => (x) => named(name)(x, 3, { strides: 2, padding: 'same' })),
  ...callsOf('conv depthwiseConv', (name) => (x) => named(name)(x, KERNEL)),
  ...callsOf('diagonal trace', (name) => (x) => named(name)(x, { axis1: 1, axis2: 2 })),
  ...callsOf(
    'bitwiseAnd bitwiseOr bitwiseXor leftShift rightShift',
    (name) => (x) => named(name)(ops.cast(ops.multiply(x, 50), 'int32'), [1, 3]),
  ),
  bitwiseNot: (x) => ops.bitwiseNot(idsOf(x)),
  batchNormalization: (x) => ops.batchNormalization(x, [0.5, 1], [2.5, 0.25], -1, { scale: [2, 0.5] }),
  dotProductAttention: (x) =>
    ops.dotProductAttention(imageOf(x), imageOf(x), imageOf(x), { isCausal: true, mask: ops.greater(imageOf(x), 0.2) }),
  arccosh: (x) => ops.arccosh(ops.add(x, 1)),
  clip: (x) => ops.clip(x, 0.25, 0.5),
  fullLike: (x) => ops.fullLike(x, 3),
  where: (x) => ops.where(ops.greater(x, 0.5), x, -1e30),
  moments: (x) => ops.moments(x, [1]),
  topK: (x) => ops.topK(x, 1),
  reshape: (x) => ops.reshape(x, [-1, 8]),
  broadcastTo: (x) => ops.broadcastTo(ops.sum(x, 0), [3, 4, 2]),
  expandDims: (x) => ops.expandDims(x, -1),
  squeeze: (x) => ops.squeeze(ops.sum(x, { axis: 1, keepdims: true }), 1),
  transpose: (x) => ops.transpose(x, [0, 2, 1]),
  swapaxes: (x) => ops.swapaxes(x, 1, 2),
  moveaxis: (x) => ops.moveaxis(x, 1, 2),
  append: (x) => ops.append(x, x, 1),
  split: (x) => ops.split(x, 2, 1),
  tile: (x) => ops.tile(x, [1, 2, 1]),
  repeat: (x) => ops.repeat(x, 2, 1),
  roll: (x) => ops.roll(x, 1, 1),
  pad: (x) =>
    ops.pad(
      x,
      [
        [0, 0],
        [1, 0],
        [0, 2],
      ],
      { constantValues: 7 },
    ),
  getItem: (x) => [
    ops.getItem(x, [new Slice(), -1]),
    ops.getItem(x, [ELLIPSIS, null, new Slice(null, null, -1)]),
    ops.getItem(x, new Slice(1)),
  ],
  slice: (x) => ops.slice(x, [0, 1, 0], [-1, 2, 1]),
  take: (x) => ops.take(x, [3, 0], 1),
  takeAlongAxis: (x) => ops.takeAlongAxis(x, idsOf(x), 1),
  digitize: (x) => ops.digitize(x, [0.25, 0.5]),
  inner: (x) => ops.inner(x, [1, 2.5]),
  tensordot: (x) => ops.tensordot(x, MATRIX, { axes: 1 }),
  einsum: (x) => [ops.einsum('bij,bkj->bik', x, x), ops.einsum('bij->bj', x), ops.einsum('bij,jk->bk', x, MATRIX)],
  relu: (x) => ops.relu(x, { threshold: 0.5, negativeSlope: 0.5 }),
  threshold: (x) => ops.threshold(x, 0.5, 2),
  depthToSpace: (x) => ops.depthToSpace(ops.reshape(x, [-1, 1, 1, 8]), 2),
  spaceToDepth: (x) => ops.spaceToDepth(imageOf(x), 2),
  image: (x) => [
    ops.image.resize(imageOf(x), [3, 1], { interpolation: 'bicubic' }),
    ops.image.rgbToGrayscale(ops.take(imageOf(x), [0, 1, 0], -1)),
    ops.image.extractPatches(imageOf(x), [1, 2]),
  ],
};

export const OP_INPUT = Array.from({ length: 24 }, (_, i) => (((i * 7) % 24) + 0.5) / 24);
