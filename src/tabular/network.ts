// The multilayer perceptron that both `deepLearning` and the command line train.
import type { SymbolicTensor } from '@tensorflow/tfjs-layers';
import { shareOf } from '../common/arguments.js';
import { call } from '../data/features/graph.js';
import { LayerNames } from '../data/features/layer-names.js';
import { input } from '../engine/input-layer.js';
import type { Layer } from '../engine/layer.js';
import { layers } from '../layers/index.js';
import { regularizers } from '../layers/regularizers/index.js';
import { Functional } from '../models/index.js';
import * as optimizers from '../training/optimizers/index.js';
import { CosineDecay } from '../training/optimizers/schedules.js';
import { type Response, type ResponseType, unitsOf } from './responses.js';

export interface Penalties {
  l1?: number;
  l2?: number;
}

export interface HiddenLayer extends Penalties {
  /** Either this, or a `proportion` of the number of features. */
  units?: number;
  proportion?: number;
  activation: string;
  dropout: number;
}

export const OPTIMIZERS = {
  adadelta: optimizers.adadelta,
  adagrad: optimizers.adagrad,
  adam: optimizers.adam,
  adamax: optimizers.adamax,
  nadam: optimizers.nadam,
  rmsprop: optimizers.rmsprop,
  sgd: optimizers.sgd,
};

/** One candidate. */
export interface Settings {
  layers: HiddenLayer[];
  output: Penalties;
  optimizer: keyof typeof OPTIMIZERS;
  learningRate: number;
  /** Lets the learning rate fall to zero over the epochs, so that the last epoch is a good one to stop at. */
  anneal?: boolean;
  epochs: number;
  batchSize: number;
}

export const HEADS: Record<ResponseType, { activation: string; loss: string }> = {
  continuous: { activation: 'linear', loss: 'mean_squared_error' },
  count: { activation: 'exponential', loss: 'poisson' },
  binary: { activation: 'sigmoid', loss: 'binary_crossentropy' },
  categorical: { activation: 'softmax', loss: 'categorical_crossentropy' },
};

export interface Network {
  heads: SymbolicTensor[];
  /** The hidden layers, and then the heads. */
  weighted: Layer[];
}

export function applyNetwork(
  features: SymbolicTensor,
  settings: Settings,
  responses: readonly Response[],
  named: (hint: string) => { name: string },
): Network {
  const weighted: Layer[] = [];
  const dense = (
    x: SymbolicTensor,
    name: string,
    units: number,
    activation: string,
    { l1 = 0, l2 = 0 }: Penalties,
  ): SymbolicTensor => {
    const kernelRegularizer = l1 || l2 ? regularizers.l1l2({ l1, l2 }) : null;
    const layer = layers.dense({ units, activation, kernelRegularizer, ...named(name) });
    weighted.push(layer);
    return call(layer, x);
  };
  let x = features;
  for (const [at, layer] of settings.layers.entries()) {
    const units = layer.units ?? shareOf(layer.proportion ?? 1, Number(features.shape[1]));
    x = dense(x, `hidden_${at + 1}`, units, layer.activation, layer);
    if (layer.dropout) x = call(layers.dropout({ rate: layer.dropout, ...named(`dropout_${at + 1}`) }), x);
  }
  const heads = responses.map((response) =>
    dense(x, `${response.name}_head`, unitsOf(response), HEADS[response.type].activation, settings.output),
  );
  return { heads, weighted };
}

/** The names that `compileNetwork` gives its outputs. */
export function headNames(responses: readonly Response[]): string[] {
  const names = new LayerNames();
  return responses.map(({ name }) => names.for(`${name}_head`).name);
}

/** A compiled network on a matrix of `shape`. */
export function compileNetwork(
  [rows, width]: readonly number[],
  settings: Settings,
  responses: readonly Response[],
  losses: readonly string[],
): Network & { model: Functional } {
  const names = new LayerNames();
  const inputs = input({ shape: [width], ...names.for('features') });
  const network = applyNetwork(inputs, settings, responses, (hint) => names.for(hint));
  const isSingle = responses.length === 1;
  const model = new Functional({ inputs, outputs: isSingle ? network.heads[0] : network.heads });
  const decaySteps = settings.epochs * Math.ceil(rows / settings.batchSize);
  const learningRate = settings.anneal
    ? new CosineDecay({ initialLearningRate: settings.learningRate, decaySteps })
    : settings.learningRate;
  model.compile({ optimizer: OPTIMIZERS[settings.optimizer]({ learningRate }), loss: isSingle ? losses[0] : losses });
  return { ...network, model };
}
