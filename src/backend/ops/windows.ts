import { KerasmithError } from '../../common/errors.js';
import type { WindowAxis, Windows } from '../kernels/types.js';
import { shapeMismatch, showShape } from './checks.js';

export type Padding = 'valid' | 'same' | 'causal';
/** One number for all spatial axes, or one for each. */
export type PerAxis = number | readonly number[];

export interface WindowOptions {
  strides?: PerAxis | null;
  padding?: Padding;
  dilation?: PerAxis | null;
}

const UNUSED_AXIS: WindowAxis = { input: 1, output: 1, size: 1, stride: 1, dilation: 1, padBefore: 0 };

export function onAxis(value: PerAxis, axis: number): number {
  return typeof value === 'number' ? value : value[value.length === 1 ? 0 : axis];
}

/** The moves of a window along an axis, before its padding and output length are known. */
export function windowAxis(input: number, size: number, axis: number, options: WindowOptions): WindowAxis {
  const [stride, dilation] = [onAxis(options.strides ?? 1, axis), onAxis(options.dilation ?? 1, axis)];
  if (![size, stride, dilation].every((value) => Number.isInteger(value) && value > 0)) {
    throw new KerasmithError(
      'INVALID_ARGUMENT',
      'Window sizes, strides and dilations must be positive integers, one for each axis',
    );
  }
  return { input, output: 0, size, stride, dilation, padBefore: 0 };
}

export function spanOf({ size, dilation }: WindowAxis): number {
  return (size - 1) * dilation + 1;
}

export function samePadding(axis: WindowAxis): number {
  return Math.floor(Math.max(0, (axis.output - 1) * axis.stride + spanOf(axis) - axis.input) / 2);
}

export function spatialLengths(shape: number[]): number[] {
  if (shape.length < 3 || shape.length > 5) {
    throw shapeMismatch(`Expected a batch, 1 to 3 spatial axes and channels, but got the shape ${showShape(shape)}`);
  }
  return shape.slice(1, -1);
}

export function windowsOf(
  batch: number,
  axes: WindowAxis[],
  inputChannels: number,
  outputChannels: number,
  groups: number,
): Windows {
  return {
    batch,
    axes: [UNUSED_AXIS, UNUSED_AXIS, ...axes].slice(-3),
    inputChannels,
    outputChannels,
    groups,
    inputShape: [batch, ...axes.map(({ input }) => input), inputChannels],
    outputShape: [batch, ...axes.map(({ output }) => output), outputChannels],
  };
}

/** Lays windows of `sizes` over the spatial axes of `shape`. */
export function slide(shape: number[], sizes: PerAxis, options: WindowOptions): WindowAxis[] {
  const { padding = 'valid' } = options;
  return spatialLengths(shape).map((input, index) => {
    const axis = windowAxis(input, onAxis(sizes, index), index, options);
    axis.output = Math.ceil((padding === 'valid' ? input - spanOf(axis) + 1 : input) / axis.stride) + 0;
    if (axis.output < 0)
      throw shapeMismatch(`A window of ${spanOf(axis)} does not fit in inputs of shape ${showShape(shape)}`);
    if (padding !== 'valid') axis.padBefore = padding === 'same' ? samePadding(axis) : spanOf(axis) - 1;
    return axis;
  });
}
