// TensorFlow's arithmetic, reductions and activations as `keras.ops`.
import type { Json } from '../../json.js';
import { asList } from '../edits.js';
import { type Expression, type Operand, op } from '../expression.js';
import { arrayConstant, type OpCall, operand, type Rule, refuse } from './call.js';

/** Rules from words such as `acos:Arccos`. */
function family(words: string, make: (name: string) => Rule): Record<string, Rule> {
  const pairs = words.trim().split(/\s+/);
  return Object.fromEntries(pairs.map((pair) => pair.split(':')).map(([symbol, name]) => [symbol, make(name)]));
}

const UNARY = family(
  `abs:Absolute acos:Arccos acosh:Arccosh asin:Arcsin asinh:Arcsinh atan:Arctan atanh:Arctanh ceil:Ceil cos:Cos
  cosh:Cosh elu:Elu erf:Erf erfc:Erfc exp:Exp expm1:Expm1 floor:Floor identity:Copy is_finite:Isfinite is_inf:Isinf
  is_nan:Isnan log:Log log1p:Log1p log_sigmoid:LogSigmoid logical_not:LogicalNot negative:Negative
  reciprocal:Reciprocal relu:Relu relu6:Relu6 rint:Round round:Round rsqrt:Rsqrt selu:Selu sigmoid:Sigmoid sign:Sign
  sin:Sin sinh:Sinh softplus:Softplus softsign:Softsign sqrt:Sqrt square:Square stop_gradient:StopGradient tan:Tan
  tanh:Tanh`,
  (name) => (call) => op(name, {}, call.x),
);

const BINARY = family(
  `add:Add divide:Divide divide_no_nan:DivideNoNan eq:Equal equal:Equal floor_div:FloorDivide floordiv:FloorDivide
  floormod:Mod greater:Greater greater_equal:GreaterEqual less:Less less_equal:LessEqual logical_and:LogicalAnd
  logical_or:LogicalOr logical_xor:LogicalXor maximum:Maximum minimum:Minimum mod:Mod multiply:Multiply ne:NotEqual
  not_equal:NotEqual pow:Power realdiv:Divide scalar_mul:Multiply subtract:Subtract truediv:Divide atan2:Arctan2`,
  (name) => (call) => op(name, {}, call.x, call.operand('y other x')),
);

function reduction(call: OpCall): { axis: Json; keepdims: Json } {
  return { axis: call.constant('axis reduction_indices dim'), keepdims: call.constant('keepdims keep_dims', false) };
}

const REDUCTIONS = family(
  `reduce_all:All reduce_any:Any reduce_logsumexp:Logsumexp reduce_max:Max reduce_mean:Mean reduce_min:Min
  reduce_prod:Prod reduce_std:Std reduce_sum:Sum reduce_variance:Var`,
  (name) => (call) => op(name, reduction(call), call.x),
);

const EXTREMES = family('argmax:Argmax argmin:Argmin', (name) => (call) => {
  call.raw('output_type');
  return op(name, { axis: call.constant('axis dimension', 0) }, call.x);
});

const SCANS = family('cumsum:Cumsum cumprod:Cumprod', (name) => (call) => {
  call.expect('exclusive', false);
  call.expect('reverse', false);
  return op(name, { axis: call.constant('axis', 0) }, call.x);
});

const SOFTMAXES = family(
  'softmax:Softmax log_softmax:LogSoftmax',
  (name) => (call) => op(name, { axis: call.constant('axis dim', -1) }, call.x),
);

const clip = (x: Operand, low: Operand, high: Operand): Expression =>
  op('Minimum', {}, op('Maximum', {}, x, low), high);

function matmul(call: OpCall): Expression {
  const side = (value: Json, which: string): Operand => {
    for (const hint of [`${which}_is_sparse`, `grad_${which}`]) call.raw(hint);
    const flags = [call.constant(`transpose_${which}`), call.constant(`adjoint_${which}`)];
    return flags.some(Boolean) ? op('Swapaxes', { axis1: -1, axis2: -2 }, value) : value;
  };
  return op('Matmul', {}, side(call.x, 'a'), side(call.operand('b'), 'b'));
}

function norm(call: OpCall): Expression {
  const order = call.constant('ord', 'euclidean');
  const over = reduction(call);
  if (order === 'euclidean' || (order === 2 && asList(over.axis).length < 2)) {
    return op('Sqrt', {}, op('Sum', over, op('Square', {}, call.x)));
  }
  return order === 1 && asList(over.axis).length < 2 ? op('Sum', over, op('Absolute', {}, call.x)) : refuse();
}

/** With two plain numbers to choose from, only their spelling tells the result's type. */
function branch(call: OpCall, name: string): Json {
  const value = call.operand(name);
  return typeof value === 'number' && call.isFloat(name) ? arrayConstant(value, 'float32') : value;
}

function cast(call: OpCall): Expression {
  call.raw('dtype_hint');
  const dtype = call.constant('dtype');
  return dtype === null ? op('Copy', {}, call.x) : op('Cast', { dtype }, call.x);
}

export const MATH_RULES: Readonly<Record<string, Rule>> = {
  ...UNARY,
  ...BINARY,
  ...REDUCTIONS,
  ...EXTREMES,
  ...SCANS,
  ...SOFTMAXES,
  ...family('ones_like:OnesLike zeros_like:ZerosLike', (name) => (call) => {
    call.raw('optimize');
    return op(name, { dtype: call.constant('dtype') }, call.x);
  }),
  ...family('silu:Silu swish:Silu', (name) => (call) => {
    call.expect('beta', 1);
    return op(name, {}, call.x);
  }),
  add_n: (call) => {
    const [first, ...rest] = asList(call.first).map(operand);
    return rest.reduce<Expression>((sum, term) => op('Add', {}, sum, term), op('Copy', {}, first));
  },
  bias_add: (call) => {
    call.expect('data_format', 'NHWC');
    return op('Add', {}, call.x, call.operand('bias'));
  },
  cast,
  clip_by_value: (call) => clip(call.x, call.operand('clip_value_min'), call.operand('clip_value_max')),
  convert_to_tensor: cast,
  count_nonzero: (call) => {
    call.raw('dtype');
    return op('Sum', reduction(call), op('Cast', { dtype: 'int32' }, op('NotEqual', {}, call.x, 0)));
  },
  gelu: (call) => op('Gelu', { approximate: call.constant('approximate', false) }, call.x),
  l2_normalize: (call) => {
    const squares = op('Sum', { axis: call.constant('axis dim'), keepdims: true }, op('Square', {}, call.x));
    return op('Multiply', {}, call.x, op('Rsqrt', {}, op('Maximum', {}, squares, call.constant('epsilon', 1e-12))));
  },
  leaky_relu: (call) => op('LeakyRelu', { negative_slope: call.constant('alpha', 0.2) }, call.x),
  matmul,
  moments: (call) => op('Moments', { axes: call.constant('axes'), keepdims: reduction(call).keepdims }, call.x),
  norm,
  squared_difference: (call) => op('Square', {}, op('Subtract', {}, call.x, call.operand('y'))),
  tensordot: (call) => op('Tensordot', { axes: call.constant('axes') }, call.x, call.operand('b')),
  top_k: (call) => {
    call.raw('index_type');
    return op('TopK', { k: call.constant('k', 1), sorted: call.constant('sorted', true) }, call.x);
  },
  where: (call) => op('Where', {}, call.x, branch(call, 'x'), branch(call, 'y')),
};
