import type { Kernels } from '../types.js';
import { activate, activationGradient, clip, product, softmax, spread, sum } from './dense.js';
import * as windows from './windows.js';

/** Simple loops that work on any backend, and that the fast kernels are tested against. */
export const PLAIN_KERNELS: Kernels = { activate, activationGradient, clip, product, softmax, spread, sum, ...windows };
