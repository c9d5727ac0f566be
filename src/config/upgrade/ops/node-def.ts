// TensorFlow 2.0 to 2.3 saved an op as its graph node. This reads one as a call of the Python function.
import { kerasSnakeCase } from '../../../common/names.js';
import { ownValue } from '../../../common/values.js';
import { isJsonObject, type Json, type JsonObject } from '../../json.js';
import { asList, renameKeys } from '../edits.js';
import { holdsTensors, OpCall, refuse } from './call.js';

/** The function, then the names of the inputs after the first. `...` stands for a list of inputs. */
const SIGNATURES: Readonly<Record<string, string>> = {
  AddN: 'add_n ...',
  AddV2: 'add y',
  All: 'reduce_all axis',
  Any: 'reduce_any axis',
  ArgMax: 'argmax axis',
  ArgMin: 'argmin axis',
  AvgPool: 'avg_pool2d',
  BatchMatMul: 'matmul b',
  BatchMatMulV2: 'matmul b',
  BiasAdd: 'bias_add bias',
  BroadcastTo: 'broadcast_to shape',
  ConcatV2: 'concat ... axis',
  Cumprod: 'cumprod axis',
  Cumsum: 'cumsum axis',
  DivNoNan: 'divide_no_nan y',
  ExpandDims: 'expand_dims axis',
  FloorMod: 'floormod y',
  GatherV2: 'gather indices axis',
  Log1p: 'log1p',
  MatMul: 'matmul b',
  Max: 'reduce_max axis',
  MaxPool: 'max_pool2d',
  Mean: 'reduce_mean axis',
  Min: 'reduce_min axis',
  MirrorPad: 'pad paddings',
  Mul: 'multiply y',
  Neg: 'negative',
  OneHot: 'one_hot depth on_value off_value',
  Pack: 'stack ...',
  Pad: 'pad paddings',
  PadV2: 'pad paddings constant_values',
  Prod: 'reduce_prod axis',
  RealDiv: 'divide y',
  Reshape: 'reshape shape',
  ResizeBilinear: 'image.resize size',
  ResizeNearestNeighbor: 'image.resize size',
  ReverseV2: 'reverse axis',
  SelectV2: 'where x y',
  Slice: 'slice begin size',
  Split: 'split',
  SplitV: 'split num_or_size_splits axis',
  StridedSlice: 'getitem begin end strides',
  Sub: 'subtract y',
  Sum: 'reduce_sum axis',
  Tile: 'tile multiples',
  TopKV2: 'top_k k',
  Transpose: 'transpose perm',
  Unpack: 'unstack',
};

const DTYPES: Readonly<Record<string, string>> = { DT_FLOAT: 'float32', DT_DOUBLE: 'float64', DT_HALF: 'float16' };
/** Types, counts and hints that change no number. */
const IDLE_ATTRIBUTE = /^(_|T|N$|SrcT$|Index$|incompatible_shape_error$|grad_[abxy]$)/;

function attributeValue(attribute: Json): Json {
  if (!isJsonObject(attribute)) return refuse();
  const { b, i, f, s, type, list } = attribute;
  if (typeof type === 'string') return ownValue(DTYPES, type) ?? type.slice('DT_'.length).toLowerCase();
  if (typeof s === 'string') return atob(s);
  if (isJsonObject(list)) return list.i ? asList(list.i).map(Number) : null;
  return b ?? Number(i ?? f ?? refuse());
}

function attributesOf({ attr }: JsonObject): JsonObject {
  const kept = Object.entries(isJsonObject(attr) ? attr : {}).filter(([key]) => !IDLE_ATTRIBUTE.test(key));
  const kwargs = Object.fromEntries(kept.map(([key, value]) => [key, attributeValue(value)]));
  renameKeys(kwargs, { DstT: 'dtype', adj_x: 'adjoint_a', adj_y: 'adjoint_b' });
  return kwargs;
}

function sliceSpec(kwargs: JsonObject): Json[] {
  if (holdsTensors(kwargs)) refuse();
  const [begin, end, strides] = [kwargs.begin, kwargs.end, kwargs.strides].map(asList);
  return begin.map((start, axis): Json => {
    const has = (mask: string): boolean => Boolean((Number(kwargs[`${mask}_mask`] ?? 0) >> axis) & 1);
    if (has('ellipsis')) return { class_name: '__ellipsis__', config: {} };
    if (has('new_axis')) return null;
    if (has('shrink_axis')) return start;
    return { start: has('begin') ? null : start, stop: has('end') ? null : end[axis], step: strides[axis] };
  });
}

function callOf(opName: string, inputs: Json[], kwargs: JsonObject, parameters: string[]): OpCall {
  if (opName === 'Split') return new OpCall(inputs[1], { axis: inputs[0], num_or_size_splits: kwargs.num_split });
  const names = parameters.filter((name) => name !== '...');
  const firstCount = parameters.includes('...') ? inputs.length - names.length : 1;
  for (const [index, name] of names.entries()) kwargs[name] = inputs[firstCount + index] ?? null;
  const first = parameters.includes('...') ? inputs.slice(0, firstCount) : inputs[0];
  if (opName === 'StridedSlice') return new OpCall(first, { slice_spec: sliceSpec(kwargs) });
  if (opName.startsWith('Resize')) {
    if (!kwargs.half_pixel_centers || kwargs.align_corners) refuse();
    return new OpCall(first, { size: kwargs.size, method: opName === 'ResizeBilinear' ? 'bilinear' : 'nearest' });
  }
  delete kwargs.num_split;
  return new OpCall(first, kwargs);
}

/** The function that a TensorFlowOpLayer calls, and with what. */
export function readNodeDef({ node_def, constants }: JsonObject, tensors: Json[]): [symbol: string, call: OpCall] {
  if (!isJsonObject(node_def)) return refuse();
  const opName = String(node_def.op);
  const inputs = [...tensors];
  for (const [index, value] of Object.entries(isJsonObject(constants) ? constants : {}))
    inputs.splice(Number(index), 0, value);
  const [symbol, ...parameters] = (ownValue(SIGNATURES, opName) ?? `${kerasSnakeCase(opName)} y`).split(' ');
  return [symbol, callOf(opName, inputs, attributesOf(node_def), parameters)];
}
