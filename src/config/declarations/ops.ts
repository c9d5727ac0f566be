import { type Declaration, declareClass } from '../declaration.js';
import { type Fields, field } from '../fields.js';
import { IMAGE_KEYS, RESIZE_KEYS } from './image.js';

/** `names` and `call` are lists of words: the classes that share these keys, and the arguments of their `call`. */
type Row = readonly [names: string, call: string, keys?: Fields];

function declareOps(module: string, rows: readonly Row[]): Declaration[] {
  return rows.flatMap(([names, call, keys = {}]) => {
    const [inputArg, ...callArgs] = call.split(' ');
    return names
      .split(' ')
      .map((name) => declareClass('op', name, keys, { module: `keras.src.${module}`, inputArg, callArgs }));
  });
}

const anyAxes = field.integers(null);
const oneAxis = field.integer(null);
const lastAxis = field.integer(-1);
const keepdims = field.boolean(false);
const dtype = field.string(null);
const value = field.any<unknown>();
const REDUCTION = { axis: anyAxes, keepdims };
const DIAGONAL = { offset: field.integer(0), axis1: field.integer(0), axis2: field.integer(1) };
const NORMALIZING = { axis: field.integers(-1), epsilon: field.number(null) };
const FORMAT = { data_format: IMAGE_KEYS.data_format };
const padding = field.choice(['valid', 'same'], 'valid');
const ENCODING = { num_classes: field.size(), axis: lastAxis, dtype, sparse: field.sparse(field.boolean(false)) };

// Where a name is both a key and an argument of `call`, earlier releases passed it in the call.
export const NUMPY_OPS = declareOps('ops.numpy', [
  ['Abs Absolute Fabs Negative Sign Square Sqrt Cbrt Reciprocal Ceil Floor Trunc Copy Real', 'x'],
  ['Exp Exp2 Expm1 Log Log2 Log10 Log1p Deg2rad Rad2deg', 'x'],
  ['Sin Cos Tan Sinh Cosh Tanh Arcsin Arccos Arctan Arcsinh Arccosh Arctanh', 'x'],
  ['Isnan Isinf Isfinite Isneginf Isposinf LogicalNot Ravel Fliplr Flipud', 'x'],
  ['Add Subtract Multiply Divide TrueDivide DivideNoNan FloorDivide Mod Power', 'x1 x2'],
  ['Maximum Minimum Arctan2 Hypot Logaddexp Heaviside', 'x1 x2'],
  ['Equal NotEqual Less LessEqual Greater GreaterEqual LogicalAnd LogicalOr LogicalXor', 'x1 x2'],
  ['Matmul Dot Inner Outer', 'x1 x2'],
  ['BitwiseNot BitwiseInvert', 'x'],
  ['BitwiseAnd BitwiseOr BitwiseXor LeftShift BitwiseLeftShift RightShift BitwiseRightShift', 'x y'],
  ['Isclose', 'x1 x2 rtol atol equal_nan', { equal_nan: field.sparse(field.boolean(false)) }],
  ['Where', 'condition x1 x2'],
  ['Round', 'x', { decimals: field.integer(0) }],
  ['Clip', 'x', { x_min: value(), x_max: value() }],
  ['NanToNum', 'x', { nan: field.number(0), posinf: field.number(null), neginf: field.number(null) }],
  ['Sum Mean Std Var Median Ptp Amax Amin All Any', 'x', REDUCTION],
  ['Max Min', 'x', { ...REDUCTION, initial: field.number(null) }],
  ['Prod', 'x', { ...REDUCTION, dtype }],
  ['Argmax Argmin', 'x', { axis: oneAxis, keepdims: field.sparse(keepdims) }],
  ['Average', 'x weights', { axis: anyAxes }],
  ['CountNonzero Flip Squeeze', 'x', { axis: anyAxes }],
  ['Cumsum Cumprod', 'x', { axis: oneAxis, dtype }],
  ['Sort Argsort', 'x', { axis: field.orNull(lastAxis) }],
  ['Diff', 'a', { n: field.count(1), axis: lastAxis }],
  ['Tensordot', 'x1 x2', { axes: value(2) }],
  ['Einsum', 'operands', { subscripts: field.string() }],
  ['Reshape', 'x', { newshape: field.integers() }],
  ['BroadcastTo', 'x', { shape: field.shape() }],
  ['ExpandDims', 'x', { axis: field.integers() }],
  ['Transpose', 'x', { axes: field.list<number>()(null) }],
  ['Swapaxes', 'x', { axis1: field.integer(), axis2: field.integer() }],
  ['Moveaxis', 'x', { source: field.integers(), destination: field.integers() }],
  ['Concatenate', 'xs', { axis: field.integer(0) }],
  ['Stack', 'x', { axis: field.integer(0) }],
  ['Hstack Vstack', 'xs'],
  ['Append', 'x1 x2', { axis: oneAxis }],
  ['Split', 'x', { indices_or_sections: field.integers(), axis: field.integer(0) }],
  ['Tile', 'x', { repeats: field.integers() }],
  ['Repeat', 'x', { repeats: field.integers(), axis: oneAxis }],
  ['Roll', 'x', { shift: field.integers(), axis: anyAxes }],
  [
    'Pad',
    'x constant_values',
    { pad_width: value(), mode: field.choice(['constant', 'reflect', 'symmetric'], 'constant') },
  ],
  ['Tril Triu', 'x', { k: field.integer(0) }],
  ['Diagonal Trace', 'x', DIAGONAL],
  ['OnesLike ZerosLike Array', 'x dtype', { dtype }],
  ['FullLike', 'x fill_value dtype', { dtype }],
  ['GetItem', 'x key'],
  ['Take TakeAlongAxis', 'x indices', { axis: oneAxis }],
  ['Digitize', 'x bins'],
]);

