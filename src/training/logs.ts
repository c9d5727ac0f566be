import * as tf from '@tensorflow/tfjs-core';
import { KerasmithError } from '../common/errors.js';
import { mapValues, showValue } from '../common/values.js';
import { sumOf } from './tensors.js';

/** What callbacks are told: `loss`, `accuracy`, `val_loss` and so on. */
export type Logs = Record<string, number>;
/** Losses and metrics by name. A metric with a value for each class or threshold gives a list. */
export type Results = Record<string, number | number[]>;
/** What a train or test step returns. */
export type StepResults = Record<string, number | number[] | tf.Tensor>;

export function readResults(results: StepResults): Results {
  if (typeof results !== 'object' || results === null || results instanceof Promise || results instanceof tf.Tensor) {
    throw new KerasmithError('INVALID_ARGUMENT', `A step returned ${showValue(results)}`, {
      remedy: 'trainStep and testStep are synchronous, and return values by name, such as { loss }.',
    });
  }
  return mapValues(results, (value) => {
    if (!(value instanceof tf.Tensor)) return value;
    return value.size === 1 ? value.dataSync()[0] : Array.from(value.dataSync());
  });
}

/** A list is logged as its mean, and item by item as `name[0]`, `name[1]` and so on. */
export function toLogs(results: Results, prefix = ''): Logs {
  const logs: Logs = {};
  for (const [name, value] of Object.entries(results)) {
    logs[prefix + name] = Array.isArray(value) ? sumOf(value) / value.length : value;
    if (Array.isArray(value)) for (const [i, item] of value.entries()) logs[`${prefix}${name}[${i}]`] = item;
  }
  return logs;
}

/** tfjs calls accuracy `acc`. That name can be read too, but does not show among the keys. */
export function withTfjsNames<Table extends Record<string, unknown>>(table: Table): Table {
  for (const name of Object.keys(table)) {
    const short = name.slice(0, -'uracy'.length);
    if (!name.endsWith('accuracy') || Object.hasOwn(table, short)) continue;
    Object.defineProperty(table, short, { value: table[name], writable: true, configurable: true });
  }
  return table;
}

/** Shows a line of progress: on standard error, or on a browser's console. */
export function report(line: string): void {
  const stream = globalThis.process?.stderr;
  if (stream) stream.write(`${stream.isTTY ? '\r\x1b[K' : ''}${line}\n`);
  else console.log(line);
}
