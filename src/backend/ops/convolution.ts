// A convolution and its two gradients are linear in each argument, so each one's gradients are the other two.
import type { Tensor } from '@tensorflow/tfjs-core';
import { kernels } from '../kernels/index.js';
import type { Convolution, Finish } from '../kernels/types.js';
import { differentiable } from '../tape.js';
import { asFloat, shapeMismatch, showShape } from './checks.js';
import { checkBias, withFinish } from './products.js';
import {
  onAxis,
  type PerAxis,
  samePadding,
  slide,
  spanOf,
  spatialLengths,
  type WindowOptions,
  windowAxis,
  windowsOf,
} from './windows.js';

export interface ConvOptions extends WindowOptions, Finish {}

export interface ConvTransposeOptions extends WindowOptions {
  outputPadding?: PerAxis | null;
}

function convolve(x: Tensor, kernel: Tensor, shape: Convolution, finish: Finish = {}): Tensor {
  return withFinish(
    'conv',
    [x, kernel],
    finish,
    (input, weights, last) => kernels().conv(input, weights, shape, last),
    (dy, input, weights) => [() => inputGradient(dy, weights, shape), () => kernelGradient(input, dy, shape)],
  );
}

function inputGradient(dy: Tensor, kernel: Tensor, shape: Convolution): Tensor {
  const forward = (): Tensor => kernels().convInputGradient(asFloat(dy), asFloat(kernel), shape);
  return differentiable('convInputGradient', [dy, kernel], forward, (dx, [output, weights]) => [
    () => convolve(dx, weights, shape),
    () => kernelGradient(dx, output, shape),
  ]);
}

function kernelGradient(x: Tensor, dy: Tensor, shape: Convolution): Tensor {
  const forward = (): Tensor => kernels().convKernelGradient(x, asFloat(dy), shape);
  return differentiable('convKernelGradient', [x, dy], forward, (weights, [input, output]) => [
    () => inputGradient(output, weights, shape),
    () => convolve(input, weights, shape),
  ]);
}

function checkKernel(x: Tensor, kernel: Tensor, fits: boolean): void {
  if (!fits || kernel.rank !== x.rank) {
    throw shapeMismatch(
      `Inputs of shape ${showShape(x.shape)} do not fit a kernel of shape ${showShape(kernel.shape)}`,
    );
  }
}

function grouped(x: Tensor, kernel: Tensor, filters: number, groups: number, options: ConvOptions): Tensor {
  checkBias(options.bias, filters);
  const windows = windowsOf(x.shape[0], slide(x.shape, kernel.shape, options), x.shape[x.rank - 1], filters, groups);
  return convolve(x, kernel, { ...windows, kernelShape: kernel.shape }, options);
}

/** A convolution in 1 to 3 dimensions. The kernel's shape is `[...window, channels / groups, filters]`. */
export function conv(x: Tensor, kernel: Tensor, options: ConvOptions = {}): Tensor {
  const [depth, filters] = kernel.shape.slice(-2);
  const groups = x.shape[x.rank - 1] / depth;
  checkKernel(x, kernel, Number.isInteger(groups) && filters % groups === 0);
  return grouped(x, kernel, filters, groups, options);
}

/** Convolves each channel by itself. The kernel's shape is `[...window, channels, multiplier]`. */
export function depthwiseConv(x: Tensor, kernel: Tensor, options: ConvOptions = {}): Tensor {
  const [channels, multiplier] = kernel.shape.slice(-2);
  checkKernel(x, kernel, channels === x.shape[x.rank - 1]);
  return grouped(x, kernel, channels * multiplier, channels, options);
}

/** A transposed convolution. The kernel's shape is `[...window, filters, channels]`. */
export function convTranspose(x: Tensor, kernel: Tensor, options: ConvTransposeOptions = {}): Tensor {
  const { padding = 'valid', outputPadding = null } = options;
  const [filters, channels] = kernel.shape.slice(-2);
  checkKernel(x, kernel, channels === x.shape[x.rank - 1]);
  const axes = spatialLengths(x.shape).map((length, index) => {
    const axis = { ...windowAxis(0, kernel.shape[index], index, options), output: length };
    const [span, reach] = [spanOf(axis), (length - 1) * axis.stride];
    if (outputPadding === null) axis.input = reach + (padding === 'same' ? axis.stride : Math.max(span, axis.stride));
    else axis.input = reach + (padding === 'same' ? span % 2 : span) + onAxis(outputPadding, index);
    if (padding === 'same') axis.padBefore = samePadding(axis);
    return axis;
  });
  return inputGradient(x, kernel, { ...windowsOf(x.shape[0], axes, filters, channels, 1), kernelShape: kernel.shape });
}
