// The public `ops`: Keras's functions in camelCase. On symbolic tensors they add a node to the graph.
import type { PadMode } from '../../backend/ops/index.js';
import type { ResizeOptions } from '../preprocessing/image/resize.js';
import {
  type Binary,
  type Joining,
  type Operand,
  type OpOptions,
  op,
  type Parting,
  type Result,
  type Unary,
} from './functions.js';
import type { Index } from './rules/indexing.js';

type Integers = number | number[];
type Along = { axis?: number | null };
type Over = { axis?: Integers | null };
type Reducing = Over & { keepdims?: boolean };
type Typed = { dtype?: string };
type Formatted = { dataFormat?: 'channels_last' | 'channels_first' };
type Sliding = Formatted & { strides?: Integers; padding?: 'valid' | 'same' };

// Element by element.
export const abs = op<Unary>('Abs');
export const absolute = op<Unary>('Absolute');
export const fabs = op<Unary>('Fabs');
export const negative = op<Unary>('Negative');
export const sign = op<Unary>('Sign');
export const square = op<Unary>('Square');
export const sqrt = op<Unary>('Sqrt');
export const rsqrt = op<Unary>('Rsqrt');
export const cbrt = op<Unary>('Cbrt');
export const reciprocal = op<Unary>('Reciprocal');
export const ceil = op<Unary>('Ceil');
export const floor = op<Unary>('Floor');
export const trunc = op<Unary>('Trunc');
export const copy = op<Unary>('Copy');
export const exp = op<Unary>('Exp');
export const exp2 = op<Unary>('Exp2');
export const expm1 = op<Unary>('Expm1');
export const log = op<Unary>('Log');
export const log2 = op<Unary>('Log2');
export const log10 = op<Unary>('Log10');
export const log1p = op<Unary>('Log1p');
export const deg2rad = op<Unary>('Deg2rad');
export const rad2deg = op<Unary>('Rad2deg');
export const sin = op<Unary>('Sin');
export const cos = op<Unary>('Cos');
export const tan = op<Unary>('Tan');
export const sinh = op<Unary>('Sinh');
export const cosh = op<Unary>('Cosh');
export const tanh = op<Unary>('Tanh');
export const arcsin = op<Unary>('Arcsin');
export const arccos = op<Unary>('Arccos');
export const arctan = op<Unary>('Arctan');
export const arcsinh = op<Unary>('Arcsinh');
export const arccosh = op<Unary>('Arccosh');
export const arctanh = op<Unary>('Arctanh');
export const erf = op<Unary>('Erf');
export const erfc = op<Unary>('Erfc');
export const stopGradient = op<Unary>('StopGradient');
export const add = op<Binary>('Add', 'x2');
export const subtract = op<Binary>('Subtract', 'x2');
export const multiply = op<Binary>('Multiply', 'x2');
export const divide = op<Binary>('Divide', 'x2');
export const trueDivide = op<Binary>('TrueDivide', 'x2');
export const divideNoNan = op<Binary>('DivideNoNan', 'x2');
export const floorDivide = op<Binary>('FloorDivide', 'x2');
export const mod = op<Binary>('Mod', 'x2');
export const power = op<Binary>('Power', 'x2');
export const maximum = op<Binary>('Maximum', 'x2');
export const minimum = op<Binary>('Minimum', 'x2');
export const arctan2 = op<Binary>('Arctan2', 'x2');
export const hypot = op<Binary>('Hypot', 'x2');
export const logaddexp = op<Binary>('Logaddexp', 'x2');
export const heaviside = op<Binary>('Heaviside', 'x2');
export const round = op<Unary<{ decimals?: number }>>('Round');
export const clip = op<Unary<object, [min: Integers, max: Integers]>>('Clip', 'xMin', 'xMax');
export const nanToNum = op<Unary<{ nan?: number; posinf?: number; neginf?: number }>>('NanToNum');
export const cast = op<Unary<object, [dtype: string]>>('Cast', 'dtype');
export const saturateCast = op<Unary<object, [dtype: string]>>('SaturateCast', 'dtype');
export const onesLike = op<Unary<Typed>>('OnesLike');
export const zerosLike = op<Unary<Typed>>('ZerosLike');
export const fullLike = op<Binary<Typed>>('FullLike', 'fillValue');

// Comparison and logic.
export const equal = op<Binary>('Equal', 'x2');
export const notEqual = op<Binary>('NotEqual', 'x2');
export const less = op<Binary>('Less', 'x2');
export const lessEqual = op<Binary>('LessEqual', 'x2');
export const greater = op<Binary>('Greater', 'x2');
export const greaterEqual = op<Binary>('GreaterEqual', 'x2');
export const logicalAnd = op<Binary>('LogicalAnd', 'x2');
export const logicalOr = op<Binary>('LogicalOr', 'x2');
export const logicalXor = op<Binary>('LogicalXor', 'x2');
export const logicalNot = op<Unary>('LogicalNot');
export const isnan = op<Unary>('Isnan');
export const isinf = op<Unary>('Isinf');
export const isfinite = op<Unary>('Isfinite');
export const isneginf = op<Unary>('Isneginf');
export const isposinf = op<Unary>('Isposinf');
export const isclose = op<Binary<{ rtol?: number; atol?: number; equalNan?: boolean }>>('Isclose', 'x2');
export const where = op<
  <C extends Operand, A extends Operand, B extends Operand>(
    condition: C,
    a: A,
    b: B,
    options?: OpOptions,
  ) => Result<C | A | B>
