// The tunable options of `deepLearning`, as a search space and as the settings for each of its points.
import { requireInteger, requireOneOf, requirePositive, wrongArgument } from '../common/arguments.js';
import { kerasSnakeCase } from '../common/names.js';
import { isPlainObject, ownValue, refuseUnknownOptions } from '../common/values.js';
import { activations } from '../layers/activations/index.js';
import * as losses from '../training/losses/index.js';
import { hp, isParameter, type Parameter, type Params } from '../tune/space/parameters.js';
import type { DeepLearningOptions, LayerChoices } from './deep-learning-options.js';
import { type HiddenLayer, OPTIMIZERS, type Settings } from './network.js';

interface Kind<Value> {
  read(name: string, value: unknown): Value;
  /** How a `{ min, max }` is searched. */
  range?: 'int' | 'float' | 'log';
}

/** Finds one of `names` whatever the letter case and the separators. */
function nameAmong<Name extends string>(what: string, given: unknown, names: readonly Name[]): Name {
  const folded = (name: unknown): string =>
    String(name)
      .toLowerCase()
      .replace(/[\s_-]/g, '');
  return names.find((name) => folded(name) === folded(given)) ?? requireOneOf(what, given, names);
}

const SHORT_LOSSES = {
  mse: 'mean_squared_error',
  mae: 'mean_absolute_error',
  mape: 'mean_absolute_percentage_error',
  msle: 'mean_squared_logarithmic_error',
  bce: 'binary_crossentropy',
  kld: 'kl_divergence',
};

export function lossNamed(given: unknown): string {
  const known = Object.keys(losses)
    .filter((name) => /^[a-z]/.test(name))
    .map(kerasSnakeCase);
  const name = nameAmong('loss', given, [...known, ...Object.keys(SHORT_LOSSES)]);
  return ownValue(SHORT_LOSSES, name) ?? name;
}

function below(limit: number): Kind<number>['read'] {
  return (name, value) => {
    if (typeof value === 'number' && value >= 0 && value < limit) return value;
    throw wrongArgument(
      name,
      Number.isFinite(limit) ? `at least 0 and below ${limit}` : 'a number of at least 0',
      value,
    );
  };
}

const COUNT: Kind<number> = { read: (name, value) => requireInteger(name, value, 1), range: 'int' };
const RATE: Kind<number> = { read: requirePositive, range: 'log' };
const PROPORTION: Kind<number> = { read: requirePositive, range: 'float' };
const DROPOUT: Kind<number> = { read: below(1), range: 'float' };
const PENALTY: Kind<number> = { read: below(Number.POSITIVE_INFINITY), range: 'log' };
const ACTIVATION: Kind<string> = {
  read: (name, value) => nameAmong(name, value, Object.keys(activations).map(kerasSnakeCase)),
};
const OPTIMIZER: Kind<Settings['optimizer']> = {
  read: (name, value) => nameAmong(name, value, Object.keys(OPTIMIZERS) as Settings['optimizer'][]),
};

export class Candidates {
  readonly space: Record<string, Parameter> = {};
  readonly settingsOf: (params: Params) => Settings;

  constructor(options: DeepLearningOptions) {
    const { layers = [{}], output = {} } = options;
    if (!Array.isArray(layers)) throw wrongArgument('layers', 'a list with an object for each hidden layer', layers);
    refuseUnknownOptions('output', output, ['l1', 'l2']);
    const learningRate = this.add('learningRate', options.learningRate ?? 0.001, RATE);
    const epochs = this.add('epochs', options.epochs ?? 100, COUNT);
    const batchSize = this.add('batchSize', options.batchSize ?? 32, COUNT);
    const optimizer = this.add('optimizer', options.optimizer ?? 'adam', OPTIMIZER);
    const hidden = layers.map((layer, at) => this.addLayer(layer, at + 1));
    const [l1, l2] = [this.add('l1_output', output.l1 ?? 0, PENALTY), this.add('l2_output', output.l2 ?? 0, PENALTY)];
    this.settingsOf = (params) => ({
      learningRate: learningRate(params),
      epochs: epochs(params),
      batchSize: batchSize(params),
      optimizer: optimizer(params),
      layers: hidden.map((layer) => layer(params)),
      output: { l1: l1(params), l2: l2(params) },
    });
  }

  get hasRanges(): boolean {
    return Object.values(this.space).some(({ type }) => type !== 'choice');
  }

  private addLayer(layer: LayerChoices, number: number): (params: Params) => HiddenLayer {
    refuseUnknownOptions(`Layer ${number}`, layer, ['units', 'proportion', 'activation', 'dropout', 'l1', 'l2']);
    if (layer.units !== undefined && layer.proportion !== undefined) {
      throw wrongArgument(`Layer ${number}`, 'sized by either "units" or "proportion"', layer);
    }
    const key = layer.proportion === undefined ? 'units' : 'proportion';
    const size = this.add(`${key}_${number}`, layer[key] ?? 50, key === 'units' ? COUNT : PROPORTION);
    const activation = this.add(`activation_${number}`, layer.activation ?? 'relu', ACTIVATION);
    const dropout = this.add(`dropout_${number}`, layer.dropout ?? 0, DROPOUT);
    const [l1, l2] = (['l1', 'l2'] as const).map((name) => this.add(`${name}_${number}`, layer[name] ?? 0, PENALTY));
    return (params) => ({
      [key]: size(params),
      activation: activation(params),
      dropout: dropout(params),
      l1: l1(params),
      l2: l2(params),
    });
  }

  private add<Value>(name: string, given: unknown, kind: Kind<Value>): (params: Params) => Value {
    const parameter = parameterOf(name, given, kind);
    const values = !parameter
      ? [given]
      : parameter.type === 'choice'
        ? parameter.values
        : [parameter.low, parameter.high];
    const [first] = values.map((value) => kind.read(name, value));
    if (!parameter || values.length === 1) return () => first;
    this.space[name] = parameter;
    return (params) => kind.read(name, params[name]);
  }
}

function parameterOf(name: string, given: unknown, { read, range }: Kind<unknown>): Parameter | undefined {
  if (isParameter(given)) return given;
  if (Array.isArray(given)) {
    if (!given.length) throw wrongArgument(name, 'a list of at least one value', given);
    return hp.choice([...new Set(given.map((value) => read(name, value) as string | number))]);
  }
  if (!range || !isPlainObject(given)) return undefined;
  refuseUnknownOptions(`The range of ${name}`, given, ['min', 'max']);
  const [min, max] = [given.min, given.max].map((bound) => read(name, bound) as number);
  return range === 'int' ? hp.int(min, max) : hp.float(min, max, { log: range === 'log' && min > 0 });
}
