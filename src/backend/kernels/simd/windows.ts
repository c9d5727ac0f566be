import type { Tensor } from '@tensorflow/tfjs-core';
import { sizeOf } from '../host.js';
import type { Kernels, WindowAxis, Windows } from '../types.js';
import { FLOAT, type Heap } from './heap.js';

/** Many short calls let the engine switch to optimized code, which it never does within one. */
const PIXELS_PER_CALL = 1024;
const CACHED_TAPS = 2 ** 22;

const tables = new Map<string, Int32Array>();
let cachedTaps = 0;

/** Adds an inner axis to a table of input pixels by output pixel and place in the window. */
function extendTable(table: Int32Array, taps: number, axis: WindowAxis): Int32Array {
  const extended = new Int32Array(table.length * axis.output * axis.size);
  for (let start = 0, i = 0; start < table.length; start += taps) {
    for (let output = 0; output < axis.output; output++) {
      for (let tap = start; tap < start + taps; tap++) {
        for (let offset = 0; offset < axis.size; offset++) {
          const input = output * axis.stride + offset * axis.dilation - axis.padBefore;
          extended[i++] = table[tap] < 0 || input < 0 || input >= axis.input ? -1 : table[tap] * axis.input + input;
        }
      }
    }
  }
  return extended;
}

function tapTable(axes: WindowAxis[]): Int32Array {
  const key = JSON.stringify(axes);
  let table = tables.get(key);
  if (table) return table;
  table = Int32Array.of(0);
  for (const [i, axis] of axes.entries()) table = extendTable(table, tapCount(axes.slice(0, i)), axis);
  cachedTaps += table.length;
  if (cachedTaps <= CACHED_TAPS) tables.set(key, table);
  else {
    tables.clear();
    cachedTaps = 0;
  }
  return table;
}

export function tapCount(axes: WindowAxis[]): number {
  return sizeOf(axes.map(({ size }) => size));
}

export function pixelCount({ batch, axes }: Windows): number {
  return batch * sizeOf(axes.map(({ output }) => output));
}

/** Tells the kernels where the windows are, then visits the output pixels of the whole batch in blocks. */
export function forEachBlock(
  heap: Heap,
  windows: Windows,
  visit: (first: number, count: number) => void,
  blockSize = PIXELS_PER_CALL,
): void {
  const { axes, batch, inputChannels } = windows;
  const pixels = pixelCount(windows);
  if (pixels === 0) return;
  const inputs = sizeOf(axes.map(({ input }) => input));
  heap.run.setWindows(heap.scratchCopy(tapTable(axes)), tapCount(axes), inputs, pixels / batch, inputChannels);
  for (let first = 0; first < pixels; first += blockSize) visit(first, Math.min(blockSize, pixels - first));
}

/** Likewise for a kernel that adds to the gradient of the input. Each image is cleared just before, while in cache. */
export function intoInputGradient(
  heap: Heap,
  windows: Windows,
  visit: (dx: number, first: number, count: number) => void,
  blockSize?: number,
): Tensor {
  const pixels = pixelCount(windows);
  if (pixels === 0) return heap.zeros(windows.inputShape);
  const dx = heap.create(windows.inputShape);
  const [start, imageBytes] = [heap.at(dx), (dx.size / windows.batch) * FLOAT];
  let cleared = 0;
  const visitCleared = (first: number, count: number): void => {
    const needed = Math.ceil((first + count) / (pixels / windows.batch)) * imageBytes;
    heap.clear(start + cleared, needed - cleared);
    cleared = needed;
    visit(start, first, count);
  };
  forEachBlock(heap, windows, visitCleared, blockSize);
  return dx;
}

type PoolKernels = Pick<Kernels, 'maxPool' | 'maxPoolGradient' | 'averagePool' | 'averagePoolGradient'>;

export function poolKernels(heap: Heap): PoolKernels {
  const { run } = heap;
  return {
    maxPool: (x, windows) => {
      const y = heap.create(windows.outputShape);
      forEachBlock(heap, windows, (first, count) => run.maxPool(heap.at(x), heap.at(y), first, count));
      return y;
    },
    maxPoolGradient: (dy, x, y, windows) =>
      intoInputGradient(heap, windows, (dx, first, count) =>
        run.maxPoolGradient(heap.at(dy), heap.at(x), heap.at(y), dx, first, count),
      ),
    averagePool: (x, windows) => {
      const y = heap.create(windows.outputShape);
      forEachBlock(heap, windows, (first, count) => run.averagePool(heap.at(x), heap.at(y), false, first, count));
      return y;
    },
    averagePoolGradient: (dy, windows) =>
      intoInputGradient(heap, windows, (dx, first, count) => run.averagePool(dx, heap.at(dy), true, first, count)),
  };
}
