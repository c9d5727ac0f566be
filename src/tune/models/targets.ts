import { requireOneOf } from '../../common/arguments.js';
import { KerasmithError } from '../../common/errors.js';
import { range, sum } from '../../common/statistics.js';
import { type Column, widthOf } from './columns.js';
import type { Task } from './options.js';

/** What one output is to predict. */
export interface Target {
  /** What the model trains on. */
  column: Column & { values: Float32Array | Int32Array };
  /** What it is scored against: the numbers, or class numbers. */
  truth: Column & { values: Float32Array | Int32Array };
  /** Each class's label, in the order of the model's outputs. Undefined in a regression. */
  labels?: (string | number)[];
  isOneHot?: boolean;
}

/** Whole numbers from 0 without a gap are taken for classes up to this many, unless the search says otherwise. */
const MOST_GUESSED_CLASSES = 20;
const MOST_CLASSES = 1_000_000;

type Numbers = Float32Array | Int32Array;

/** The position of each row's 1, if every row is zeros but for a single 1. */
function oneHotClasses(values: Numbers, width: number): Int32Array | undefined {
  if (width < 2 || !values.every((value) => value === 0 || value === 1)) return undefined;
  const rows = range(values.length / width).map((row) => values.subarray(row * width, (row + 1) * width));
  return rows.every((row) => sum(row) === 1) ? Int32Array.from(rows, (row) => row.indexOf(1)) : undefined;
}

function looksLikeClasses(values: Numbers): boolean {
  const seen = new Set(values);
  return seen.size > 1 && seen.size <= MOST_GUESSED_CLASSES && range(seen.size).every((label) => seen.has(label));
}

function fromTexts(column: Column, texts: readonly string[]): Target {
  const labels = [...new Set(texts)].sort();
  const numbers = new Map(labels.map((label, at) => [label, at]));
  const coded = { ...column, values: Int32Array.from(texts, (text) => numbers.get(text) ?? 0) };
  return { column: coded, truth: coded, labels };
}

/** Without `task`, texts, one-hot rows and a few whole numbers from 0 are classes, and the rest is a regression. */
export function readTarget(name: string, given: Column, task: Task | undefined): Target {
  if (task !== undefined) requireOneOf('task', task, ['classification', 'regression']);
  const refuse = (reason: string): never => {
    throw new KerasmithError('INVALID_DATA', `The target "${name}" ${reason}`);
  };
  const { values, shape, rows } = given;
  if (Array.isArray(values))
    return task === 'regression' ? refuse('is text, but the task is a regression') : fromTexts(given, values);
  const column = { values, shape, rows };
  if (task === 'regression') return { column, truth: column };
  const width = shape.at(-1) ?? 1;
  const hot = oneHotClasses(values, width);
  if (hot)
    return { column, truth: { values: hot, rows, shape: shape.slice(0, -1) }, labels: range(width), isOneHot: true };
  if (!task && !(widthOf(column) === 1 && looksLikeClasses(values))) return { column, truth: column };
  let classes = 2;
  for (const value of values) {
    if (!Number.isInteger(value) || value < 0 || value >= MOST_CLASSES)
      refuse(`holds ${value}, which is no class number`);
    classes = Math.max(classes, value + 1);
  }
  return { column, truth: column, labels: range(classes) };
}
