import * as tf from '@tensorflow/tfjs-core';
import type { Model } from '../../models/model.js';
import type { Trial } from '../executors/job.js';
import { type Direction, type Metrics, signOf } from '../study/records.js';

export interface Watch {
  metric: string;
  direction: Direction;
  /** Undefined to train to the end, and keep the last epoch. */
  patience: number | undefined;
  /** Scores the model as it is now. */
  score(): Metrics;
}

interface Milestone {
  epoch: number;
  loss: number;
  /** Plain values, so that a failed fit leaves no tensors behind. */
  weights?: tf.TypedArray[];
}

/** The callback that scores each epoch, tells the study, and stops when the study or the patience says so. */
export class EpochWatcher {
  private kept: Milestone | undefined;
  private epoch: number;

  constructor(
    private readonly model: Model,
    private readonly trial: Trial,
    private readonly watch: Watch,
  ) {
    this.epoch = trial.initialEpoch;
  }

  onEpochEnd(epoch: number, logs: Readonly<Record<string, unknown>>): void {
    this.epoch = epoch + 1;
    const metrics = this.consider();
    const training = Object.entries(logs).flatMap(([name, value]) =>
      typeof value === 'number' ? [[`train_${name}`, value]] : [],
    );
    const isPruned = this.trial.report({ ...metrics, ...Object.fromEntries(training) });
    const isStale = this.epoch - (this.kept?.epoch ?? 0) >= (this.watch.patience ?? Number.POSITIVE_INFINITY);
    if (isPruned || isStale || !Number.isFinite(logs.loss)) this.model.stopTraining = true;
  }

  /** Scores the model, and keeps it if it is the one to end on so far. */
  consider(): Metrics {
    const { metric, direction, patience, score } = this.watch;
    const metrics = score();
    const loss = signOf(direction) * metrics[metric];
    if (patience !== undefined && this.kept && !(loss < this.kept.loss)) return metrics;
    const weights =
      patience === undefined ? undefined : this.model.weights.map((weight) => weight.read().dataSync().slice());
    this.kept = { epoch: this.epoch, loss, weights };
    return metrics;
  }

  /** Puts the kept epoch's weights back, and gives that epoch and its scores. */
  conclude(): { epoch: number; metrics: Metrics } {
    const { epoch, weights } = this.kept ?? { epoch: this.epoch };
    if (weights && epoch !== this.epoch) {
      tf.tidy(() =>
        this.model.setWeights(
          this.model.weights.map(({ shape, dtype }, at) => tf.tensor(weights[at], shape as number[], dtype)),
        ),
      );
    }
    // Scored again, since the end of a fit may change the weights, as averaging optimizers and callbacks do.
    return { epoch, metrics: this.watch.score() };
  }
}
