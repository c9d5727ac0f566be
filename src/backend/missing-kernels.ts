// The kernels that stock tfjs ops need for training and that a backend lacks. Those that exist are left alone.
import * as tf from '@tensorflow/tfjs-core';
import { kernels } from './kernels/index.js';
import type { Convolution } from './kernels/types.js';
import { einsum } from './ops/einsum.js';
import { segmentSum, transpose } from './ops/indexing.js';
import { windowsOf } from './ops/windows.js';
import { untaped } from './tape.js';

interface ConvAttributes {
  strides: number | [number, number];
  dilations?: number | [number, number];
  pad: 'valid' | 'same' | number;
  dataFormat?: 'NHWC' | 'NCHW';
  dimRoundingMode?: 'floor' | 'round' | 'ceil';
  filterShape: number[];
  inputShape: number[];
}

type Shape4D = [number, number, number, number];
type Supply = (inputs: tf.NamedTensorMap, attributes: never) => tf.Tensor;

function convolutionOf(
  inputShape: number[],
  kernelShape: number[],
  attributes: ConvAttributes,
  depthwise: boolean,
): Convolution {
  const { strides, dilations = 1, pad, dimRoundingMode, dataFormat = 'NHWC' } = attributes;
  const format = tf.backend_util.convertConv2DDataFormat(dataFormat);
  const info = tf.backend_util.computeConv2DInfo(
    inputShape as Shape4D,
    kernelShape as Shape4D,
    strides,
    dilations,
    pad,
    dimRoundingMode,
    depthwise,
    format,
  );
  const axes = (['Height', 'Width'] as const).map((side) => ({
    input: info[`in${side}`],
    output: info[`out${side}`],
    size: info[`filter${side}`],
    stride: info[`stride${side}`],
    dilation: info[`dilation${side}`],
    padBefore: info.padInfo[side === 'Height' ? 'top' : 'left'],
  }));
  const groups = depthwise ? info.inChannels : 1;
  return { ...windowsOf(info.batchSize, axes, info.inChannels, info.outChannels, groups), kernelShape };
}

function filterGradient(depthwise: boolean): Supply {
  return ({ x, dy }, attributes: ConvAttributes) => {
    const [input, output] = [x, dy].map((image) =>
      attributes.dataFormat === 'NCHW' ? transpose(image, [0, 2, 3, 1]) : image,
    );
    return kernels().convKernelGradient(
      input,
      output,
      convolutionOf(x.shape, attributes.filterShape, attributes, depthwise),
    );
  };
}

const SUPPLIES: Record<string, Supply> = {
  [tf.Conv2DBackpropFilter]: filterGradient(false),
  [tf.DepthwiseConv2dNativeBackpropFilter]: filterGradient(true),
  [tf.DepthwiseConv2dNativeBackpropInput]: ({ dy, filter }, attributes: ConvAttributes) =>
    kernels().convInputGradient(dy, filter, convolutionOf(attributes.inputShape, filter.shape, attributes, true)),
  [tf.UnsortedSegmentSum]: ({ x, segmentIds }, { numSegments }: { numSegments: number }) =>
    segmentSum(x, segmentIds, numSegments),
  [tf.Einsum]: (inputs, { equation }: { equation: string }) => einsum(equation, ...Object.values(inputs)),
};

export function supplyMissingKernels(): void {
  const backendName = tf.getBackend();
  for (const [kernelName, supply] of Object.entries(SUPPLIES)) {
    if (tf.getKernel(kernelName, backendName)) continue;
    const kernelFunc: tf.KernelFunc = ({ inputs, attrs }) =>
      untaped(() => supply(inputs as tf.NamedTensorMap, attrs as never));
    tf.registerKernel({ kernelName, backendName, kernelFunc });
  }
}
