import { wrongArgument } from '../../common/arguments.js';
import { KerasmithError } from '../../common/errors.js';
import { showValue } from '../../common/values.js';
import type { Value } from '../space/parameters.js';

export type FlagType = 'number' | 'integer' | 'boolean' | 'string';

/** One option of a training script. */
export class Flag<Held extends Value = Value> {
  constructor(
    readonly type: FlagType,
    readonly defaultValue: Held,
    readonly description = '',
  ) {}
}

const NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;
const BOOLEANS = new Map([
  ['true', true],
  ['yes', true],
  ['false', false],
  ['no', false],
]);
const EXPECTED = { number: 'a number', integer: 'a whole number', boolean: 'true or false', string: 'text' };

/** A value from any source as the flag's type. Nothing is rounded or guessed. */
export function coerceFlag(type: FlagType, value: unknown, name: string, source?: string): Value {
  const text = typeof value === 'string' ? value.trim() : undefined;
  if (type === 'string' && ['string', 'number', 'boolean'].includes(typeof value)) return String(value);
  const truth = text === undefined ? value : BOOLEANS.get(text.toLowerCase());
  if (type === 'boolean' && typeof truth === 'boolean') return truth;
  const number = text !== undefined && NUMBER.test(text) ? Number(text) : value;
  if ((type === 'number' && Number.isFinite(number)) || (type === 'integer' && Number.isSafeInteger(number)))
    return number as number;
  throw new KerasmithError(
    'INVALID_ARGUMENT',
    `The flag "${name}" must be ${EXPECTED[type]}, not ${showValue(value)}`,
    { path: source },
  );
}

/** A bare default stands for a flag of its type. */
export function asFlag(declared: Flag | Value, name: string): Flag {
  const type = declared instanceof Flag ? declared.type : typeof declared;
  if (!Object.hasOwn(EXPECTED, type))
    throw wrongArgument(`The flag "${name}"`, 'a number, a boolean, text or made by `flag`', declared);
  const { defaultValue, description } =
    declared instanceof Flag ? declared : { defaultValue: declared, description: '' };
  return new Flag(type as FlagType, coerceFlag(type as FlagType, defaultValue, name, 'its default'), description);
}

/** Declares a flag with its default, and a line for `--help`. */
export const flag = {
  number: (defaultValue: number, description?: string): Flag<number> => new Flag('number', defaultValue, description),
  integer: (defaultValue: number, description?: string): Flag<number> => new Flag('integer', defaultValue, description),
  boolean: (defaultValue: boolean, description?: string): Flag<boolean> =>
    new Flag('boolean', defaultValue, description),
  string: (defaultValue: string, description?: string): Flag<string> => new Flag('string', defaultValue, description),
};
