import { KerasmithError } from '../common/errors.js';
import { isPlainObject, mapValues, refuseUnknownOptions, showValue } from '../common/values.js';
import { findMissingObjects } from '../config/audit.js';
import { Configurable } from '../config/configurable.js';
import { Decoder } from '../config/decode.js';
import { liveConfigOf, serializeKerasObject } from '../config/encode.js';
import { isJsonObject, type JsonObject, markFloat } from '../config/json.js';
import { instanceFromConfig } from '../config/options.js';
import { instanceOrigins } from '../config/origins.js';
import { missingObjectsError } from '../config/resolve.js';
import { unknownKeyError } from '../config/validate.js';
import type { Registrable } from '../registry/registry.js';
import {
  Choice,
  chooseLoss,
  chooseMetric,
  chooseOptimizer,
  type LossIdentifier,
  type MetricIdentifier,
  mapChoices,
  type OptimizerIdentifier,
} from './choices.js';
import { Metric } from './metrics/metric.js';
import type { Choices } from './objective.js';
import { Optimizer } from './optimizers/optimizer.js';
import { StockOptimizer } from './optimizers/stock.js';

/** One for all outputs, a list, or an object by output name. */
export type PerOutput<Item> = Item | null | readonly PerOutput<Item>[] | { readonly [output: string]: PerOutput<Item> };

export interface CompileOptions {
  /** By default `rmsprop`. With null the model can be evaluated but not trained. */
  optimizer?: OptimizerIdentifier | null;
  /** May be left out if the layers add losses of their own. */
  loss?: PerOutput<LossIdentifier>;
  lossWeights?: PerOutput<number>;
  metrics?: PerOutput<MetricIdentifier>;
  /** Metrics that sample and class weights apply to. */
  weightedMetrics?: PerOutput<MetricIdentifier>;
}

const KEYS = {
  optimizer: 'optimizer',
  loss: 'loss',
  lossWeights: 'loss_weights',
  metrics: 'metrics',
  weightedMetrics: 'weighted_metrics',
} as const;
const KINDS = { optimizer: 'optimizer', loss: 'loss', metrics: 'metric', weighted_metrics: 'metric' } as const;

/** These say how Keras runs a step, not what it computes. They are kept for Keras's sake. */
const EXECUTION_DEFAULTS: JsonObject = { run_eagerly: false, steps_per_execution: 1, jit_compile: 'auto' };

function checkWeight(weight: unknown, path: string): unknown {
  if (Number.isFinite(weight)) return weight;
  throw new KerasmithError('INVALID_ARGUMENT', `A loss weight must be a number, not ${showValue(weight)}`, { path });
}

/** A copy of an optimizer or metric with the same settings and no state. Anything else has none, and is shared. */
function renew<Value>(value: Value): Value {
  if (value instanceof StockOptimizer) return value.counterpart() as Value;
  if (!(value instanceof Optimizer || value instanceof Metric)) return value;
  const type = value.constructor as typeof Configurable & Registrable;
  const config = liveConfigOf(value, renew);
  const copy =
    type.fromConfig === Configurable.fromConfig ? instanceFromConfig<object>(type, [config]) : type.fromConfig(config);
  const origin = instanceOrigins.get(value);
  if (origin) instanceOrigins.set(copy, origin);
  return copy as Value;
}

/** What `compile` was given, checked and resolved. */
export class Compilation implements Choices {
  readonly optimizer: Optimizer | undefined;
  readonly loss: unknown;
  readonly lossWeights: unknown;
  readonly metrics: unknown;
  readonly weightedMetrics: unknown;

  constructor(
    given: CompileOptions,
    private readonly execution: JsonObject = {},
    pathOf = (option: keyof CompileOptions): string => option,
  ) {
    refuseUnknownOptions('compile', given, Object.keys(KEYS));
    const { optimizer = 'rmsprop' } = given;
    this.optimizer = optimizer === null ? undefined : chooseOptimizer(optimizer, pathOf('optimizer'));
    this.loss = mapChoices(given.loss, pathOf('loss'), chooseLoss);
    this.lossWeights = mapChoices(given.lossWeights, pathOf('lossWeights'), checkWeight);
    this.metrics = mapChoices(given.metrics, pathOf('metrics'), chooseMetric);
    this.weightedMetrics = mapChoices(given.weightedMetrics, pathOf('weightedMetrics'), chooseMetric);
  }

