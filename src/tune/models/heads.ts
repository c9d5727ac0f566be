import * as tf from '@tensorflow/tfjs-core';
import type { SymbolicTensor } from '@tensorflow/tfjs-layers';
import { KerasmithError } from '../../common/errors.js';
import { range } from '../../common/statistics.js';
import { isPlainObject } from '../../common/values.js';
import { flatten } from '../../engine/nested.js';
import type { Model } from '../../models/model.js';
import type { LossIdentifier } from '../../training/choices.js';
import { isPositional, type ModelData, takeRows, widthOf } from './columns.js';
import type { View } from './dataset.js';
import type { Target } from './targets.js';

/** One output of a model, with the target that it predicts. */
export interface Head {
  name: string;
  target: Target;
  /** Its place among the model's outputs. */
  index: number;
  /** Whether it gives logits, where classes need probabilities. */
  isLinear: boolean;
  /** The size of its last axis. */
  units: number;
}

export interface HeadPredictions {
  head: Head;
  truth: number[];
  /** A number for each true one; for classes, a probability for each class. */
  predicted: number[] | number[][];
}

const PREDICTION_BATCH = 512;

function checkSize(name: string, { shape }: SymbolicTensor, { truth, labels }: Target): void {
  if (shape.slice(1).includes(null)) return;
  const size = widthOf({ shape: shape.slice(1) as number[] });
  const each = size / widthOf(truth);
  if (labels ? Number.isInteger(each) && (each >= labels.length || (each === 1 && labels.length === 2)) : each === 1)
    return;
  const needs = labels ? `has ${labels.length} classes` : `has ${widthOf(truth)}`;
  throw new KerasmithError(
    'SHAPE_MISMATCH',
    `The model gives ${size} number(s) a row for "${name}", but that target ${needs}`,
    {
      remedy: `Size the last layer by "units" from the data. If this is no ${labels ? 'classification' : 'regression'}, set the task.`,
    },
  );
}

/** Pairs a model's outputs with the targets, and checks that they fit. */
export function headsOf(model: Model, targets: Readonly<Record<string, Target>>): Head[] {
  const arranged = model.graph?.outputs;
  const own = isPlainObject(arranged) ? Object.keys(arranged).sort() : model.outputNames;
  const names = isPositional(targets) ? own.map((_, at) => String(at)) : own;
  const wanted = Object.keys(targets);
  if (names.length !== wanted.length || (wanted.length > 1 && !wanted.every((name) => names.includes(name)))) {
    throw new KerasmithError(
      'INVALID_DATA',
      `The model's outputs are [${own.join(', ')}], but the targets are [${wanted.join(', ')}]`,
      {
        remedy: 'Start the model with an input, and give data.y by output name or as a list of tensors.',
      },
    );
  }
  return wanted.map((name) => {
    const index = Math.max(0, names.indexOf(name));
    const output = model.outputs[index];
    checkSize(name, output, targets[name]);
    const isLinear = output.sourceLayer.getConfig().activation === 'linear';
    return { name, target: targets[name], index, isLinear, units: output.shape.at(-1) ?? 1 };
  });
}

export function usualLoss({ target, units, isLinear }: Head): LossIdentifier {
  if (!target.labels) return 'mean_squared_error';
  const kind = target.isOneHot ? 'Categorical' : units === 1 ? 'Binary' : 'SparseCategorical';
  return {
    module: 'keras.losses',
    class_name: `${kind}Crossentropy`,
    config: { from_logits: isLinear },
    registered_name: null,
  };
}

function probabilities(values: ArrayLike<number>, count: number, isLinear: boolean): number[][] {
  const width = values.length / count;
  const rows = range(count).map((row) => range(width).map((at) => values[row * width + at]));
  const areLogits = isLinear || rows.some((row) => row.some((value) => value < 0 || value > 1.001));
  return rows.map((row) => {
    if (!areLogits) return width === 1 ? [1 - row[0], row[0]] : row;
    const logits = width === 1 ? [0, row[0]] : row;
    const peak = logits.reduce((a, b) => Math.max(a, b));
    const powers = logits.map((logit) => Math.exp(logit - peak));
    const total = powers.reduce((a, b) => a + b);
    return powers.map((power) => power / total);
  });
}

/** What the model makes of a fold's validation rows, whose inputs are `x`. */
export function predictHeads(model: Model, heads: readonly Head[], view: View, x: ModelData): HeadPredictions[] {
  const outputs: tf.Tensor[] = flatten(model.predict(x, { batchSize: model.inputs[0].shape[0] ?? PREDICTION_BATCH }));
  try {
    return heads.map((head) => {
      const truth = Array.from(takeRows(head.target.truth, view.validation).values as ArrayLike<number>);
      const raw = outputs[head.index].dataSync() as Float32Array;
      const values = view.restore?.(raw, head.name) ?? raw;
      return {
        head,
        truth,
        predicted: head.target.labels ? probabilities(values, truth.length, head.isLinear) : Array.from(values),
      };
    });
  } finally {
    tf.dispose(outputs);
  }
}
