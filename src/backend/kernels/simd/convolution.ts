// A convolution is a matrix product once each window is copied into a row. That is done for a block of pixels at a time.
import type { Tensor } from '@tensorflow/tfjs-core';
import type { Convolution, Finish, Kernels } from '../types.js';
import { codeOf, type Matrix, matrix, multiply, packed, transposed } from './dense.js';
import { FLOAT, type Heap } from './heap.js';
import { forEachBlock, intoInputGradient, pixelCount, tapCount } from './windows.js';

const BLOCK_FLOATS = 2 ** 16;
/** Fewer rows would not repay reading the whole kernel for them. */
const MIN_BLOCK_ROWS = 128;
/** The sparse product reads this far past its right operand. */
const SPARE_FLOATS = 24;
/** Skipping zeros pays if at most this share of a gradient is not zero, and each saves at least so many products. */
const SPARSE = { density: 0.4, width: 96, sample: 2 ** 14 };

/** The sizes of one group's product, and where its operands are. */
class Layout {
  readonly channels: number;
  readonly filters: number;
  readonly inner: number;
  readonly blockSize: number;
  /** How many places of a window may be neighbours in memory. */
  readonly run: number;
  readonly patches: Matrix;
  private readonly heap: Heap;
  private readonly shape: Convolution;

  constructor(heap: Heap, shape: Convolution) {
    this.heap = heap;
    this.shape = shape;
    this.channels = shape.inputChannels / shape.groups;
    this.filters = shape.outputChannels / shape.groups;
    this.inner = tapCount(shape.axes) * this.channels;
    this.run = shape.groups === 1 ? shape.axes[2].size : 1;
    const rows = Math.max(MIN_BLOCK_ROWS, 4 * Math.floor(BLOCK_FLOATS / 4 / (this.inner + this.filters)));
    this.blockSize = Math.min(rows, pixelCount(shape));
    this.patches = matrix(heap.scratch(this.blockSize * this.inner + SPARE_FLOATS), this.inner);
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
      this.run,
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

function isSparse(heap: Heap, dy: Tensor, shape: Convolution): boolean {
  if (shape.groups > 1 || tapCount(shape.axes) * shape.inputChannels < SPARSE.width || dy.size === 0) return false;
  const sample = Math.min(dy.size, SPARSE.sample);
  return heap.run.countNonzero(heap.at(dy), sample) <= SPARSE.density * sample;
}

function sparseInputGradient(heap: Heap, dy: Tensor, kernel: Tensor, shape: Convolution): Tensor {
  const layout = new Layout(heap, shape);
  const { channels, inner, filters, patches, blockSize } = layout;
  const [weights, lists] = [heap.scratch(kernel.size + SPARE_FLOATS), heap.scratch(blockSize * (2 * filters + 1) + 2)];
  heap.run.transpose(heap.at(kernel), inner, filters, weights);
  const visit = (dx: number, first: number, count: number): void => {
    const { at, rowStep } = layout.columns(dy, 0, first);
    heap.run.multiplySparse(count, filters, inner, at, rowStep, FLOAT, weights, patches.at, false, lists);
    heap.run.addPatches(dx, first, count, channels, layout.run, patches.at);
  };
  return intoInputGradient(heap, shape, visit, blockSize);
}

/** Sums the gradient's transpose, since the sparse operand has to be on the left. */
function sparseKernelGradient(heap: Heap, x: Tensor, dy: Tensor, shape: Convolution): Tensor {
  const layout = new Layout(heap, shape);
  const { inner, filters, blockSize } = layout;
  const [sums, lists] = [heap.at(heap.zeros([filters, inner])), heap.scratch(filters * (2 * blockSize + 1) + 2)];
  const visit = (first: number, count: number): void => {
    const [patches, { at, rowStep }] = [layout.extract(x, 0, first, count), layout.columns(dy, 0, first)];
    heap.run.multiplySparse(filters, count, inner, at, FLOAT, rowStep, patches.at, sums, true, lists);
  };
  forEachBlock(heap, shape, visit, blockSize);
  const gradient = heap.create(shape.kernelShape);
  heap.run.transpose(sums, filters, inner, heap.at(gradient));
  return gradient;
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
  if (isSparse(heap, dy, shape)) return sparseInputGradient(heap, dy, kernel, shape);
  const layout = new Layout(heap, shape);
  const { channels, inner, filters, patches, blockSize } = layout;
  const weights = layout.weights(kernel, true);
  const visit = (dx: number, first: number, count: number): void => {
    for (let group = 0; group < shape.groups; group++) {
      multiply(heap, [count, filters, inner], layout.columns(dy, group, first), weights[group], patches);
      heap.run.addPatches(dx + group * channels * FLOAT, first, count, channels, layout.run, patches.at);
    }
  };
  return intoInputGradient(heap, shape, visit, blockSize);
}

function convKernelGradient(heap: Heap, x: Tensor, dy: Tensor, shape: Convolution): Tensor {
  if (isSparse(heap, dy, shape)) return sparseKernelGradient(heap, x, dy, shape);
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
