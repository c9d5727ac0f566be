// A convolution is a matrix product once each window is copied into a row. That is done for a block of pixels at a time.
import type { Tensor } from '@tensorflow/tfjs-core';
import type { Convolution, Finish, Kernels } from '../types.js';
import { codeOf, type Matrix, matrix, multiply, packed, transposed } from './dense.js';
import { FLOAT, type Heap } from './heap.js';
import { forEachBlock, intoInputGradient, pixelCount, tapCount } from './windows.js';

const BLOCK_FLOATS = 2 ** 16;
/** Fewer rows would not repay reading the whole kernel for them. */
const MIN_BLOCK_ROWS = 128;

/** The sizes of one group's product, and where its operands are. */
class Layout {
  readonly channels: number;
  readonly filters: number;
  readonly inner: number;
  readonly blockSize: number;
  readonly patches: Matrix;
  private readonly heap: Heap;
  private readonly shape: Convolution;

  constructor(heap: Heap, shape: Convolution) {
    this.heap = heap;
    this.shape = shape;
    this.channels = shape.inputChannels / shape.groups;
    this.filters = shape.outputChannels / shape.groups;
    this.inner = tapCount(shape.axes) * this.channels;
    const rows = Math.max(MIN_BLOCK_ROWS, 4 * Math.floor(BLOCK_FLOATS / 4 / (this.inner + this.filters)));
    this.blockSize = Math.min(rows, pixelCount(shape));
    this.patches = matrix(heap.scratch(this.blockSize * this.inner + 3), this.inner);
  }

  /** A group's columns of a kernel, or of outputs from pixel `first` on. */
  columns(x: Tensor, group: number, first = 0): Matrix {
    const { outputChannels } = this.shape;
    return matrix(this.heap.at(x) + (first * outputChannels + group * this.filters) * FLOAT, outputChannels);
  }

  extract(x: Tensor, group: number, first: number, count: number): Matrix {
    this.heap.run.extractPatches(
      this.heap.at(x) + group * this.channels * FLOAT,
      first,
      count,
      this.channels,
      this.patches.at,
    );
    return this.patches;
  }

  /** Each group's weights as a right operand; packed ahead only if several blocks will use them. */
  weights(kernel: Tensor, transpose: boolean): Matrix[] {
    const [rows, columns] = transpose ? [this.filters, this.inner] : [this.inner, this.filters];
    return Array.from({ length: this.shape.groups }, (_, group) => {
      const weights = transpose ? transposed(this.columns(kernel, group)) : this.columns(kernel, group);
      return this.blockSize < pixelCount(this.shape) ? packed(this.heap, weights, rows, columns) : weights;
    });
  }
}

function isDepthwise({ groups, inputChannels, outputChannels }: Convolution): boolean {
  return groups === inputChannels && groups === outputChannels;
}

function conv(heap: Heap, x: Tensor, kernel: Tensor, shape: Convolution, { bias, activation }: Finish = {}): Tensor {
  const y = heap.create(shape.outputShape);
  if (isDepthwise(shape)) {
    forEachBlock(heap, shape, (first, count) =>
      heap.run.depthwise(heap.at(x), heap.at(kernel), heap.at(bias), heap.at(y), first, count),
    );
    heap.run.activate(heap.at(y), heap.at(y), y.size, codeOf(activation));
    return y;
  }
  const layout = new Layout(heap, shape);
  const { inner, filters, blockSize } = layout;
  const weights = layout.weights(kernel, false);
  const visit = (first: number, count: number): void => {
    for (let group = 0; group < shape.groups; group++) {
      const offsets = bias ? matrix(heap.at(bias) + group * filters * FLOAT, 0) : undefined;
      const patches = layout.extract(x, group, first, count);
      multiply(
        heap,
        [count, inner, filters],
        patches,
        weights[group],
        layout.columns(y, group, first),
        offsets,
        activation,
      );
    }
  };
  forEachBlock(heap, shape, visit, blockSize);
  return y;
}

function convInputGradient(heap: Heap, dy: Tensor, kernel: Tensor, shape: Convolution): Tensor {
  if (isDepthwise(shape)) {
    return intoInputGradient(heap, shape, (dx, first, count) =>
      heap.run.depthwiseGradient(heap.at(dy), dx, heap.at(kernel), false, first, count),
    );
  }
  const layout = new Layout(heap, shape);
  const { channels, inner, filters, patches, blockSize } = layout;
  const weights = layout.weights(kernel, true);
  const visit = (dx: number, first: number, count: number): void => {
    for (let group = 0; group < shape.groups; group++) {
      multiply(heap, [count, filters, inner], layout.columns(dy, group, first), weights[group], patches);
      heap.run.addPatches(dx + group * channels * FLOAT, first, count, channels, patches.at);
    }
  };
  return intoInputGradient(heap, shape, visit, blockSize);
}

function convKernelGradient(heap: Heap, x: Tensor, dy: Tensor, shape: Convolution): Tensor {
  const gradient = heap.zeros(shape.kernelShape);
  if (isDepthwise(shape)) {
    forEachBlock(heap, shape, (first, count) =>
      heap.run.depthwiseGradient(heap.at(dy), heap.at(x), heap.at(gradient), true, first, count),
    );
    return gradient;
  }
  const layout = new Layout(heap, shape);
  const { inner, filters, blockSize } = layout;
  const visit = (first: number, count: number): void => {
    for (let group = 0; group < shape.groups; group++) {
      const [patches, sums] = [layout.extract(x, group, first, count), layout.columns(gradient, group)];
      multiply(heap, [inner, count, filters], transposed(patches), layout.columns(dy, group, first), sums, sums);
    }
  };
  forEachBlock(heap, shape, visit, blockSize);
  return gradient;
}

export function convKernels(heap: Heap): Pick<Kernels, 'conv' | 'convInputGradient' | 'convKernelGradient'> {
  return {
    conv: (...args) => conv(heap, ...args),
    convInputGradient: (...args) => convInputGradient(heap, ...args),
    convKernelGradient: (...args) => convKernelGradient(heap, ...args),
  };
}
