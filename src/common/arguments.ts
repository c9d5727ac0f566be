import { KerasmithError } from './errors.js';
import { didYouMean } from './names.js';
import { showValue } from './values.js';

/** The error for an argument that is not what `expected` describes. */
export function wrongArgument(name: string, expected: string, value: unknown, remedy?: string): KerasmithError {
  return new KerasmithError('INVALID_ARGUMENT', `${name} must be ${expected}, not ${showValue(value)}`, { remedy });
}

export function requireInteger(name: string, value: unknown, least: number): number {
  if (typeof value === 'number' && Number.isSafeInteger(value) && value >= least) return value;
  throw wrongArgument(name, `a whole number of at least ${least}`, value);
}

export function requirePositive(name: string, value: unknown): number {
  if (typeof value === 'number' && Number.isFinite(value) && value > 0) return value;
  throw wrongArgument(name, 'a number above 0', value);
}

/** A number strictly between 0 and 1. */
export function requireFraction(name: string, value: unknown): number {
  if (typeof value === 'number' && value > 0 && value < 1) return value;
  throw wrongArgument(name, 'between 0 and 1', value);
}

export function requireOneOf<Name extends string>(name: string, value: unknown, names: readonly Name[]): Name {
  const found = names.find((candidate) => candidate === value);
  if (found !== undefined) return found;
  const remedy = typeof value === 'string' ? didYouMean(value, names) : undefined;
  throw wrongArgument(name, `one of ${names.map((each) => `"${each}"`).join(', ')}`, value, remedy);
}

/** `fraction` of `count`, rounded up, without the rounding error that makes 0.07 of 100 into 8. */
export function shareOf(fraction: number, count: number): number {
  return Math.ceil(fraction * count * (1 - 1e-12));
}
