import * as tf from '@tensorflow/tfjs-core';
import { KerasmithError, wrapError } from '../common/errors.js';
import { isPlainObject } from '../common/values.js';
import { isTensor } from '../engine/nested.js';
import type { Choice } from './choices.js';
import type { Batch, Tensors } from './data/batch.js';
import type { Loss } from './losses/loss.js';
import { Mean } from './metrics/means.js';
import type { Metric } from './metrics/metric.js';
import { claimName, listOutputs, type Output, outputIn, perOutput } from './outputs.js';

/** The losses and metrics of `compile`, arranged as they were given, with a `Choice` at each leaf. */
export interface Choices {
  loss: unknown;
  lossWeights: unknown;
  metrics: unknown;
  weightedMetrics: unknown;
}

interface LossTerm {
  index: number;
  loss: Loss;
  weight: number;
  /** Only where there are several. */
  tracker?: Mean;
}

interface MetricTerm {
  index: number;
  metric: Metric;
  isWeighted: boolean;
}

const isMetricGroup = (value: unknown): boolean =>
  Array.isArray(value) && value.every((item) => !Array.isArray(item) && !isPlainObject(item));

/** A flat list with one item for each output is dealt out, as in Keras. Any other is for all, as in tfjs. */
function metricsPerOutput(given: unknown, outputs: readonly Output[], role: string): Choice<Metric>[][] {
  const isDealt = Array.isArray(given) && outputs.length > 1 && given.length === outputs.length;
  const groups = outputs.length === 1 && Array.isArray(given) ? [given.flat(Number.POSITIVE_INFINITY)] : given;
  const isLeaf = (value: unknown): boolean => isMetricGroup(value) && !(isDealt && value === given);
  return perOutput(groups, outputs, { role, isLeaf }).map(
    (group) => [group].flat().filter(Boolean) as Choice<Metric>[],
  );
}

/** Checks that the losses and metrics fit the outputs, and gives each output its own. */
function dealOut(
  { loss, lossWeights, metrics, weightedMetrics }: Choices,
  outputs: readonly Output[],
): {
  losses: (Choice<Loss> | undefined)[];
  weights: (number | undefined)[];
  metrics: Choice<Metric>[][][];
} {
  return {
    losses: perOutput(loss, outputs, { role: 'losses' }),
    weights: perOutput(lossWeights, outputs, { role: 'loss weights' }),
    metrics: [
      metricsPerOutput(metrics, outputs, 'metrics'),
      metricsPerOutput(weightedMetrics, outputs, 'weighted metrics'),
    ],
  };
}

/** Keras takes the outputs of a dict in the order in which a dict of losses names them. */
function inOrderOfKeys(outputs: readonly Output[], losses: unknown): Output[] {
  const keys: unknown[] = isPlainObject(losses) ? Object.keys(losses) : [];
  return outputs.toSorted((a, b) => keys.indexOf(a.path[0]) - keys.indexOf(b.path[0]));
}

/** The losses and metrics of a model, bound to its outputs by the first batch. */
export class Objective {
  /** By the name of their logs: the losses of the outputs, then the metrics. */
  readonly trackers = new Map<string, Metric>();
  private readonly outputs: Output[];
  private readonly scored: Output[];
  private readonly losses: LossTerm[] = [];
  private readonly metrics: MetricTerm[] = [];

