// TensorFlow's functions that move values about, as `keras.ops`.
import { isJsonObject, type Json, type JsonObject } from '../../json.js';
import { asList } from '../edits.js';
import { type Expression, layerCall, op } from '../expression.js';
import { historyOf } from '../tensors.js';
import { holdsTensors, type OpCall, operand, type Rule, refuse } from './call.js';

export function sliceConfig(start: Json, stop: Json, step: Json): JsonObject {
  return { class_name: '__slice__', config: { start, stop, step } };
}

function indexOf(item: Json): Json {
  if (holdsTensors(item) || Array.isArray(item)) refuse();
  const isSlice = isJsonObject(item) && 'start' in item;
  return isSlice ? sliceConfig(item.start, item.stop, item.step) : item;
}

function getItem(call: OpCall): Expression {
  return op(
    'GetItem',
    {},
    call.x,
    (asList(call.raw('slice_spec')).length ? asList(call.raw('slice_spec')) : [null]).map(indexOf),
  );
}

function slice(call: OpCall): Expression {
  const sizes = asList(call.constant('size')).map(Number);
  const starts = asList(call.constant('begin')).map(Number);
  const key = starts.map((start, axis) => sliceConfig(start, sizes[axis] < 0 ? null : start + sizes[axis], null));
  return op('GetItem', {}, call.x, key);
}

/** One size that is computed from a tensor, as the batch's often is, can only be the size that is left. */
function reshape(call: OpCall): Expression {
  const shape = call.raw('shape');
  if (!Array.isArray(shape)) return op('Reshape', { newshape: asList(call.constant('shape')) }, call.x);
  const newshape = shape.map((size) => (historyOf(size) ? -1 : size));
  const unknown = newshape.filter((size) => size === -1).length;
  if (unknown < 2) return op('Reshape', { newshape }, call.x);
  // The layer keeps the batch, and works out one more size.
  const keepsBatch = unknown === 2 && call.isBatchSize(shape[0]);
  return keepsBatch ? layerCall('Reshape', { target_shape: newshape.slice(1) }, call.x) : refuse();
}

/** TensorFlow takes the sizes of the parts, and Keras the places to cut. */
function split(call: OpCall): Expression {
  const parts = call.constant('num_or_size_splits');
  const axis = call.constant('axis', 0);
  if (!Array.isArray(parts)) return op('Split', { indices_or_sections: parts, axis }, call.x);
  const sizes = parts.slice(0, -1).map(Number);
  if (sizes.some((size) => size < 0)) refuse();
  let end = 0;
  const cuts = sizes.map((size) => {
    end += size;
    return end;
  });
  return op('Split', { indices_or_sections: cuts, axis }, call.x);
}

function pad(call: OpCall): Expression {
  const config = {
    pad_width: call.constant('paddings'),
    mode: String(call.constant('mode', 'constant')).toLowerCase(),
  };
  const value = call.constant('constant_values');
  return value && config.mode === 'constant' ? op('Pad', config, call.x, value) : op('Pad', config, call.x);
}

function oneHot(call: OpCall): Expression {
  call.expect('on_value', 1);
  call.expect('off_value', 0);
  const config = { num_classes: call.constant('depth'), axis: call.constant('axis', -1) };
  return op('OneHot', { ...config, dtype: call.constant('dtype', 'float32') }, call.x);
}

function resize(call: OpCall): Expression {
  call.expect('preserve_aspect_ratio', false);
  const interpolation = call.constant('method', 'bilinear');
  if (!/^(bilinear|nearest|bicubic|lanczos[35])$/.test(String(interpolation))) refuse();
  const antialias = call.constant('antialias', false);
  return op('Resize', { size: call.constant('size'), interpolation, antialias, data_format: 'channels_last' }, call.x);
}

function blocks(name: string): Rule {
  return (call) => {
    call.expect('data_format', 'NHWC');
    return op(name, { block_size: call.constant('block_size'), data_format: 'channels_last' }, call.x);
  };
}

/** A window is written for all four axes, for the two of the image, or as one number. */
function imageWindow(call: OpCall, names: string): Json {
  const sizes = asList(call.constant(names, 1));
  if (sizes.length < 4) return [sizes[0], sizes.at(-1) ?? null];
  return sizes[0] === 1 && sizes[3] === 1 ? sizes.slice(1, 3) : refuse();
}

function pool(name: string): Rule {
  return (call) => {
    call.expect('data_format', 'NHWC');
    const padding = String(call.constant('padding')).toLowerCase();
    return layerCall(
      name,
      { pool_size: imageWindow(call, 'ksize'), strides: imageWindow(call, 'strides'), padding },
      call.x,
    );
  };
}

function extractPatches(call: OpCall): Expression {
  const window = { size: imageWindow(call, 'sizes'), strides: imageWindow(call, 'strides') };
  const padding = String(call.constant('padding')).toLowerCase();
  const dilation_rate = imageWindow(call, 'rates');
  return op('ExtractPatches', { ...window, dilation_rate, padding, data_format: 'channels_last' }, call.x);
}

const joined =
  (name: string): Rule =>
  (call) =>
    op(name, { axis: call.constant('axis', 0) }, asList(call.first).map(operand));

export const SHAPE_RULES: Readonly<Record<string, Rule>> = {
  avg_pool2d: pool('AveragePooling2D'),
  broadcast_to: (call) => op('BroadcastTo', { shape: call.constant('shape') }, call.x),
  concat: joined('Concatenate'),
  depth_to_space: blocks('DepthToSpace'),
  ensure_shape: (call) => {
    call.raw('shape');
    return op('Copy', {}, call.x);
  },
  expand_dims: (call) => op('ExpandDims', { axis: call.constant('axis dim') }, call.x),
  gather: (call) => {
    call.expect('batch_dims', 0);
    return op('Take', { axis: call.constant('axis', 0) }, call.x, call.operand('indices'));
  },
  getitem: getItem,
  'image.extract_patches': extractPatches,
  'image.flip_left_right': (call) => op('Flip', { axis: -2 }, call.x),
  'image.flip_up_down': (call) => op('Flip', { axis: -3 }, call.x),
  'image.resize': resize,
  'image.rgb_to_grayscale': (call) => op('RGBToGrayscale', { data_format: 'channels_last' }, call.x),
  matrix_transpose: (call) => {
    call.expect('conjugate', false);
    return op('Swapaxes', { axis1: -1, axis2: -2 }, call.x);
  },
  max_pool2d: pool('MaxPooling2D'),
  one_hot: oneHot,
  pad,
  repeat: (call) => op('Repeat', { repeats: call.constant('repeats'), axis: call.constant('axis') }, call.x),
  reshape,
  reverse: (call) => op('Flip', { axis: call.constant('axis') }, call.x),
  roll: (call) => op('Roll', { shift: call.constant('shift'), axis: call.constant('axis') }, call.x),
  slice,
  sort: (call) => {
    call.expect('direction', 'ASCENDING');
    return op('Sort', { axis: call.constant('axis', -1) }, call.x);
  },
  space_to_depth: blocks('SpaceToDepth'),
  split,
  squeeze: (call) => op('Squeeze', { axis: call.constant('axis squeeze_dims') }, call.x),
  stack: joined('Stack'),
  tile: (call) => op('Tile', { repeats: call.constant('multiples') }, call.x),
  transpose: (call) => {
    call.expect('conjugate', false);
    return op('Transpose', { axes: call.constant('perm') }, call.x);
  },
  unstack: (call) => op('Unstack', { num: call.constant('num'), axis: call.constant('axis', 0) }, call.x),
};
