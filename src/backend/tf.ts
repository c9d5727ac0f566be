// The public `tf` namespace.
import './setup.js';

export * from '@tensorflow/tfjs-core';
export type * from '@tensorflow/tfjs-core/dist/public/chained_ops/register_all_chained_ops.js';
export * from '@tensorflow/tfjs-layers';
