// Trains networks on matrices, and joins them with the preprocessing into one model of raw columns.
import * as tf from '@tensorflow/tfjs-core';
import { setSeed } from '../backend/random.js';
import { KerasmithError } from '../common/errors.js';
import { mean } from '../common/statistics.js';
import { inputsOf } from '../data/features/fitted.js';
import { call } from '../data/features/graph.js';
import { layers } from '../layers/index.js';
import { Functional } from '../models/index.js';
import { latestResults, type TrialRecord } from '../tune/study/records.js';
import { applyNetwork, compileNetwork, type Settings } from './network.js';
import type { Encoded, Problem } from './problem.js';
import { attachRecord, type TableRecord } from './record.js';

/** A trained network, as plain values. */
export interface Member {
  settings: Settings;
  /** Of the hidden layers, and then of the heads. */
  weights: [kernel: Float32Array, bias: Float32Array][];
}

/** For how many epochs a trial trained before it stopped improving, on average over the folds. */
export function epochsKept(trial: TrialRecord): number {
  return Math.max(1, Math.round(mean(latestResults(trial).map(({ details }) => Number(details?.epochs)))));
}

export async function trainMember(
  { responses, losses }: Problem,
  encoded: Encoded,
  settings: Settings,
  seed: number,
): Promise<Member> {
  setSeed(seed);
  const { model, weighted } = compileNetwork(encoded.x.shape, settings, responses, losses);
  const [x, ...y] = [encoded.x, ...encoded.y].map(({ values, shape }) => tf.tensor(values, shape));
  try {
    await model.fit(x, y.length === 1 ? y[0] : y, {
      epochs: settings.epochs,
      batchSize: settings.batchSize,
      verbose: 0,
    });
    const weights = weighted.map((layer) => layer.weights.map((weight) => Float32Array.from(weight.read().dataSync())));
    if (weights.flat().every((values) => values.every(Number.isFinite)))
      return { settings, weights: weights as Member['weights'] };
    throw new KerasmithError('INVALID_DATA', 'The final training diverged', { remedy: 'Lower the learning rate.' });
  } finally {
    tf.dispose([x, ...y]);
    model.dispose();
  }
}

/** The mean of the members, from raw columns to the responses' own units. */
export function assemble(
  { responses }: Problem,
  { fitted, scalings }: Encoded,
  members: readonly Member[],
  extras: Pick<TableRecord, 'missing' | 'calibration'> = {},
): Functional {
  const { graph, features } = fitted.graph();
  const { names } = graph;
  const networks = members.map(({ settings, weights }, at) => {
    const prefix = members.length > 1 ? `member_${at + 1}_` : '';
    const { heads, weighted } = applyNetwork(features, settings, responses, (hint) => names.for(prefix + hint));
    for (const [index, layer] of weighted.entries()) {
      tf.tidy(() =>
        layer.setWeights(layer.weights.map(({ shape }, part) => tf.tensor(weights[index][part], shape as number[]))),
      );
    }
    return heads;
  });
  const outputs = responses.map(({ name, labels }, at) => {
    const heads = networks.map((network) => network[at]);
    const joint = heads.length > 1 ? call(layers.average(names.for(`${name}_mean`)), heads) : heads[0];
    const { centre: offset, spread: scale } = scalings[at];
    return call(
      labels ? layers.identity(names.for(name)) : layers.rescaling({ scale, offset, ...names.for(name) }),
      joint,
    );
  });
  const model = new Functional({
    inputs: inputsOf(graph),
    outputs: outputs.length === 1 ? outputs[0] : outputs,
    ...names.for('table_model'),
  });
  attachRecord(model, { columns: fitted.schema, responses, ...extras });
  return model;
}