>('Where', 'x1', 'x2');
export const bitwiseAnd = op<Binary>('BitwiseAnd', 'y');
export const bitwiseOr = op<Binary>('BitwiseOr', 'y');
export const bitwiseXor = op<Binary>('BitwiseXor', 'y');
export const leftShift = op<Binary>('LeftShift', 'y');
export const rightShift = op<Binary>('RightShift', 'y');
export const bitwiseNot = op<Unary>('BitwiseNot');

// Reductions and orders.
export const sum = op<Unary<Reducing>>('Sum');
export const mean = op<Unary<Reducing>>('Mean');
export const std = op<Unary<Reducing>>('Std');
export const variance = op<Unary<Reducing>>('Var');
export const median = op<Unary<Reducing>>('Median');
export const ptp = op<Unary<Reducing>>('Ptp');
export const all = op<Unary<Reducing>>('All');
export const any = op<Unary<Reducing>>('Any');
export const logsumexp = op<Unary<Reducing>>('Logsumexp');
export const max = op<Unary<Reducing & { initial?: number }>>('Max');
export const min = op<Unary<Reducing & { initial?: number }>>('Min');
export const prod = op<Unary<Reducing & Typed>>('Prod');
export const argmax = op<Unary<Along & { keepdims?: boolean }>>('Argmax');
export const argmin = op<Unary<Along & { keepdims?: boolean }>>('Argmin');
export const average = op<Unary<Over & { weights?: Operand }>>('Average');
export const countNonzero = op<Unary<Over>>('CountNonzero');
export const norm = op<Unary<Reducing & { ord?: number | 'fro' }>>('Norm');
export const cumsum = op<Unary<Along & Typed>>('Cumsum');
export const cumprod = op<Unary<Along & Typed>>('Cumprod');
export const sort = op<Unary<Along>>('Sort');
export const argsort = op<Unary<Along>>('Argsort');
export const diff = op<Unary<Along & { n?: number }>>('Diff');
export const moments = op<Parting<{ keepdims?: boolean }, [axes: Integers]>>('Moments', 'axes');
export const topK = op<Parting<{ sorted?: boolean }, [k: number]>>('TopK', 'k');

// Shapes.
export const ravel = op<Unary>('Ravel');
export const reshape = op<Unary<object, [shape: number[]]>>('Reshape', 'newshape');
export const broadcastTo = op<Unary<object, [shape: number[]]>>('BroadcastTo', 'shape');
export const expandDims = op<Unary<object, [axis: Integers]>>('ExpandDims', 'axis');
export const squeeze = op<Unary<Over>>('Squeeze');
export const flip = op<Unary<Over>>('Flip');
export const transpose = op<Unary<object, [axes?: number[]]>>('Transpose', 'axes');
export const swapaxes = op<Unary<object, [axis1: number, axis2: number]>>('Swapaxes', 'axis1', 'axis2');
export const moveaxis = op<Unary<object, [source: Integers, destination: Integers]>>(
  'Moveaxis',
  'source',
  'destination',
);
export const concatenate = op<Joining<Along>>('Concatenate');
export const stack = op<Joining<Along>>('Stack');
export const hstack = op<Joining>('Hstack');
export const vstack = op<Joining>('Vstack');
export const append = op<Binary<Along>>('Append', 'x2');
export const split = op<Parting<Along, [indicesOrSections: Integers]>>('Split', 'indicesOrSections');
export const unstack = op<Parting<Along & { num?: number }>>('Unstack');
export const tile = op<Unary<object, [repeats: Integers]>>('Tile', 'repeats');
export const repeat = op<Unary<Along, [repeats: Integers]>>('Repeat', 'repeats');
export const roll = op<Unary<Over, [shift: Integers]>>('Roll', 'shift');
export const pad = op<Unary<{ mode?: PadMode; constantValues?: number }, [padWidth: Integers | number[][]]>>(
  'Pad',
  'padWidth',
);

// Indexing. `getItem(x, [new Slice(), 0])` is Python's `x[:, 0]`.
export const getItem = op<Unary<object, [key: Index | Index[]]>>('GetItem', 'key');
export const slice = op<Unary<object, [start: number[], shape: number[]]>>('Slice', 'startIndices', 'shape');
export const take = op<Binary<Along>>('Take', 'indices');
export const takeAlongAxis = op<Binary<Along>>('TakeAlongAxis', 'indices');
export const oneHot = op<Unary<Along & Typed, [numClasses: number]>>('OneHot', 'numClasses');
export const multiHot = op<Unary<Along & Typed, [numClasses: number]>>('MultiHot', 'numClasses');
export const digitize = op<Binary>('Digitize', 'bins');
export const tril = op<Unary<{ k?: number }>>('Tril');
export const triu = op<Unary<{ k?: number }>>('Triu');
export const diagonal = op<Unary<{ offset?: number; axis1?: number; axis2?: number }>>('Diagonal');
export const trace = op<Unary<{ offset?: number; axis1?: number; axis2?: number }>>('Trace');

