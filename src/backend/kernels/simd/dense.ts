import type { Tensor } from '@tensorflow/tfjs-core';
import { sizeOf } from '../host.js';
import { type Finish, FUSED_ACTIVATIONS, type FusedActivation, type Kernels, type Product } from '../types.js';
import { FLOAT, type Heap } from './heap.js';

/** A matrix in the heap. Steps are in bytes. */
export interface Matrix {
  at: number;
  rowStep: number;
  columnStep: number;
}

/** A matrix whose rows start `width` floats apart. A width of 0 repeats one row. */
export function matrix(at: number, width: number): Matrix {
  return { at, rowStep: width * FLOAT, columnStep: FLOAT };
}

export function transposed({ at, rowStep, columnStep }: Matrix): Matrix {
  return { at, rowStep: columnStep, columnStep: rowStep };
}

/** A right operand in the order that the product reads it, for using it many times. */
export function packed(heap: Heap, b: Matrix, inner: number, columns: number): Matrix {
  const at = heap.scratch(inner * Math.ceil(columns / 8) * 8);
  heap.run.pack(b.at, b.rowStep, b.columnStep, inner, columns, at);
  return { at, rowStep: 0, columnStep: 0 };
}

export function codeOf(activation: FusedActivation = 'linear'): number {
  return FUSED_ACTIVATIONS.indexOf(activation);
}

/** `c = activation(a · b + addend)`. An addend at address 0 is none. */
export function multiply(
  heap: Heap,
  [rows, inner, columns]: number[],
  a: Matrix,
  b: Matrix,
  c: Matrix,
  addend?: Matrix,
  activation?: FusedActivation,
): void {
  // biome-ignore format: one operand a line
  heap.run.multiply(
    rows, inner, columns,
    a.at, a.rowStep, a.columnStep,
    b.at, b.rowStep, b.columnStep,
    c.at, c.rowStep,
    addend?.at ?? 0, addend?.rowStep ?? 0,
    codeOf(activation),
  );
}

function product(heap: Heap, a: Tensor, b: Tensor, shape: Product, { bias, activation }: Finish = {}): Tensor {
  const { batch, rows, inner, columns } = shape;
  const y = heap.create(shape.outputShape);
  const [left, right, result, offsets] = [heap.at(a), heap.at(b), heap.at(y), matrix(heap.at(bias), 0)];
  for (let item = 0; item < batch; item++) {
    const [first, second] = [left + item * rows * inner * FLOAT, right + item * inner * columns * FLOAT];
    multiply(
      heap,
      [rows, inner, columns],
      shape.transposeA ? transposed(matrix(first, rows)) : matrix(first, inner),
      shape.transposeB ? transposed(matrix(second, inner)) : matrix(second, columns),
      matrix(result + item * rows * columns * FLOAT, columns),
      offsets,
      activation,
    );
  }
  return y;
}

type DenseKernels = Pick<
  Kernels,
  'product' | 'activate' | 'activationGradient' | 'clip' | 'sum' | 'spread' | 'softmax'
>;

export function denseKernels(heap: Heap): DenseKernels {
  const { run } = heap;
  const alongSpan =
    (kernel: typeof run.sum): Kernels['sum'] =>
    (x, { outer, length, inner, divisor }, shape) => {
      const y = heap.create(shape);
      kernel(heap.at(x), outer, length, inner, divisor, heap.at(y));
      return y;
    };
  return {
    product: (a, b, shape, finish) => product(heap, a, b, shape, finish),
    activate: (x, activation) => {
      const y = heap.create(x.shape);
      run.activate(heap.at(x), heap.at(y), x.size, codeOf(activation));
      return y;
    },
    activationGradient: (dy, y, activation) => {
      const dx = heap.create(y.shape);
      run.activationGradient(heap.at(dy), heap.at(y), heap.at(dx), y.size, codeOf(activation));
      return dx;
    },
    clip: (x, low, high) => {
      const y = heap.create(x.shape);
      run.clip(heap.at(x), heap.at(y), x.size, low, high);
      return y;
    },
    sum: alongSpan(run.sum),
    spread: alongSpan(run.spread),
    softmax: (x, logarithm) => {
      const y = heap.create(x.shape);
      run.softmax(heap.at(x), heap.at(y), x.size, sizeOf(x.shape.slice(-1)), logarithm);
      return y;
    },
  };
}