  /** Without a batch it serves only to check the choices and to tell the names of the logs. */
  constructor(choices: Choices, layerNames: readonly string[], predictions: Tensors, batch?: Batch) {
    this.outputs = listOutputs(predictions, layerNames);
    const dealt = dealOut(choices, this.outputs);
    this.scored = this.outputs.filter((_, index) => dealt.losses[index]);
    const pairOf = this.pairs(
      batch ?? { x: [], y: this.outputs.map((output) => outputIn(predictions, output)) },
      predictions,
    );
    const taken = new Set(['loss']);
    for (const output of inOrderOfKeys(this.scored, choices.loss)) {
      const index = this.outputs.indexOf(output);
      const tracker = this.scored.length > 1 ? new Mean() : undefined;
      if (tracker) {
        // Of the outputs of one layer, Keras logs the last one's loss alone.
        this.trackers.set(`${output.name}_loss`, tracker);
        taken.add(`${output.name}_loss`);
      }
      const loss = (dealt.losses[index] as Choice<Loss>).make(...pairOf(index));
      this.losses.push({ index, loss, weight: dealt.weights[index] ?? 1, tracker });
    }
    const named = dealt.metrics.flatMap((groups, isWeighted) =>
      groups.flatMap((group, index) =>
        group.map((choice) =>
          this.addMetric({ index, metric: choice.make(...pairOf(index)), isWeighted: isWeighted === 1 }, taken),
        ),
      ),
    );
    // This is the order of Keras's lists of results.
    if (this.outputs.length > 1) named.sort(([a], [b]) => (a < b ? -1 : 1));
    for (const [name, metric] of named) this.trackers.set(name, metric);
  }

  /** The weighted loss of each output that has one. */
  computeLosses(batch: Batch, predictions: Tensors): tf.Tensor[] {
    const pairOf = this.pairs(batch, predictions);
    const sampleWeights = this.deal(batch.sampleWeight, 'sample weights');
    return this.losses.map(({ index, loss, weight, tracker }) => {
      const [yTrue, yPred] = pairOf(index);
      const value = this.explain(`The loss "${loss.name}"`, index, () =>
        loss.apply(yTrue, yPred, sampleWeights[index]),
      );
      // Unlike the total, these count a short last batch as a whole one. Keras on TensorFlow does the same.
      tracker?.updateState(value.rank ? value : value.dataSync()[0], 1);
      return weight === 1 ? value : tf.mul(value, weight);
    });
  }

  updateMetrics(batch: Batch, predictions: Tensors): void {
    if (this.metrics.length === 0) return;
    const pairOf = this.pairs(batch, predictions);
    const sampleWeights = this.deal(batch.sampleWeight, 'sample weights');
    for (const { index, metric, isWeighted } of this.metrics) {
      const pair = pairOf(index);
      this.explain(`The metric "${metric.name}"`, index, () =>
        metric.updateState(...pair, isWeighted ? sampleWeights[index] : undefined),
      );
    }
  }

  private addMetric(term: MetricTerm, taken: Set<string>): [logName: string, Metric] {
    const { index, metric, isWeighted } = term;
    if (this.metrics.some((other) => other.metric === metric)) {
      throw new KerasmithError('INVALID_ARGUMENT', `The metric object "${metric.name}" is used more than once`, {
        remedy: 'A metric gathers one result: make one for each output, or give its name.',
      });
    }
    const prefix = this.outputs.length > 1 ? `${this.outputs[index].name}_` : '';
    const name = isWeighted && taken.has(prefix + metric.name) ? `weighted_${metric.name}` : metric.name;
    this.metrics.push(term);
    return [claimName(prefix + name, taken), metric];
  }

  /** Outputs without a loss may be left out of a list. */
  private deal(given: Tensors | undefined, role: string): (tf.Tensor | undefined)[] {
    const { outputs, scored } = this;
    if (!Array.isArray(given) || given.length !== scored.length || scored.length === outputs.length) {
      return perOutput(given, outputs, { role });
    }
    const dealt = perOutput<tf.Tensor>(given, scored, { role });
    return outputs.map((output) => dealt[scored.indexOf(output)]);
  }

  private pairs({ y }: Batch, predictions: Tensors): (index: number) => [yTrue: tf.Tensor, yPred: tf.Tensor] {
    const targets = this.deal(this.scored.length > 1 && isTensor(y) ? [y] : y, 'targets');
    return (index) => {
      const [yTrue, output] = [targets[index], this.outputs[index]];
      if (yTrue) return [yTrue, outputIn(predictions, output)];
      throw new KerasmithError('INVALID_DATA', `There are no targets for the output "${output.name}"`);
    };
  }

  private explain<Result>(subject: string, index: number, action: () => Result): Result {
    try {
      return action();
    } catch (error) {
      throw wrapError(error, 'CALL_FAILED', `${subject} failed on the output "${this.outputs[index].name}"`);
    }
  }
}
