import * as tf from '@tensorflow/tfjs-core';
import { CallbackList } from './callbacks/callback-list.js';
import { History } from './callbacks/history.js';
import { type Batch, sampleCount, tensorsIn } from './data/batch.js';
import type { Epochs } from './data/epochs.js';
import { type Logs, type Results, toLogs, withTfjsNames } from './logs.js';
import type { LoopOptions } from './options.js';
import { ProgressBar } from './progress-bar.js';
import type { Trainer } from './trainer.js';

const YIELD_EVERY_MS = 100;

// Shared, so that many short fits in a row let the event loop run too.
let lastYield = 0;

/** A timer rather than an animation frame, which never comes in a background tab. */
async function yieldToEventLoop(): Promise<void> {
  await new Promise((resume) => (globalThis.setImmediate ?? setTimeout)(resume));
  lastYield = performance.now();
}

/** One call of `fit`, or an evaluation that takes its time. */
export class Loop {
  private readonly history = new History();
  private readonly callbacks: CallbackList;
  private readonly yieldAfter: number;
  private epoch = 0;

  constructor(
    private readonly trainer: Trainer,
    private readonly data: { training?: Epochs; validation?: Epochs },
    private readonly options: LoopOptions & { batchSize?: number },
  ) {
    const { callbacks = [], epochs = 1, initialEpoch = 0, batchSize = null, verbose, yieldEvery = 'auto' } = options;
    const names = trainer.metricsNames;
    this.callbacks = new CallbackList([callbacks, this.history].flat(), trainer.model, {
      epochs,
      initialEpoch,
      samples: data.training?.source.samples ?? null,
      steps: data.training?.steps ?? null,
      batchSize,
      verbose: Number(verbose) || 0,
      doValidation: Boolean(data.validation),
      metrics: data.validation ? [...names, ...names.map((name) => `val_${name}`)] : names,
    });
    const waits = { auto: YIELD_EVERY_MS, batch: 0, epoch: Number.POSITIVE_INFINITY, never: Number.POSITIVE_INFINITY };
    this.yieldAfter = typeof yieldEvery === 'number' ? yieldEvery : waits[yieldEvery];
  }

  async fit(training: Epochs): Promise<History> {
    const { trainer, callbacks } = this;
    const { epochs = 1, initialEpoch = 0 } = this.options;
    Object.assign(trainer.model, { stopTraining: false, history: this.history });
    let logs: Logs = {};
    try {
      await callbacks.emit('onTrainBegin', logs);
      for (this.epoch = initialEpoch; this.epoch < epochs && !trainer.model.stopTraining; this.epoch++) {
        logs = await this.runEpoch(training, `Epoch ${this.epoch + 1}/${epochs}`);
      }
      if (epochs > initialEpoch) trainer.model.optimizer.finalize(trainer.model.trainableWeights);
      await callbacks.emit('onTrainEnd', logs);
      return this.history;
    } finally {
      await training.close();
    }
  }

  async evaluate(data: Epochs, bar?: ProgressBar): Promise<Results> {
    try {
      await this.callbacks.emit('onTestBegin', {});
      this.trainer.resetMetrics();
      const results = await this.runSteps(data, false, bar);
      await this.callbacks.emit('onTestEnd', withTfjsNames(toLogs(results)));
      return results;
    } finally {
      await data.close();
    }
  }

  private async runEpoch(training: Epochs, title: string): Promise<Logs> {
    const { epoch, callbacks } = this;
    const { verbose = 'auto', validationFreq = 1, yieldEvery } = this.options;
    await callbacks.emit('onEpochBegin', epoch, {});
    this.trainer.resetMetrics();
    const bar = new ProgressBar(title, training.steps, verbose);
    const logs = toLogs(await this.runSteps(training, true, bar));
    const isDue =
      typeof validationFreq === 'number' ? (epoch + 1) % validationFreq === 0 : validationFreq.includes(epoch + 1);
    if (this.data.validation && isDue) Object.assign(logs, toLogs(await this.evaluate(this.data.validation), 'val_'));
    bar.finish(logs);
    await callbacks.emit('onEpochEnd', epoch, withTfjsNames(logs));
    if (yieldEvery === 'epoch') await yieldToEventLoop();
    return logs;
  }

  private async runSteps(data: Epochs, trains: boolean, bar?: ProgressBar): Promise<Results> {
    const { trainer, callbacks } = this;
    const [begin, end] = trains
      ? (['onBatchBegin', 'onBatchEnd'] as const)
      : (['onTestBatchBegin', 'onTestBatchEnd'] as const);
    let results: Results = {};
    for (let step = 0; ; step++) {
      const batch: Batch | undefined = await data.next(step);
      if (!batch) return results;
      const position = { batch: step, size: 0 };
      try {
        position.size = sampleCount(batch);
        if (callbacks.has(begin)) await callbacks.emit(begin, step, { ...position });
        results = trainer.step(batch, trains);
      } finally {
        tf.dispose(tensorsIn(batch));
      }
      const logs = toLogs(results);
      bar?.advance(logs);
      if (callbacks.has(end)) await callbacks.emit(end, step, withTfjsNames({ ...position, ...logs }));
      if (performance.now() - lastYield >= this.yieldAfter) {
        if (trains) await callbacks.emit('onYield', this.epoch, step, withTfjsNames(logs));
        await yieldToEventLoop();
      }
      if (trains && trainer.model.stopTraining) return results;
    }
  }
}
