import type { Tensor } from '@tensorflow/tfjs-core';

/** The activations that a product or convolution can apply in the same pass. */
export const FUSED_ACTIVATIONS = ['linear', 'relu', 'sigmoid', 'tanh'] as const;
export type FusedActivation = (typeof FUSED_ACTIVATIONS)[number];

/** What follows a product or a convolution. */
export interface Finish {
  bias?: Tensor | null;
  activation?: FusedActivation;
}

/** `batch` products of `rows` × `inner` by `inner` × `columns`, whatever shapes the operands have. */
export interface Product {
  batch: number;
  rows: number;
  inner: number;
  columns: number;
  transposeA: boolean;
  transposeB: boolean;
  outputShape: number[];
}

/** The middle axis of a tensor taken as `[outer, length, inner]`, and what the results are divided by. */
export interface Span {
  outer: number;
  length: number;
  inner: number;
  divisor: number;
}

/** How a window moves along one axis. */
export interface WindowAxis {
  input: number;
  output: number;
  size: number;
  stride: number;
  dilation: number;
  padBefore: number;
}

/** A window's moves over a channels-last tensor. There are always three axes: leading ones have length 1 if unused. */
export interface Windows {
  batch: number;
  axes: WindowAxis[];
  inputChannels: number;
  outputChannels: number;
  groups: number;
  inputShape: number[];
  outputShape: number[];
}

export interface Convolution extends Windows {
  kernelShape: number[];
}

/** The float32 computations that each backend may do in its own way. They check nothing and record no gradient. */
export interface Kernels {
  product(a: Tensor, b: Tensor, product: Product, finish?: Finish): Tensor;
  activate(x: Tensor, activation: FusedActivation): Tensor;
  activationGradient(dy: Tensor, y: Tensor, activation: FusedActivation): Tensor;
  clip(x: Tensor, low: number, high: number): Tensor;
  sum(x: Tensor, span: Span, outputShape: number[]): Tensor;
  /** The reverse of `sum`: repeats each value along the span. */
  spread(x: Tensor, span: Span, outputShape: number[]): Tensor;
  conv(x: Tensor, kernel: Tensor, conv: Convolution, finish?: Finish): Tensor;
  convInputGradient(dy: Tensor, kernel: Tensor, conv: Convolution): Tensor;
  convKernelGradient(x: Tensor, dy: Tensor, conv: Convolution): Tensor;
  maxPool(x: Tensor, windows: Windows): Tensor;
  maxPoolGradient(dy: Tensor, x: Tensor, y: Tensor, windows: Windows): Tensor;
  averagePool(x: Tensor, windows: Windows): Tensor;
  averagePoolGradient(dy: Tensor, windows: Windows): Tensor;
  /** Along the last axis. */
  softmax(x: Tensor, logarithm: boolean): Tensor;
}
