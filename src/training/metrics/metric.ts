import * as tf from '@tensorflow/tfjs-core';
import { KerasmithError } from '../../common/errors.js';
import { kerasSnakeCase } from '../../common/names.js';
import { Configurable } from '../../config/configurable.js';
import { type Declaration, declareClass } from '../../config/declaration.js';
import { METRIC_KEYS } from '../../config/declarations/metrics.js';
import type { JsonObject } from '../../config/json.js';
import type { ObjectKind } from '../../registry/kinds.js';
import type { SampleFunction } from '../functions.js';
import type { StepResults } from '../logs.js';

/** Whether larger or smaller values are better. */
export type Direction = 'up' | 'down';

/** One value, or several by name. */
export type MetricResult = StepResults[string] | StepResults;

/** The base of metrics, which gather a result over many batches. */
export abstract class Metric<Description = object> extends Configurable<
  Description & typeof METRIC_KEYS,
  { metric: SampleFunction }
> {
  static override readonly kind: ObjectKind = 'metric';
  static override readonly declaration: Declaration = declareClass('metric', 'Metric', METRIC_KEYS);

  /** Lets callbacks tell an improvement without being given a `mode`. */
  readonly direction?: Direction;
  readonly #variables = new Map<tf.Variable, number>();

  get name(): string {
    return (this.options as { name?: string | null }).name ?? kerasSnakeCase(this.getClassName());
  }

  abstract updateState(yTrue: tf.Tensor, yPred: tf.Tensor, sampleWeight?: tf.Tensor): void;

  abstract result(): MetricResult;

  /** Resets the variables of `addVariable` and the metrics that this one holds. Override it for any other state. */
  resetState(): void {
    const inner = metricsHeldBy(this);
    if (this.#variables.size + inner.length === 0) {
      throw new KerasmithError('INVALID_STATE', `The metric "${this.name}" cannot be reset`, {
        remedy: 'Give its class a resetState method, or keep its state in variables from this.addVariable().',
      });
    }
    for (const metric of inner) metric.resetState();
    for (const [variable, initial] of this.#variables) tf.tidy(() => variable.assign(tf.fill(variable.shape, initial)));
  }

  dispose(): void {
    for (const held of [...this.#variables.keys(), ...metricsHeldBy(this)]) held.dispose();
    this.#variables.clear();
  }

  override getConfig(): JsonObject {
    return Object.assign(super.getConfig(), { name: this.name });
  }

  /** A variable that is reset and disposed of with the metric. */
  protected addVariable(shape: number[] = [], initial = 0): tf.Variable {
    const variable = tf.tidy(() => tf.variable(tf.fill(shape, initial), false));
    this.#variables.set(variable, initial);
    return variable;
  }
}

/** The metrics among an object's own properties and in its lists. */
export function metricsHeldBy(holder: object): Metric[] {
  const isMetric = (value: unknown): value is Metric => value instanceof Metric;
  return Object.values(holder).flatMap((value) =>
    (Array.isArray(value) && isMetric(value[0]) ? value : [value]).filter(isMetric),
  );
}
