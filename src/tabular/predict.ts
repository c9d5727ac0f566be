// Predictions for a table, as labels and values.
import * as tf from '@tensorflow/tfjs-core';
import { KerasmithError } from '../common/errors.js';
import { range } from '../common/statistics.js';
import { isPlainObject, refuseUnknownOptions } from '../common/values.js';
import { conform, inputTensors, type Matrix, predictBlocks } from '../data/features/fitted.js';
import type { Column, ColumnSchema, NumberColumn } from '../data/table/column.js';
import { type TableData, tableFrom } from '../data/table/read-table.js';
import { Table } from '../data/table/table.js';
import { showShape } from '../engine/specs.js';
import type { Model } from '../models/model.js';
import { recordOf } from './record.js';
import type { Label } from './responses.js';

export interface ResponsePrediction {
  /** A label or a value for each row. */
  predicted: Label[];
  labels?: Label[];
  /** For each row, the probability of each of `labels`. */
  probabilities?: number[][];
}

export interface Predictions {
  responses: Record<string, ResponsePrediction>;
  /** `prediction` and `probability_LABEL`; with several responses, `prediction_NAME` and `probability_NAME_LABEL`. */
  table: Table;
}

export interface PredictTableOptions {
  /** For a model with one numeric input: the columns that make it up, in order. By default all columns of numbers. */
  columns?: readonly string[];
}

/** The columns that a model asks for by name: those it was tuned on, or its inputs if each takes one value. */
export function schemaOf(model: Model): ColumnSchema[] | undefined {
  const recorded = recordOf(model)?.columns;
  if (recorded) return recorded;
  const { inputs, graph } = model;
  const takesColumns = inputs.every(({ shape }) => shape.slice(1).every((size) => size === 1) && shape.length <= 2);
  if (!takesColumns || (inputs.length === 1 && inputs[0].dtype !== 'string')) return undefined;
  const names = isPlainObject(graph?.inputs) ? Object.keys(graph.inputs).sort() : model.inputNames;
  return names.map((name, at) => ({ name, type: inputs[at].dtype === 'string' ? 'text' : 'number' }));
}

function plainOutputs(model: Model, table: Table, names: readonly string[] | undefined): Matrix[] {
  const shape = model.inputs[0]?.shape.slice(1) as number[];
  if (model.inputs.length !== 1 || shape.some((size) => size === null)) {
    const shapes = model.inputs.map((each) => showShape(each.shape)).join(', ');
    throw new KerasmithError(
      'UNSUPPORTED',
      `The rows of a table cannot be given to a model whose inputs are ${shapes}`,
      {
        remedy: 'It needs one input of a fixed size, or one input for each column.',
      },
    );
  }
  const width = shape.reduce((size, each) => size * each, 1);
  const chosen = names ?? table.columns.filter(({ type }) => type === 'number').map(({ name }) => name);
  if (chosen.length !== width) {
    const found = `${chosen.length} columns ${names ? 'were named' : 'hold numbers'}: ${chosen.slice(0, 30).join(', ')}`;
    throw new KerasmithError('SHAPE_MISMATCH', `The model takes ${width} numbers a row, but ${found}`, {
      remedy: 'Name its inputs, in order, with the option "columns".',
    });
  }
  const columns = conform(
    table,
    chosen.map((name) => ({ name, type: 'number' })),
  ).columns as NumberColumn[];
  for (const { name, values } of columns) {
    const row = values.findIndex(Number.isNaN);
    if (row < 0) continue;
    throw new KerasmithError('INVALID_DATA', 'A value is missing, and this model has no rule for that', {
      path: table.locate(row, name),
    });
  }
  return predictBlocks(model, table.rowCount, (start, end) => {
    const values = new Float32Array((end - start) * width).map(
      (_, at) => columns[at % width].values[start + Math.floor(at / width)],
    );
    return tf.tensor(values, [end - start, ...shape]);
  });
}

/** The shortest decimal that is this float32. */
function shortest(value: number): number {
  for (let digits = 6; digits < 9; digits++) {
    const rounded = Number(value.toPrecision(digits));
    if (Math.fround(rounded) === Math.fround(value)) return rounded;
  }
  return Number(value.toPrecision(9));
}

function classify({ values, shape: [rows, width] }: Matrix, labels: Label[]): ResponsePrediction {
  const probabilities = range(rows).map((row) =>
    (width === 1 ? [1 - values[row], values[row]] : Array.from(values.subarray(row * width, (row + 1) * width))).map(
      shortest,
    ),
  );
  const predicted = probabilities.map(
    (shares) => labels[shares.reduce((best, share, at) => (share > shares[best] ? at : best), 0)],
  );
  return { predicted, labels, probabilities };
}

/** Each output by its name. Without a record, a softmax stands for classes numbered from 0. */
function interpret(model: Model, outputs: Matrix[]): [string, ResponsePrediction][] {
  const responses = recordOf(model)?.responses;
  return outputs.flatMap((output, at): [string, ResponsePrediction][] => {
    const [rows, width] = output.shape;
    const layer = model.outputs[at].sourceLayer;
    const isSoftmax = layer.getClassName() === 'Softmax' || layer.getConfig().activation === 'softmax';
    const isClasses = isSoftmax && width > 1 && model.outputs[at].shape.length === 2;
    const { name, labels } = responses?.[at] ?? {
      name: model.outputNames[at],
      labels: isClasses ? range(width) : undefined,
    };
    if (labels) return [[name, classify(output, labels)]];
    return range(width).map((unit) => [
      width === 1 ? name : `${name}_${unit}`,
      { predicted: range(rows).map((row) => shortest(output.values[row * width + unit])) },
    ]);
  });
}

function columnsOf(suffix: string, { predicted, labels = [], probabilities = [] }: ResponsePrediction): Column[] {
  const numbers = (name: string, values: readonly Label[]): Column => ({
    type: 'number',
    name,
    values: Float64Array.from(values, Number),
  });
  const name = `prediction${suffix}`;
  const levels = typeof labels[0] === 'string' ? ([...new Set(predicted)] as string[]) : undefined;
  return [
    levels
      ? { type: 'text', name, levels, codes: Int32Array.from(predicted, (label) => levels.indexOf(label as string)) }
      : numbers(name, predicted),
    ...labels.map((label, at) =>
      numbers(
        `probability${suffix}_${label}`,
        probabilities.map((shares) => shares[at]),
      ),
    ),
  ];
}

/** Predicts with a model from `deepLearning` or `kerasmith tune`, or with any model whose inputs a table can fill. */
export function predictTable(model: Model, data: TableData, options: PredictTableOptions = {}): Predictions {
  refuseUnknownOptions('predictTable', options, ['columns']);
  const schema = schemaOf(model);
  if (schema && options.columns) {
    throw new KerasmithError(
      'INVALID_ARGUMENT',
      'This model finds its columns by name, so it takes no option "columns"',
    );
  }
  const table = schema ? conform(data, schema) : tableFrom(data);
  const outputs = schema
    ? predictBlocks(model, table.rowCount, (start, end) => inputTensors(table, start, end))
    : plainOutputs(model, table, options.columns);
  for (const { values, shape } of outputs) {
    const at = values.findIndex((value) => !Number.isFinite(value));
    if (at >= 0)
      throw new KerasmithError('INVALID_DATA', `The model predicts ${values[at]}`, {
        path: table.locate(Math.floor(at / shape[1])),
      });
  }
  const responses = interpret(model, outputs);
  const columns = responses.flatMap(([name, each]) => columnsOf(responses.length > 1 ? `_${name}` : '', each));
  return { responses: Object.fromEntries(responses), table: new Table(columns) };
}
