import { wrongArgument } from '../../common/arguments.js';
import { isPlainObject, refuseUnknownOptions } from '../../common/values.js';

/** What a parameter can be: anything that survives JSON, since trials are stored and sent to other processes. */
export type Value = string | number | boolean | null | readonly Value[] | { readonly [key: string]: Value };

/** The values of one trial, without the parameters whose condition does not hold. */
export type Params = Record<string, Value>;

/** For each of some earlier parameters: its value, a list of values, or `{ min, max }`. All must hold. */
export type Condition = Readonly<Record<string, Value>>;

/** A condition, or a list of which one must hold. */
export type When = Condition | readonly Condition[];

export interface NumberParameter {
  readonly type: 'float' | 'int';
  readonly low: number;
  readonly high: number;
  readonly log: boolean;
  readonly step?: number;
  readonly when?: When;
}

export interface ChoiceParameter {
  readonly type: 'choice';
  readonly values: readonly Value[];
  readonly when?: When;
}

/** One thing to tune, as plain data. `Type` is what a trial gets for it. */
export type Parameter<Type = unknown> = (NumberParameter | ChoiceParameter) & { readonly '~type'?: [Type] };

export type Space = Readonly<Record<string, Parameter>>;

/** The type of `trial.params` for a space. */
export type ParamsOf<S extends Space> = string extends keyof S
  ? Params
  : { [Name in keyof S]: S[Name] extends Parameter<infer Type> ? Type : never };

export interface RangeOptions {
  /** Spread the trials evenly over orders of magnitude. */
  log?: boolean;
  /** The gap between allowed values; with `log`, their ratio. */
  step?: number;
  when?: When;
}

type Conditional<Type, Options> = Parameter<Options extends { when: When } ? Type | undefined : Type>;

export function isValue(value: unknown): value is Value {
  if (Array.isArray(value)) return value.every(isValue);
  if (isPlainObject(value)) return Object.values(value).every(isValue);
  return value === null || typeof value === 'string' || typeof value === 'boolean' || Number.isFinite(value);
}

export function isParameter(value: unknown): value is Parameter {
  if (!isPlainObject(value)) return false;
  return value.type === 'choice' ? 'values' in value : ['float', 'int'].includes(String(value.type)) && 'low' in value;
}

function numberParameter(
  type: 'float' | 'int',
  low: number,
  high: number,
  options: RangeOptions = {},
): NumberParameter {
  const owner = `hp.${type}`;
  refuseUnknownOptions(owner, options, ['log', 'step', 'when']);
  const { log = false, step, when } = options;
  const fits = type === 'int' ? Number.isSafeInteger : Number.isFinite;
  const kind = type === 'int' ? 'a whole number' : 'a finite number';
  if (!fits(low)) throw wrongArgument(`The lower bound of ${owner}`, kind, low);
  if (!fits(high) || high < low) throw wrongArgument(`The upper bound of ${owner}`, `${kind} of at least ${low}`, high);
  if (log && low <= 0) throw wrongArgument(`With log, the lower bound of ${owner}`, 'above 0', low);
  if (step !== undefined && !(fits(step) && step > Number(log))) {
    throw wrongArgument(`The step of ${owner}`, `${kind} above ${Number(log)}`, step);
  }
  return { type, low, high, log, ...(step !== undefined && { step }), ...(when && { when }) };
}

function choiceParameter(values: readonly Value[], options: { when?: When } = {}): ChoiceParameter {
  refuseUnknownOptions('hp.choice', options, ['when']);
  if (!Array.isArray(values) || !values.length) throw wrongArgument('The choices', 'a list of at least one', values);
  const seen = new Set<string>();
  for (const value of values) {
    if (!isValue(value)) {
      throw wrongArgument('A choice', 'a JSON value', value, 'Choose among names, and look the name up in the trial.');
    }
    if (seen.has(JSON.stringify(value))) throw wrongArgument('The choices', 'all different', values);
    seen.add(JSON.stringify(value));
  }
  return { type: 'choice', values: [...values], ...(options.when && { when: options.when }) };
}

/** Declares parameters. Both bounds are included. With `when`, a trial has the parameter only if the condition holds. */
export const hp = {
  float<Options extends RangeOptions = object>(
    low: number,
    high: number,
    options?: Options,
  ): Conditional<number, Options> {
    return numberParameter('float', low, high, options);
  },
  int<Options extends RangeOptions = object>(
    low: number,
    high: number,
    options?: Options,
  ): Conditional<number, Options> {
    return numberParameter('int', low, high, options);
  },
  choice<const Type extends Value, Options extends { when?: When } = object>(
    values: readonly Type[],
    options?: Options,
  ): Conditional<Type, Options> {
    return choiceParameter(values, options);
  },
  boolean<Options extends { when?: When } = object>(options?: Options): Conditional<boolean, Options> {
    return choiceParameter([false, true], options);
  },
};
