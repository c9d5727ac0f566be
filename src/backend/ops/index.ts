// Differentiable, channels-last operations with Keras's semantics, for where tfjs's are missing, wrong or slow.
export { FUSED_ACTIVATIONS, type FusedActivation } from '../kernels/types.js';
export { differentiable, untaped } from '../tape.js';
export { logSoftmax, relu, sigmoid, softmax, tanh } from './activations.js';
export { type Axes, broadcastShape } from './checks.js';
export { type ConvOptions, type ConvTransposeOptions, conv, convTranspose, depthwiseConv } from './convolution.js';
export * from './cross-entropy.js';
export * from './einsum.js';
export * from './indexing.js';
export * from './logic.js';
export * from './normalization.js';
export * from './pooling.js';
export { dense, matMul } from './products.js';
export * from './recurrent.js';
export * from './reductions.js';
export { mean, sum, sumToShape } from './sums.js';
export type { Padding, PerAxis } from './windows.js';
