// What `compile` makes of the names, functions, objects and configs that it is given.
import * as tf from '@tensorflow/tfjs-core';
import { metrics as stockMetrics } from '@tensorflow/tfjs-layers';
import { KerasmithError } from '../common/errors.js';
import { didYouMean, kerasSnakeCase, snakeCase } from '../common/names.js';
import { isPlainObject, mapValues, showValue } from '../common/values.js';
import { builtInDeclarationOf, implementationOf } from '../config/built-ins.js';
import { DECLARATIONS } from '../config/catalog.js';
import { Decoder } from '../config/decode.js';
import { isObjectConfig, type KerasObjectConfig } from '../config/object-config.js';
import { resolveName } from '../config/resolve.js';
import { childPath } from '../config/validate.js';
import type { ObjectKind } from '../registry/kinds.js';
import { bareName, ownNameOf, registeredKeyOf } from '../registry/registry.js';
import type { SampleFunction } from './functions.js';
import * as losses from './losses/index.js';
import { FunctionLoss, Loss } from './losses/loss.js';
import * as metrics from './metrics/index.js';
import { Mean, MeanMetric } from './metrics/means.js';
import { type Direction, Metric } from './metrics/metric.js';
import { Optimizer } from './optimizers/index.js';
import { StockOptimizer } from './optimizers/stock.js';

export type LossIdentifier = string | Loss | SampleFunction | KerasObjectConfig<unknown>;
export type MetricIdentifier = LossIdentifier | Metric;
export type OptimizerIdentifier = string | Optimizer | tf.Optimizer | KerasObjectConfig;

/** A loss or metric, which the shapes of targets and predictions may still have to decide. */
export class Choice<Made> {
  constructor(
    /** What a config says, in a form that Keras accepts. */
    public saved: unknown,
    readonly make: (yTrue: tf.Tensor, yPred: tf.Tensor) => Made,
  ) {}
}

const SHORT_NAMES = new Map([
  ['mse', 'mean_squared_error'],
  ['mae', 'mean_absolute_error'],
  ['mape', 'mean_absolute_percentage_error'],
  ['msle', 'mean_squared_logarithmic_error'],
  ['bce', 'binary_crossentropy'],
]);

/** Stock functions that are a built-in under another name. Those of `tf.losses` would reduce before any weighting. */
const STOCK_FUNCTIONS = new Map<unknown, () => unknown>([
  [tf.losses.meanSquaredError, () => losses.meanSquaredError],
  [tf.losses.absoluteDifference, () => losses.meanAbsoluteError],
  [tf.losses.huberLoss, () => losses.huber],
  [tf.losses.hingeLoss, () => losses.hinge],
  [tf.losses.softmaxCrossEntropy, () => new losses.CategoricalCrossentropy({ fromLogits: true })],
  [tf.losses.sigmoidCrossEntropy, () => new losses.BinaryCrossentropy({ fromLogits: true })],
  [stockMetrics.cosineProximity, () => losses.cosineSimilarity],
  ...Object.entries(stockMetrics).flatMap(([name, stock]) => {
    const ours: unknown = Reflect.get(metrics, name);
    return typeof ours === 'function' ? [[stock, () => ours] as const] : [];
  }),
]);

function byTask<Item>(yTrue: tf.Tensor, yPred: tf.Tensor, binary: Item, sparse: Item, categorical: Item): Item {
  if (yPred.rank < 2 || yPred.shape.at(-1) === 1) return binary;
  return yTrue.rank < yPred.rank || yTrue.shape.at(-1) === 1 ? sparse : categorical;
}

const crossentropyFor = (yTrue: tf.Tensor, yPred: tf.Tensor): SampleFunction =>
  byTask(yTrue, yPred, losses.binaryCrossentropy, losses.sparseCategoricalCrossentropy, losses.categoricalCrossentropy);

/** Applies `change` to each loss or metric in nested lists and dicts. */
export function mapChoices(tree: unknown, path: string, change: (leaf: unknown, path: string) => unknown): unknown {
  if (tree === null || tree === undefined) return null;
  if (isObjectConfig(tree)) {
    return tree.class_name === '__tuple__' ? mapChoices(tree.config?.value, path, change) : change(tree, path);
  }
  if (Array.isArray(tree)) return tree.map((item, i) => mapChoices(item, childPath(path, i), change));
  if (isPlainObject(tree)) return mapValues(tree, (item, key) => mapChoices(item, childPath(path, key), change));
  return change(tree, path);
}

function unknownName(name: string, path: string, kind: ObjectKind): KerasmithError {
  const known = DECLARATIONS.filter((each) => each.kind === kind).flatMap((each) => [
    each.name,
    ...(each.aliases ?? []),
  ]);
  return new KerasmithError('UNKNOWN_OBJECT', `There is no ${kind} ${showValue(name)}`, {
    path,
    remedy:
      didYouMean(name, [...SHORT_NAMES.keys(), 'accuracy', ...known]) ??
      'Pass the object or function itself, or register it under that name.',
  });
}

function resolve(given: unknown, path: string, kind: ObjectKind): unknown {
  const decoder = Decoder.current();
  if (typeof given === 'string' && !resolveName(given, decoder.lookup, kind)) throw unknownName(given, path, kind);
  const value = STOCK_FUNCTIONS.get(given)?.() ?? decoder.run(() => decoder.value(given, path, { kind }));
  const isClass = typeof value === 'function' && typeof value.prototype?.getConfig === 'function';
  return isClass ? Reflect.construct(value, []) : value;
}