  /** Reads a `compile_config` with the current decoder. If objects are missing, the error names them all. */
  static fromConfig(config: JsonObject): Compilation {
    const known = [...Object.values(KEYS), ...Object.keys(EXECUTION_DEFAULTS)];
    const stray = Object.keys(config).find((key) => !known.includes(key));
    if (stray) throw unknownKeyError({ owner: 'compile', key: stray, path: `compile_config.${stray}` }, known);
    const options = Object.fromEntries(Object.entries(KEYS).map(([option, key]) => [option, config[key]]));
    const execution = Object.fromEntries(
      Object.entries(config).filter(([key]) => Object.hasOwn(EXECUTION_DEFAULTS, key)),
    );
    try {
      const compilation = new Compilation(options, execution, (option) => `compile_config.${KEYS[option]}`);
      return compilation.summingRows(isJsonObject(config.optimizer) && config.optimizer.sums_rows === true);
    } catch (error) {
      const decoder = Decoder.current();
      const missing = Object.entries(KINDS)
        .flatMap(([key, kind]) =>
          findMissingObjects(
            mapChoices(config[key], '', (leaf) => leaf),
            decoder,
            kind,
            `compile_config.${key}`,
          ),
        )
        .filter(({ name }) => !/^(acc(uracy)?|ce|crossentropy)$/.test(name));
      throw missing.length ? missingObjectsError(missing, decoder.lookup) : error;
    }
  }

  /** The metric objects that were given, rather than named. */
  get metricObjects(): Metric[] {
    const found: unknown[] = [];
    mapChoices([this.metrics, this.weightedMetrics], '', (choice) => found.push((choice as Choice<Metric>).saved));
    return found.filter((saved): saved is Metric => saved instanceof Metric);
  }

  /** Options that compile the same again, with each object passed through `change`. */
  toOptions(change = (object: unknown): unknown => object): CompileOptions {
    const saved = (tree: unknown): unknown =>
      mapChoices(tree, '', (choice) => change((choice as Choice<unknown>).saved));
    // Keras takes metrics only in a list or a dict.
    const listed = (tree: unknown): unknown => saved(tree instanceof Choice ? [tree] : tree);
    return {
      optimizer: change(this.optimizer) ?? null,
      loss: saved(this.loss),
      lossWeights: this.lossWeights,
      metrics: listed(this.metrics),
      weightedMetrics: listed(this.weightedMetrics),
    } as CompileOptions;
  }

  /** The same settings, with an optimizer and metrics that start afresh. */
  renewed(outputRenames: ReadonlyMap<string, string> = new Map()): Compilation {
    const options = mapValues({ ...this.toOptions(renew) }, (given: unknown) =>
      isPlainObject(given)
        ? Object.fromEntries(Object.entries(given).map(([name, value]) => [outputRenames.get(name) ?? name, value]))
        : given,
    );
    return new Compilation(options, this.execution).summingRows(this.optimizer?.sumsRows === true);
  }

  toConfig(): JsonObject {
    const options = this.toOptions((object) => (object instanceof StockOptimizer ? renew(object) : object));
    const named = Object.entries(KEYS).map(([option, key]) => [key, options[option as keyof CompileOptions]]);
    const config = serializeKerasObject({
      ...Object.fromEntries(named),
      ...EXECUTION_DEFAULTS,
      ...this.execution,
    } as unknown) as JsonObject;
    markFloat(config, 'loss_weights');
    // Keras ignores a key beside `class_name`.
    if (this.optimizer?.sumsRows && isJsonObject(config.optimizer)) config.optimizer.sums_rows = true;
    return config;
  }

  private summingRows(sumsRows: boolean): this {
    if (this.optimizer) this.optimizer.sumsRows = sumsRows;
    return this;
  }
}
