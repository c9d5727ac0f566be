import { wrongArgument } from '../../common/arguments.js';
import { KerasmithError } from '../../common/errors.js';
import { didYouMean } from '../../common/names.js';
import type { RandomStream } from '../../common/random.js';
import { range } from '../../common/statistics.js';
import { isPlainObject, ownValue, showValue } from '../../common/values.js';
import { type Dimension, dimensionOf } from './dimension.js';
import { type Condition, isParameter, isValue, type Params, type Space, type Value } from './parameters.js';

const same = (a: Value, b: Value): boolean => a === b || JSON.stringify(a) === JSON.stringify(b);

function isBounds(wanted: Value): wanted is { min?: number; max?: number } {
  if (!isPlainObject(wanted)) return false;
  const keys = Object.keys(wanted);
  return keys.length > 0 && keys.every((key) => (key === 'min' || key === 'max') && typeof wanted[key] === 'number');
}

function satisfies(value: Value | undefined, wanted: Value): boolean {
  if (value === undefined) return false;
  if (same(value, wanted)) return true;
  if (Array.isArray(wanted)) return wanted.some((each) => same(value, each));
  return (
    typeof value === 'number' && isBounds(wanted) && value >= (wanted.min ?? value) && value <= (wanted.max ?? value)
  );
}

/** Whether a trial could have this value. */
function allows(dimension: Dimension, value: Value): boolean {
  const { parameter } = dimension;
  if (parameter.type === 'choice') return !Number.isNaN(dimension.toUnit(value));
  if (typeof value !== 'number' || value < parameter.low || value > parameter.high) return false;
  return dimension.levels === Number.POSITIVE_INFINITY || dimension.fromUnit(dimension.toUnit(value)) === value;
}

function checkCondition(name: string, when: Condition, earlier: readonly Dimension[]): void {
  if (!isPlainObject(when) || !isValue(when)) {
    throw wrongArgument(`The condition of "${name}"`, 'an object such as { depth: { min: 2 } }', when);
  }
  for (const [other, wanted] of Object.entries(when)) {
    const parent = earlier.find((dimension) => dimension.name === other);
    if (!parent) {
      const names = earlier.map((dimension) => dimension.name);
      throw new KerasmithError('INVALID_ARGUMENT', `"${name}" depends on "${other}", which is not declared before it`, {
        remedy: didYouMean(other, names),
      });
    }
    if (isBounds(wanted) || allows(parent, wanted)) continue;
    if (Array.isArray(wanted) && wanted.every((value) => allows(parent, value))) continue;
    throw new KerasmithError(
      'INVALID_ARGUMENT',
      `"${name}" waits for a value that "${other}" never has: ${showValue(wanted)}`,
    );
  }
}

/** A checked space. A point is one number from 0 to 1 for each dimension, and NaN where a condition does not hold. */
export class SearchSpace {
  readonly dimensions: Dimension[] = [];

  constructor(readonly parameters: Space) {
    if (!isPlainObject(parameters)) throw wrongArgument('space', 'an object of parameters made by hp', parameters);
    for (const [name, parameter] of Object.entries(parameters)) {
      if (name === '__proto__') throw wrongArgument('A parameter name', 'an ordinary key', name);
      if (!isParameter(parameter)) {
        throw wrongArgument(`The parameter "${name}"`, 'made by hp.float, hp.int, hp.choice or hp.boolean', parameter);
      }
      const dimension = dimensionOf(name, parameter);
      for (const when of [parameter.when ?? []].flat()) checkCondition(name, when, this.dimensions);
      this.dimensions.push(dimension);
    }
  }

  isActive({ parameter: { when } }: Dimension, params: Params): boolean {
    const holds = (condition: Condition): boolean =>
      Object.entries(condition).every(([name, wanted]) => satisfies(ownValue(params, name), wanted));
    return !when || [when].flat().some(holds);
  }

  /** Asks `choose` for each parameter whose condition holds. */
  assemble(choose: (dimension: Dimension, index: number) => Value): Params {
    const params: Params = {};
    this.dimensions.forEach((dimension, index) => {
      if (this.isActive(dimension, params)) params[dimension.name] = choose(dimension, index);
    });
    return params;
  }

  /** A parameter that is needed but NaN in the point takes the middle of its range. */
  decode(point: ArrayLike<number>): Params {
    return this.assemble((dimension, index) => dimension.fromUnit(Number.isNaN(point[index]) ? 0.5 : point[index]));
  }

  encode(params: Params): Float64Array {
    return Float64Array.from(this.dimensions, ({ name, toUnit }) => {
      const value = ownValue(params, name);
      return value === undefined ? Number.NaN : toUnit(value);
    });
  }

  sample(random: RandomStream): Params {
    return this.assemble((dimension) => dimension.fromUnit(random.next()));
  }

  /** Every combination of the values that `valuesOf` lists, with the last parameter changing fastest. */
  *combinations(
    valuesOf: (dimension: Dimension) => readonly Value[],
    from = 0,
    chosen: Params = {},
  ): Generator<Params> {
    const dimension = this.dimensions[from];
    if (!dimension) yield chosen;
    else if (!this.isActive(dimension, chosen)) yield* this.combinations(valuesOf, from + 1, chosen);
    else {
      for (const value of valuesOf(dimension)) {
        yield* this.combinations(valuesOf, from + 1, { ...chosen, [dimension.name]: value });
      }
    }
  }

  /** A random point that `isNew` accepts, or undefined when none is left. */
  sampleNew(random: RandomStream, isNew: (params: Params) => boolean): Params | undefined {
    for (let attempt = 0; attempt < 200; attempt++) {
      const params = this.sample(random);
      if (isNew(params)) return params;
    }
    // Nearly all is taken, so the space is about as small as the study, and can be walked.
    const valuesOf = ({ levels, level, fromUnit }: Dimension): Value[] =>
      levels > 1e5 ? [fromUnit(random.next())] : range(levels).map(level);
    for (const params of this.combinations(valuesOf)) if (isNew(params)) return params;
    return undefined;
  }

  /** Checks values that the user wrote, and drops those whose condition does not hold. */
  accept(given: Params, owner: string): Params {
    if (!isPlainObject(given)) throw wrongArgument(owner, 'an object of parameter values', given);
    const names = Object.keys(this.parameters);
    for (const name of Object.keys(given).filter((each) => !names.includes(each))) {
      throw new KerasmithError('INVALID_ARGUMENT', `${owner} names "${name}", which is not in the space`, {
        remedy: didYouMean(name, names),
      });
    }
    return this.assemble((dimension) => {
      const value = ownValue(given, dimension.name);
      if (value !== undefined && allows(dimension, value)) return value;
      throw wrongArgument(
        `"${dimension.name}" in ${owner}`,
        `a value of ${JSON.stringify(dimension.parameter)}`,
        value,
      );
    });
  }
}

/** Equal for equal values, in whatever order they were written. */
export function paramsKey(params: Params): string {
  return JSON.stringify(Object.entries(params).sort(([a], [b]) => (a < b ? -1 : 1)));
}
