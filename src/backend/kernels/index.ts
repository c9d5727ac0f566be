import { PLAIN_KERNELS } from './plain/index.js';
import type { Kernels } from './types.js';

/** The fastest kernels for the active backend. */
export function kernels(): Kernels {
  return PLAIN_KERNELS;
}