function refuse(role: string, value: unknown, path: string): KerasmithError {
  return new KerasmithError('INVALID_ARGUMENT', `${showValue(value)} cannot serve as ${role}`, {
    path,
    remedy: 'Give a name, an object from the namespaces losses, metrics and optimizers, or a (yTrue, yPred) function.',
  });
}

function nameOfFunction(compute: SampleFunction, fallback: string): string {
  return bareName(registeredKeyOf(compute) ?? ownNameOf(compute)) || fallback;
}

export function chooseOptimizer(given: unknown, path: string): Optimizer {
  const value = resolve(given, path, 'optimizer');
  if (value instanceof Optimizer) return value as Optimizer;
  if (typeof Object(value).applyGradients === 'function') return new StockOptimizer(value as tf.Optimizer);
  throw refuse('an optimizer', given, path);
}

export function chooseLoss(given: unknown, path: string): Choice<Loss> {
  if (given === 'crossentropy' || given === 'ce') {
    return new Choice(given, (yTrue, yPred) => new FunctionLoss(crossentropyFor(yTrue, yPred), given));
  }
  const value = resolve(given, path, 'loss');
  if (value instanceof Loss) return new Choice(value, () => value as Loss);
  if (typeof value !== 'function') throw refuse('a loss', given, path);
  const compute = value as SampleFunction;
  const builtIn = builtInDeclarationOf(compute);
  // Keras knows each loss function by name but for this one.
  const isNamed = builtIn?.kind === 'loss' && compute !== losses.categoricalGeneralizedCrossEntropy;
  const name = typeof given === 'string' && SHORT_NAMES.has(given) ? given : builtIn?.name;
  return new Choice(isNamed ? name : compute, () => new FunctionLoss(compute, nameOfFunction(compute, 'loss')));
}

/** What `compile` makes of a plain function or a loss. */
class FunctionMetric extends MeanMetric {
  constructor(
    private readonly compute: SampleFunction,
    name: string,
    override readonly direction?: Direction,
  ) {
    super({ name });
  }

  override call(yTrue: tf.Tensor, yPred: tf.Tensor): tf.Tensor {
    return this.compute(yTrue, yPred);
  }
}

/** A name stands for a metric class first, and is also the name of its logs. */
function chooseNamedMetric(name: string): Choice<Metric> | undefined {
  const lower = name.toLowerCase();
  if (lower === 'accuracy' || lower === 'acc') {
    const { BinaryAccuracy, SparseCategoricalAccuracy, CategoricalAccuracy } = metrics;
    return new Choice(name, (yTrue, yPred) => {
      const type = byTask<new (options: { name: string }) => Metric>(
        yTrue,
        yPred,
        BinaryAccuracy,
        SparseCategoricalAccuracy,
        CategoricalAccuracy,
      );
      return new type({ name });
    });
  }
  const wanted = SHORT_NAMES.get(lower) ?? snakeCase(name);
  const declaration = DECLARATIONS.find(
    (each) =>
      each.kind === 'metric' && !each.isFunction && (each.name === name || kerasSnakeCase(each.name) === wanted),
  );
  if (!declaration) return undefined;
  const make = (): Metric => Reflect.construct(implementationOf(declaration), [{ name }]);
  const isKerasName = name === declaration.name || SHORT_NAMES.has(lower);
  checkMetric(make(), name);
  return new Choice(isKerasName ? name : wanted, make);
}

function checkMetric(metric: Metric, path: string): Metric {
  if (!(metric instanceof Mean) || metric.updateState !== Mean.prototype.updateState) return metric;
  throw new KerasmithError('INVALID_ARGUMENT', `${metric.getClassName()} takes values, not targets and predictions`, {
    path,
    remedy: 'Pass the function whose mean you want.',
  });
}

export function chooseMetric(given: unknown, path: string): Choice<Metric> {
  const name = typeof given === 'string' ? given : undefined;
  if (name === 'crossentropy' || name === 'ce') {
    const choice: Choice<Metric> = new Choice(name, (yTrue, yPred) => {
      // Keras takes these two names only for losses.
      if (yTrue !== yPred) choice.saved = crossentropyFor(yTrue, yPred);
      return new FunctionMetric(crossentropyFor(yTrue, yPred), name, 'down');
    });
    return choice;
  }
  const named = name === undefined || Decoder.current().lookup.exact(name) ? undefined : chooseNamedMetric(name);
  if (named) return named;
  const value = resolve(given, path, 'metric');
  if (value instanceof Metric) {
    const metric = checkMetric(value as Metric, path);
    return new Choice(metric, () => metric);
  }
  if (value instanceof Loss) {
    return new Choice(value, () => new FunctionMetric((yTrue, yPred) => value.call(yTrue, yPred), value.name, 'down'));
  }
  if (typeof value !== 'function') throw refuse('a metric', given, path);
  const compute = value as SampleFunction;
  const kind = builtInDeclarationOf(compute)?.kind;
  const direction = kind && (kind === 'loss' ? 'down' : 'up');
  return new Choice(compute, () => new FunctionMetric(compute, name ?? nameOfFunction(compute, 'metric'), direction));
}
