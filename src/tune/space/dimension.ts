import { clamp, range } from '../../common/statistics.js';
import type { ChoiceParameter, NumberParameter, Parameter, Value } from './parameters.js';

/** A parameter laid along the interval from 0 to 1, where the samplers work. */
export interface Dimension {
  readonly name: string;
  readonly parameter: Parameter;
  /** How many values there are; Infinity for a continuous range. */
  readonly levels: number;
  /** Whether neighbouring values are more alike than distant ones. */
  readonly ordered: boolean;
  /** The value of a level, counted from 0. */
  level(index: number): Value;
  fromUnit(unit: number): Value;
  /** NaN for a value that is not a choice, or not a number. */
  toUnit(value: Value): number;
}

type Scale = Omit<Dimension, 'name' | 'parameter'>;

/** Removes the noise that makes three steps of 0.1 into 0.30000000000000004. */
export const tidy = (value: number): number => Number(value.toPrecision(12));

/** Gives each level an equal share of the interval. */
function evenLevels(levels: number, ordered: boolean, level: Scale['level'], indexOf: (value: Value) => number): Scale {
  return {
    levels,
    ordered,
    level,
    fromUnit: (unit) => level(clamp(Math.floor(unit * levels), 0, levels - 1)),
    toUnit: (value) => (indexOf(value) + 0.5) / levels,
  };
}

function choiceScale({ values }: ChoiceParameter): Scale {
  const ordered = values.length > 2 && values.every((value) => typeof value === 'number');
  const listed = ordered ? values.toSorted((a, b) => a - b) : values;
  const indices = new Map(listed.map((value, index) => [JSON.stringify(value), index]));
  const indexOf = (value: Value): number => indices.get(JSON.stringify(value)) ?? Number.NaN;
  return evenLevels(listed.length, ordered, (index) => listed[index], indexOf);
}

function steppedScale({ type, low, high, log }: NumberParameter, step: number): Scale {
  const stepsTo = (value: number): number => (log ? Math.log(value / low) / Math.log(step) : (value - low) / step);
  const level = (index: number): number => {
    if (type === 'int') return log ? low * step ** index : low + step * index;
    return clamp(log ? tidy(low * step ** index) : tidy(tidy(step * index) + low), low, high);
  };
  return evenLevels(Math.floor(stepsTo(high) + 1e-9) + 1, true, level, (value) => stepsTo(Number(value)));
}

function numberScale(parameter: NumberParameter): Scale {
  const { type, low, high, log, step } = parameter;
  if (low === high) return choiceScale({ type: 'choice', values: [low] });
  if (step !== undefined || (type === 'int' && !log)) return steppedScale(parameter, step ?? 1);
  const margin = type === 'int' ? 0.5 : 0;
  const [forward, back] = log ? [Math.log, Math.exp] : [Number, Number];
  const start = forward(low - margin);
  const span = forward(high + margin) - start;
  return {
    levels: type === 'int' ? high - low + 1 : Number.POSITIVE_INFINITY,
    ordered: true,
    level: (index) => low + index,
    fromUnit: (unit) => {
      if (unit <= 0 || unit >= 1) return unit <= 0 ? low : high;
      const value = back(start + unit * span);
      return clamp(type === 'int' ? Math.round(value) : value, low, high);
    },
    toUnit: (value) => (forward(Number(value)) - start) / span,
  };
}

export function dimensionOf(name: string, parameter: Parameter): Dimension {
  return { name, parameter, ...(parameter.type === 'choice' ? choiceScale(parameter) : numberScale(parameter)) };
}

/** `count` values from one bound to the other, evenly spaced on the parameter's scale; all, if there are no more. */
export function regularLevels(dimension: Dimension, count: number): Value[] {
  const { parameter, levels } = dimension;
  if (parameter.type === 'choice') return [...parameter.values];
  if (levels <= count) return range(levels).map(dimension.level);
  const first = dimension.toUnit(dimension.fromUnit(0));
  const span = dimension.toUnit(dimension.fromUnit(1)) - first;
  const values = range(count).map((at) => dimension.fromUnit(first + span * (count === 1 ? 0.5 : at / (count - 1))));
  return [...new Set(values.map((value) => clamp(tidy(Number(value)), parameter.low, parameter.high)))];
}
