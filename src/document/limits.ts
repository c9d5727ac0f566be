import { KerasmithError } from '../common/errors.js';
import { refuseUnknownOptions } from '../common/values.js';

/** What a model file may ask for. Each is checked before anything is allocated. */
export interface Limits {
  /** All members, shards and weights together, once expanded. */
  maxTotalBytes: number;
  /** A config or other JSON text. */
  maxConfigBytes: number;
  /** Expanded size over stored size. */
  maxExpansionRatio: number;
  /** Archive members, shards or HDF5 objects. */
  maxMembers: number;
  /** Levels of JSON or HDF5 groups. */
  maxNesting: number;
  maxLayers: number;
  /** What a config may allocate beyond the weights that the file stores. */
  maxAllocationBytes: number;
}

const GIB = 2 ** 30;

export const DEFAULT_LIMITS: Readonly<Limits> = {
  maxTotalBytes: 16 * GIB,
  maxConfigBytes: GIB / 4,
  maxExpansionRatio: 200,
  maxMembers: 1_000_000,
  maxNesting: 200,
  maxLayers: 100_000,
  maxAllocationBytes: 2 * GIB,
};

export function resolveLimits(given: Partial<Limits> = {}): Limits {
  refuseUnknownOptions('limits', given, Object.keys(DEFAULT_LIMITS));
  const entries = Object.entries(given).filter(([, value]) => value !== undefined);
  for (const [name, value] of entries) {
    if (typeof value === 'number' && value >= 0) continue;
    throw new KerasmithError('INVALID_ARGUMENT', `limits.${name} must be a number from 0 to Infinity, not ${value}`);
  }
  return { ...DEFAULT_LIMITS, ...Object.fromEntries(entries) };
}

/** Throws if `amount`, which `what` describes, is over the limit. */
export function checkLimit(limits: Limits, name: keyof Limits, amount: number, what: string, path?: string): void {
  if (amount <= limits[name]) return;
  throw new KerasmithError('LIMIT_EXCEEDED', `${what} is ${amount}, over the limit of ${limits[name]}`, {
    path,
    remedy: `If you trust the file, raise limits.${name}.`,
  });
}

/** Small files, such as a repetitive config or a few layers of zeros, expand a lot without harm. */
const HARMLESS_BYTES = 2 ** 26;

/** Throws if `stored` bytes would expand suspiciously far. */
export function checkExpansion(limits: Limits, expanded: number, stored: number, path: string): void {
  if (expanded <= HARMLESS_BYTES && limits.maxExpansionRatio >= DEFAULT_LIMITS.maxExpansionRatio) return;
  const ratio = Math.floor(expanded / Math.max(stored, 1));
  checkLimit(limits, 'maxExpansionRatio', ratio, `The expansion ratio (${expanded} bytes from ${stored})`, path);
}