export const CORE_OPS = declareOps('ops.core', [
  ['Cast SaturateCast', 'x', { dtype: field.string() }],
  ['ConvertToTensor', 'x', { dtype, sparse: field.boolean(null), ragged: field.sparse(field.boolean(null)) }],
  ['StopGradient', 'variable'],
  ['Slice', 'inputs start_indices shape', { shape: field.shape(null) }],
  ['Unstack', 'x', { num: field.count(null), axis: field.integer(0) }],
]);

export const MATH_OPS = declareOps('ops.math', [
  ['Rsqrt Erf Erfc', 'x'],
  ['Logsumexp', 'x', REDUCTION],
  ['TopK', 'x', { k: field.count(), sorted: field.boolean(true) }],
]);

export const LINALG_OPS = declareOps('ops.linalg', [['Norm', 'x', { ord: value(null), ...REDUCTION }]]);

export const NN_OPS = declareOps('ops.nn', [
  ['Relu Relu6 Sigmoid SparseSigmoid Softplus Softsign SparsePlus Silu LogSigmoid', 'x'],
  ['HardSigmoid HardSilu Selu TanhShrink HardTanh', 'x'],
  ['SoftShrink HardShrink', 'x', { threshold: field.number(0.5) }],
  ['Squareplus', 'x', { b: field.number(4) }],
  ['LeakyRelu', 'x', { negative_slope: field.number(0.2) }],
  ['Elu Celu', 'x', { alpha: field.number(1) }],
  ['Gelu', 'x', { approximate: field.boolean(true) }],
  ['Threshold', 'x', { threshold: field.number(), default_value: field.number() }],
  ['Glu Sparsemax', 'x', { axis: lastAxis }],
  ['Softmax LogSoftmax', 'x', { axis: field.orNull(field.integers(-1)) }],
  ['RMSNorm', 'x scale', NORMALIZING],
  ['LayerNorm', 'x gamma beta', { ...NORMALIZING, rms_scaling: field.boolean(false) }],
  ['BatchNorm', 'x mean variance offset scale', { axis: field.integer(), epsilon: field.number(0.001) }],
  [
    'DotProductAttention',
    'query key value bias mask scale',
    {
      is_causal: field.boolean(false),
      flash_attention: field.sparse(field.boolean(null)),
      attn_logits_soft_cap: field.onlyDefault(
        field.sparse(field.number(null)),
        'Keras applies it only on some backends',
      ),
    },
  ],
  ['OneHot', 'x', ENCODING],
  ['MultiHot', 'inputs', ENCODING],
  [
    'Normalize',
    'x',
    { axis: field.orNull(field.integers(-1)), order: field.size(2), epsilon: field.sparse(field.number(null)) },
  ],
  ['Moments', 'x', { axes: field.integers(), keepdims, synchronized: field.boolean(false) }],
  ['MaxPool AveragePool', 'inputs', { pool_size: field.integers(), strides: field.integers(null), padding, ...FORMAT }],
  [
    'Conv DepthwiseConv',
    'inputs kernel',
    { strides: field.integers(1), padding, ...FORMAT, dilation_rate: field.integers(1) },
  ],
  ['DepthToSpace SpaceToDepth', 'x', { block_size: field.size(), ...FORMAT }],
]);

export const ACTIVATION_OPS = declareOps('activations.activations', [
  ['ReLU', 'x', { negative_slope: field.number(0), max_value: field.number(null), threshold: field.number(0) }],
  ['Mish', 'x'],
]);

export const IMAGE_OPS = declareOps('ops.image', [
  ['Resize', 'images', { size: field.sizes(2)(), ...RESIZE_KEYS, ...FORMAT }],
  ['RGBToGrayscale', 'images', FORMAT],
  [
    'ExtractPatches',
    'images',
    { size: field.sizes(2)(), strides: field.sizes(2)(null), dilation_rate: field.sizes(2)(1), padding, ...FORMAT },
  ],
]);
