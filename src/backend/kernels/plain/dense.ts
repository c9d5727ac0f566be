import type { Tensor } from '@tensorflow/tfjs-core';
import { floatsOf, sizeOf, tensorOf } from '../host.js';
import type { Finish, FusedActivation, Product, Span } from '../types.js';

const ACTIVATIONS: Record<FusedActivation, (x: number) => number> = {
  linear: (x) => x,
  relu: (x) => Math.max(x, 0),
  sigmoid: (x) => 1 / (1 + Math.exp(-x)),
  tanh: Math.tanh,
};

const GRADIENTS: Record<FusedActivation, (dy: number, y: number) => number> = {
  linear: (dy) => dy,
  relu: (dy, y) => (y > 0 ? dy : 0),
  sigmoid: (dy, y) => dy * y * (1 - y),
  tanh: (dy, y) => dy * (1 - y * y),
};

/** Adds the bias, applies the activation and makes the tensor. */
export function finished(values: Float32Array, shape: number[], { bias, activation = 'linear' }: Finish): Tensor {
  if (bias) {
    const offsets = floatsOf(bias);
    for (let i = 0; i < values.length; i++) values[i] += offsets[i % offsets.length];
  }
  return tensorOf(activation === 'linear' ? values : values.map(ACTIVATIONS[activation]), shape);
}

export function product(a: Tensor, b: Tensor, shape: Product, finish: Finish = {}): Tensor {
  const { batch, rows, inner, columns } = shape;
  const [left, right] = [floatsOf(a), floatsOf(b)];
  const [rowStep, leftStep] = shape.transposeA ? [1, rows] : [inner, 1];
  const [rightStep, columnStep] = shape.transposeB ? [1, inner] : [columns, 1];
  const values = new Float32Array(batch * rows * columns);
  const sums = new Float64Array(columns);
  for (let item = 0; item < batch; item++) {
    for (let row = 0; row < rows; row++) {
      sums.fill(0);
      for (let k = 0; k < inner; k++) {
        const factor = left[item * rows * inner + row * rowStep + k * leftStep];
        const start = item * inner * columns + k * rightStep;
        for (let column = 0; column < columns; column++) sums[column] += factor * right[start + column * columnStep];
      }
      values.set(sums, (item * rows + row) * columns);
    }
  }
  return finished(values, shape.outputShape, finish);
}

export function activate(x: Tensor, activation: FusedActivation): Tensor {
  return tensorOf(floatsOf(x).map(ACTIVATIONS[activation]), x.shape);
}

export function activationGradient(dy: Tensor, y: Tensor, activation: FusedActivation): Tensor {
  const [outputs, gradient] = [floatsOf(y), GRADIENTS[activation]];
  return tensorOf(
    floatsOf(dy).map((value, i) => gradient(value, outputs[i])),
    y.shape,
  );
}

export function clip(x: Tensor, low: number, high: number): Tensor {
  return tensorOf(
    floatsOf(x).map((value) => Math.max(Math.min(value, high), low)),
    x.shape,
  );
}

function forEachInSpan({ outer, length, inner }: Span, visit: (whole: number, reduced: number) => void): void {
  for (let item = 0, whole = 0; item < outer; item++) {
    for (let row = 0; row < length; row++) for (let i = 0; i < inner; i++) visit(whole++, item * inner + i);
  }
}

export function sum(x: Tensor, span: Span, outputShape: number[]): Tensor {
  const [values, sums] = [floatsOf(x), new Float64Array(sizeOf(outputShape))];
  forEachInSpan(span, (whole, reduced) => {
    sums[reduced] += values[whole];
  });
  return tensorOf(
    Float32Array.from(sums, (total) => total / span.divisor),
    outputShape,
  );
}

export function spread(x: Tensor, span: Span, outputShape: number[]): Tensor {
  const [values, results] = [floatsOf(x), new Float32Array(sizeOf(outputShape))];
  forEachInSpan(span, (whole, reduced) => {
    results[whole] = values[reduced] / span.divisor;
  });
  return tensorOf(results, outputShape);
}

export function softmax(x: Tensor, logarithm: boolean): Tensor {
  const logits = floatsOf(x);
  const width = sizeOf(x.shape.slice(-1));
  const values = new Float32Array(logits.length);
  for (let start = 0; start < logits.length; start += width) {
    const end = start + width;
    let [top, total] = [-Infinity, 0];
    for (let i = start; i < end; i++) top = Math.max(top, logits[i]);
    for (let i = start; i < end; i++) total += Math.exp(logits[i] - top);
    const shift = Math.log(total);
    for (let i = start; i < end; i++)
      values[i] = logarithm ? logits[i] - top - shift : Math.exp(logits[i] - top) / total;
  }
  return tensorOf(values, x.shape);
}
