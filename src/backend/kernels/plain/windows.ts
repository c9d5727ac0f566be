import type { Tensor } from '@tensorflow/tfjs-core';
import { floatsOf, sizeOf, tensorOf } from '../host.js';
import type { Convolution, Finish, WindowAxis, Windows } from '../types.js';
import { finished } from './dense.js';

type Visit = (input: number, output: number, tap: number) => void;

/** Visits each pair of an output pixel and an input pixel in its window, with the latter's place in that window. */
function forEachTap({ batch, axes }: Windows, visit: Visit): void {
  const along = (axis: WindowAxis, next: Visit): Visit => {
    return (input, output, tap) => {
      for (let to = 0; to < axis.output; to++) {
        for (let offset = 0; offset < axis.size; offset++) {
          const from = to * axis.stride + offset * axis.dilation - axis.padBefore;
          if (from < 0 || from >= axis.input) continue;
          next(input * axis.input + from, output * axis.output + to, tap * axis.size + offset);
        }
      }
    };
  };
  const visitImage = along(axes[0], along(axes[1], along(axes[2], visit)));
  for (let item = 0; item < batch; item++) visitImage(item, item, 0);
}

/** Visits each input value with the run of outputs that it feeds and the run of weights that it does so by. */
function forEachRun(
  conv: Convolution,
  visit: (input: number, output: number, weight: number, length: number) => void,
): void {
  const { inputChannels, outputChannels, groups } = conv;
  const [depth, length] = [inputChannels / groups, outputChannels / groups];
  forEachTap(conv, (input, output, tap) => {
    for (let group = 0; group < groups; group++) {
      for (let channel = 0; channel < depth; channel++) {
        const weight = (tap * depth + channel) * outputChannels + group * length;
        visit(
          input * inputChannels + group * depth + channel,
          output * outputChannels + group * length,
          weight,
          length,
        );
      }
    }
  });
}

export function conv(x: Tensor, kernel: Tensor, shape: Convolution, finish: Finish = {}): Tensor {
  const [inputs, weights] = [floatsOf(x), floatsOf(kernel)];
  const sums = new Float64Array(sizeOf(shape.outputShape));
  forEachRun(shape, (input, output, weight, length) => {
    const value = inputs[input];
    for (let i = 0; i < length; i++) sums[output + i] += value * weights[weight + i];
  });
  return finished(new Float32Array(sums), shape.outputShape, finish);
}

export function convInputGradient(dy: Tensor, kernel: Tensor, shape: Convolution): Tensor {
  const [gradients, weights] = [floatsOf(dy), floatsOf(kernel)];
  const sums = new Float32Array(sizeOf(shape.inputShape));
  forEachRun(shape, (input, output, weight, length) => {
    let sum = 0;
    for (let i = 0; i < length; i++) sum += gradients[output + i] * weights[weight + i];
    sums[input] += sum;
  });
  return tensorOf(sums, shape.inputShape);
}

export function convKernelGradient(x: Tensor, dy: Tensor, shape: Convolution): Tensor {
  const [inputs, gradients] = [floatsOf(x), floatsOf(dy)];
  const sums = new Float64Array(sizeOf(shape.kernelShape));
  forEachRun(shape, (input, output, weight, length) => {
    const value = inputs[input];
    for (let i = 0; i < length; i++) sums[weight + i] += value * gradients[output + i];
  });
  return tensorOf(new Float32Array(sums), shape.kernelShape);
}

function forEachValue(windows: Windows, visit: (input: number, output: number) => void): void {
  const channels = windows.inputChannels;
  forEachTap(windows, (input, output) => {
    for (let channel = 0; channel < channels; channel++) visit(input * channels + channel, output * channels + channel);
  });
}

export function maxPool(x: Tensor, windows: Windows): Tensor {
  const inputs = floatsOf(x);
  const values = new Float32Array(sizeOf(windows.outputShape)).fill(-Infinity);
  forEachValue(windows, (input, output) => {
    values[output] = Math.max(values[output], inputs[input]);
  });
  return tensorOf(values, windows.outputShape);
}

export function maxPoolGradient(dy: Tensor, x: Tensor, y: Tensor, windows: Windows): Tensor {
  const [gradients, inputs, outputs] = [floatsOf(dy), floatsOf(x), floatsOf(y)];
  const sums = new Float32Array(inputs.length);
  // Of equal values in a window, the first gets the whole gradient.
  const given = new Uint8Array(outputs.length);
  forEachValue(windows, (input, output) => {
    if (given[output] || inputs[input] < outputs[output]) return;
    given[output] = 1;
    sums[input] += gradients[output];
  });
  return tensorOf(sums, windows.inputShape);
}

/** How many inputs each output value's window holds, padding left out. */
function windowCounts(windows: Windows): Float32Array {
  const counts = new Float32Array(sizeOf(windows.outputShape));
  forEachValue(windows, (_, output) => counts[output]++);
  return counts;
}

export function averagePool(x: Tensor, windows: Windows): Tensor {
  const [inputs, counts] = [floatsOf(x), windowCounts(windows)];
  const means = new Float64Array(counts.length);
  forEachValue(windows, (input, output) => {
    means[output] += inputs[input] / counts[output];
  });
  return tensorOf(new Float32Array(means), windows.outputShape);
}

export function averagePoolGradient(dy: Tensor, windows: Windows): Tensor {
  const [gradients, counts] = [floatsOf(dy), windowCounts(windows)];
  const sums = new Float32Array(sizeOf(windows.inputShape));
  forEachValue(windows, (input, output) => {
    sums[input] += gradients[output] / counts[output];
  });
  return tensorOf(sums, windows.inputShape);
}
