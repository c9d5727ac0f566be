// The kernels of a backend with hardware of its own (tfjs-node, WebGL, WebGPU), for the cases that they get right.
import * as tf from '@tensorflow/tfjs-core';
import { alias, untaped } from '../tape.js';
import { sizeOf } from './host.js';
import type { Convolution, Finish, Kernels, WindowAxis, Windows } from './types.js';

/** When the backend's own kernel is the faster. */
export interface Policy {
  /** For a product of so many operations on so many values. */
  forProduct(operations: number, values: number): boolean;
  /** For a pass over `x`. */
  forPass(x: tf.Tensor): boolean;
}

interface Planar {
  strides: number[];
  pad: 'valid' | 'same';
  dataFormat: 'NHWC';
  dilations: number[];
  filterSize: number[];
  inputShape: number[];
  outputShape: number[];
}

const ACTIVATIONS = { relu: tf.relu, sigmoid: tf.sigmoid, tanh: tf.tanh };

function run(name: string, inputs: tf.NamedTensorMap, attributes: object, shape: number[]): tf.Tensor {
  return alias(tf.engine().runKernel<tf.Tensor>(name, inputs, attributes as tf.NamedAttrMap), shape);
}

function isPadded(pad: 'valid' | 'same', { input, output, size, stride, dilation, padBefore }: WindowAxis): boolean {
  if (dilation !== 1 || output === 0) return false;
  if (pad === 'valid') return padBefore === 0 && output === Math.ceil((input - size + 1) / stride);
  return output === Math.ceil(input / stride) && padBefore === Math.max(0, (output - 1) * stride + size - input) >> 1;
}

/** The windows in the terms of tfjs's 2D kernels, if they can be put so. */
function planar({ batch, axes: [depth, ...axes], inputChannels, outputChannels }: Windows): Planar | undefined {
  const pad = (['valid', 'same'] as const).find((kind) => axes.every((axis) => isPadded(kind, axis)));
  if (!pad || batch === 0 || depth.input * depth.size * depth.output !== 1) return undefined;
  return {
    strides: axes.map(({ stride }) => stride),
    pad,
    dataFormat: 'NHWC',
    dilations: [1, 1],
    filterSize: axes.map(({ size }) => size),
    inputShape: [batch, ...axes.map(({ input }) => input), inputChannels],
    outputShape: [batch, ...axes.map(({ output }) => output), outputChannels],
  };
}

function finished(y: tf.Tensor, { bias, activation = 'linear' }: Finish = {}): tf.Tensor {
  const sum = bias ? tf.add(y, bias) : y;
  return activation === 'linear' ? sum : ACTIVATIONS[activation](sum);
}

function convKernels(fallback: Kernels, policy: Policy): Partial<Kernels> {
  const plan = (shape: Convolution): (Planar & { filterShape: number[] }) | undefined => {
    const [inputs, weights, outputs] = [shape.inputShape, shape.kernelShape, shape.outputShape].map(sizeOf);
    const operations = (2 * outputs * weights) / shape.outputChannels;
    const found = shape.groups === 1 && policy.forProduct(operations, inputs + weights + outputs) && planar(shape);
    return found
      ? { ...found, filterShape: [...found.filterSize, shape.inputChannels, shape.outputChannels] }
      : undefined;
  };
  return {
    conv: (x, kernel, shape, finish) => {
      const flat = plan(shape);
      if (!flat) return fallback.conv(x, kernel, shape, finish);
      const inputs = { x: alias(x, flat.inputShape), filter: alias(kernel, flat.filterShape) };
      return finished(run(tf.Conv2D, inputs, flat, shape.outputShape), finish);
    },
    convInputGradient: (dy, kernel, shape) => {
      const flat = plan(shape);
      if (!flat) return fallback.convInputGradient(dy, kernel, shape);
      const inputs = { dy: alias(dy, flat.outputShape), filter: alias(kernel, flat.filterShape) };
      return run(tf.Conv2DBackpropInput, inputs, flat, shape.inputShape);
    },
    convKernelGradient: (x, dy, shape) => {
      const flat = plan(shape);
      if (!flat) return fallback.convKernelGradient(x, dy, shape);
      const inputs = { x: alias(x, flat.inputShape), dy: alias(dy, flat.outputShape) };
      return run(tf.Conv2DBackpropFilter, inputs, flat, shape.kernelShape);
    },
  };
}

export function stockKernels(fallback: Kernels, policy: Policy): Kernels {
  return {
    ...fallback,
    ...convKernels(fallback, policy),
    product: (a, b, shape, finish) => {
      const { batch, rows, inner, columns, transposeA, transposeB, outputShape } = shape;
      const values = a.size + b.size + batch * rows * columns;
      if (!policy.forProduct(2 * a.size * columns, values)) return fallback.product(a, b, shape, finish);
      const leading = batch === 1 ? [] : [batch];
      const inputs = {
        a: alias(a, [...leading, ...(transposeA ? [inner, rows] : [rows, inner])]),
        b: alias(b, [...leading, ...(transposeB ? [columns, inner] : [inner, columns])]),
      };
      return finished(run(tf.BatchMatMul, inputs, { transposeA, transposeB }, outputShape), finish);
    },
    activate: (x, activation) =>
      activation !== 'linear' && policy.forPass(x) ? ACTIVATIONS[activation](x) : fallback.activate(x, activation),
    activationGradient: (dy, y, activation) =>
      activation === 'relu' && policy.forPass(dy)
        ? untaped(() => tf.where(tf.greater(y, 0), dy, tf.zerosLike(dy)))
        : fallback.activationGradient(dy, y, activation),
    sum: (x, span, shape) => {
      if (!policy.forPass(x)) return fallback.sum(x, span, shape);
      const sums = run(
        tf.Sum,
        { x: alias(x, [span.outer, span.length, span.inner]) },
        { axis: [1], keepDims: false },
        shape,
      );
      return span.divisor === 1 ? sums : tf.div(sums, span.divisor);
    },
    maxPool: (x, windows) => {
      const flat = policy.forPass(x) && planar(windows);
      if (!flat) return fallback.maxPool(x, windows);
      return run(tf.MaxPool, { x: alias(x, flat.inputShape) }, flat, windows.outputShape);
    },
    maxPoolGradient: (dy, x, y, windows) => {
      const flat = policy.forPass(x) && planar(windows);
      if (!flat) return fallback.maxPoolGradient(dy, x, y, windows);
      const inputs = {
        dy: alias(dy, flat.outputShape),
        input: alias(x, flat.inputShape),
        output: alias(y, flat.outputShape),
      };
      return run(tf.MaxPoolGrad, inputs, flat, windows.inputShape);
    },
  };
}