// Products.
export const matmul = op<Binary>('Matmul', 'x2');
export const dot = op<Binary>('Dot', 'x2');
export const inner = op<Binary>('Inner', 'x2');
export const outer = op<Binary>('Outer', 'x2');
export const tensordot = op<Binary<{ axes?: number | Integers[] }>>('Tensordot', 'x2');

// Activations and other parts of networks.
export const relu6 = op<Unary>('Relu6');
export const sigmoid = op<Unary>('Sigmoid');
export const sparseSigmoid = op<Unary>('SparseSigmoid');
export const softplus = op<Unary>('Softplus');
export const softsign = op<Unary>('Softsign');
export const sparsePlus = op<Unary>('SparsePlus');
export const silu = op<Unary>('Silu');
export const logSigmoid = op<Unary>('LogSigmoid');
export const hardSigmoid = op<Unary>('HardSigmoid');
export const hardSilu = op<Unary>('HardSilu');
export const selu = op<Unary>('Selu');
export const tanhShrink = op<Unary>('TanhShrink');
export const hardTanh = op<Unary>('HardTanh');
export const mish = op<Unary>('Mish');
export const relu = op<Unary<{ negativeSlope?: number; maxValue?: number; threshold?: number }>>('ReLU');
export const leakyRelu = op<Unary<{ negativeSlope?: number }>>('LeakyRelu');
export const elu = op<Unary<{ alpha?: number }>>('Elu');
export const celu = op<Unary<{ alpha?: number }>>('Celu');
export const gelu = op<Unary<{ approximate?: boolean }>>('Gelu');
export const softShrink = op<Unary<{ threshold?: number }>>('SoftShrink');
export const hardShrink = op<Unary<{ threshold?: number }>>('HardShrink');
export const squareplus = op<Unary<{ b?: number }>>('Squareplus');
export const threshold = op<Unary<object, [threshold: number, defaultValue: number]>>(
  'Threshold',
  'threshold',
  'defaultValue',
);
export const softmax = op<Unary<Along>>('Softmax');
export const logSoftmax = op<Unary<Along>>('LogSoftmax');
export const glu = op<Unary<Along>>('Glu');
export const sparsemax = op<Unary<Along>>('Sparsemax');
export const normalize = op<Unary<Over & { order?: number; epsilon?: number }>>('Normalize');
export const maxPool = op<Unary<Sliding, [poolSize: Integers]>>('MaxPool', 'poolSize');
export const averagePool = op<Unary<Sliding, [poolSize: Integers]>>('AveragePool', 'poolSize');
export const conv = op<Binary<Sliding & { dilationRate?: Integers }>>('Conv', 'kernel');
export const depthwiseConv = op<Binary<Sliding & { dilationRate?: Integers }>>('DepthwiseConv', 'kernel');
export const depthToSpace = op<Unary<Formatted, [blockSize: number]>>('DepthToSpace', 'blockSize');
export const spaceToDepth = op<Unary<Formatted, [blockSize: number]>>('SpaceToDepth', 'blockSize');
export const rmsNormalization = op<Unary<Over & { scale?: Operand; epsilon?: number }>>('RMSNorm');
export const layerNormalization = op<Unary<Over & { gamma?: Operand; beta?: Operand; epsilon?: number }>>('LayerNorm');
export const batchNormalization = op<
  Unary<{ offset?: Operand; scale?: Operand; epsilon?: number }, [mean: Operand, variance: Operand, axis: number]>
>('BatchNorm', 'mean', 'variance', 'axis');
export const dotProductAttention = op<
  Unary<{ bias?: Operand; mask?: Operand; scale?: number; isCausal?: boolean }, [key: Operand, value: Operand]>
>('DotProductAttention', 'key', 'value');
export { variance as var };

const einsumOf = op<Joining<{ subscripts: string }>>('Einsum');

/** Einstein summation, such as `einsum('bij,bjk->bik', a, b)`. */
export function einsum<Xs extends Operand[]>(subscripts: string, ...operands: Xs): Result<Xs[number]> {
  return einsumOf(operands, { subscripts });
}

/** The ops of `keras.ops.image`. */
export const image = {
  resize: op<Unary<ResizeOptions & Formatted, [size: number[]]>>('Resize', 'size'),
  rgbToGrayscale: op<Unary<Formatted>>('RGBToGrayscale'),
  extractPatches: op<Unary<Sliding & { dilationRate?: Integers }, [size: Integers]>>('ExtractPatches', 'size'),
};
