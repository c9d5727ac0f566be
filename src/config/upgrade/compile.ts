// From `training_config`, or Keras 2's `compile_config`, to Keras 3's `compile_config`.
import { camelCase } from '../../common/names.js';
import { mapValues, ownValue } from '../../common/values.js';
import { findDeclaration } from '../catalog.js';
import { isJsonObject, type Json, type JsonObject } from '../json.js';
import { isObjectConfig, type KerasObjectConfig } from '../object-config.js';
import { builtInConfig, classConfigsDeep, identifyClass, isClassConfig } from './classes.js';
import type { Dialect } from './dialect.js';
import { dropDefaults, dropKeys, renameKeys } from './edits.js';
import { historiesIn } from './tensors.js';

const OLD_FUNCTIONS: Readonly<Record<string, string>> = {
  cosine: 'cosine_similarity',
  cosine_proximity: 'cosine_similarity',
  huber_loss: 'huber',
  kullback_leibler_divergence: 'kl_divergence',
  logcosh: 'log_cosh',
};

/** Keras 2 without TensorFlow's name on it, up to 2.2, clipped the norm of all gradients together. */
function clipsGlobally(config: JsonObject): boolean {
  return 'lr' in config && typeof config.clipnorm === 'number';
}

function upgradeOptimizer(optimizer: Json, dialect: Dialect): Json {
  if (!isClassConfig(optimizer)) return optimizer;
  const { config } = optimizer;
  const inner = config.inner_optimizer ?? config.optimizer;
  if (/LossScaleOptimizer/.test(optimizer.class_name) && inner && dialect.generation < 3) {
    // Keras 3 adds its own loss scaling when it compiles a half-precision model.
    return upgradeOptimizer(inner, dialect);
  }
  if (!identifyClass(optimizer, ['optimizer'])) return optimizer;
  delete optimizer.shared_object_id;
  if (clipsGlobally(config)) renameKeys(config, { clipnorm: 'global_clipnorm' });
  renameKeys(config, { lr: 'learning_rate' });
  if (isClassConfig(config.learning_rate)) identifyClass(config.learning_rate, ['schedule']);
  // Nadam's `decay` was that of its momentum.
  if (config.decay && optimizer.class_name !== 'Nadam' && typeof config.learning_rate === 'number') {
    const schedule = { initial_learning_rate: config.learning_rate, decay_steps: 1, decay_rate: config.decay };
    config.learning_rate = builtInConfig('schedule', 'InverseTimeDecay', schedule);
    dropKeys(config, 'decay');
  }
  if (optimizer.class_name === 'Nadam') dropKeys(config, 'decay', 'schedule_decay');
  dropDefaults(config, { decay: 0, adaptive_epsilon: false });
  dropKeys(config, 'jit_compile', 'is_legacy_optimizer');
  if (!config.use_ema && 'ema_overwrite_frequency' in config) config.ema_overwrite_frequency = null;
  return optimizer;
}

function nameOfFunction(value: Json | undefined): Json | undefined {
  return isObjectConfig(value) && value.class_name === 'function' ? value.config : value;
}

/** Keras 2 wrapped each metric function in this class. Most have a class of their own, which keeps the name. */
function unwrapMetric({ config }: KerasObjectConfig, outputs: string[]): Json {
  const { fn, name, dtype, ...rest } = config;
  const written = String(nameOfFunction(fn));
  const className = camelCase(`${written.slice(0, 1).toUpperCase()}${written.slice(1)}`);
  const declaration = findDeclaration('metric', className);
  if (!declaration || declaration.isFunction) return ownValue(OLD_FUNCTIONS, written) ?? written;
  const prefix = outputs.length > 1 && outputs.find((output) => String(name).startsWith(`${output}_`));
  const bare = String(name).slice(prefix ? prefix.length + 1 : 0);
  // A model that was saved before its first batch has this form of `accuracy`, whatever its targets are.
  if (written === 'categorical_accuracy' && /^acc(uracy)?$/.test(bare)) return bare;
  return builtInConfig('metric', className, { name: bare, ...rest });
}

/** Losses and metrics come alone, or in lists and dicts by output. */
function upgradeMeasures(value: Json | undefined, kind: 'loss' | 'metric', outputs: string[]): Json {
  if (typeof value === 'string') return ownValue(OLD_FUNCTIONS, value) ?? value;
  if (Array.isArray(value)) return value.map((item) => upgradeMeasures(item, kind, outputs));
  if (!isJsonObject(value)) return value ?? null;
  if (!isObjectConfig(value)) return mapValues(value, (item) => upgradeMeasures(item, kind, outputs));
  if (!isClassConfig(value)) return value;
  if (value.class_name === 'MeanMetricWrapper' && value.config.fn) return unwrapMetric(value, outputs);
  if (!identifyClass(value, kind === 'loss' ? ['loss'] : ['metric', 'loss'])) return value;
  delete value.shared_object_id;
  if (value.config.reduction === 'auto') value.config.reduction = 'sum_over_batch_size';
  dropKeys(value.config, 'fn');
  return value;
}

/** Keras 2 applied a flat list to every output, and saved a list for each. Keras 3 wants that only for several. */
function metricsByOutput(metrics: Json, outputCount: number): Json {
  if (!Array.isArray(metrics)) return metrics;
  const present = (list: Json[]): Json[] => list.flat().filter((metric) => metric !== null);
  if (!present(metrics).length) return null;
  if (outputCount < 2) return present(metrics);
  if (metrics.some(Array.isArray)) return metrics.map((list) => present([list]));
  return Array.from({ length: outputCount }, () => structuredClone(metrics));
}

export function upgradeCompileConfig(old: JsonObject, model: KerasObjectConfig, dialect: Dialect): JsonObject {
  const outputs = historiesIn(model.config.output_layers, true).map(([name]) => name);
  const metrics = (value: Json | undefined): Json => {
    const upgraded = upgradeMeasures(value, 'metric', outputs);
    return dialect.generation < 3 ? metricsByOutput(upgraded, outputs.length) : upgraded;
  };
  const optimizer = upgradeOptimizer(old.optimizer_config ?? old.optimizer ?? null, dialect);
  const looksUp =
    dialect.generation < 3 && classConfigsDeep(model).some(({ class_name }) => /Embedding/.test(class_name));
  if (looksUp && isJsonObject(optimizer)) optimizer.sums_rows = true;
  return {
    optimizer,
    loss: upgradeMeasures(old.loss, 'loss', outputs),
    loss_weights: old.loss_weights ?? null,
    metrics: metrics(old.metrics),
    weighted_metrics: metrics(old.weighted_metrics),
    run_eagerly: old.run_eagerly ?? false,
    steps_per_execution: old.steps_per_execution ?? 1,
    jit_compile: old.jit_compile ?? false,
  };
}
