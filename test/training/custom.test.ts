import { expect, test } from 'vitest';
import {
  type Batch,
  input,
  Layer,
  LearningRateSchedule,
  Loss,
  layers,
  loadModel,
  Metric,
  Model,
  metrics,
  Optimizer,
  optimizers,
  saveModel,
  sequential,
  tf,
} from '../../src/entries/index.js';
import { expectClose, useCleanBackend } from './support.js';

const { keep } = useCleanBackend();

const X = [[1], [2], [3], [4]];
const Y = [[2], [4], [6], [8]];
const scaling = () => layers.dense({ units: 1, useBias: false, kernelInitializer: 'ones' });

class Power extends Loss<{ exponent: number }> {
  call(yTrue: tf.Tensor, yPred: tf.Tensor) {
    return tf.mean(tf.pow(tf.abs(tf.sub(yTrue, yPred)), this.options.exponent), -1);
  }
}

class Seen extends Metric {
  total = this.addVariable();
  updateState(yTrue: tf.Tensor) {
    this.total.assign(tf.add(this.total, yTrue.size));
  }
  result() {
    return this.total;
  }
}

class Halving extends LearningRateSchedule<{ start: number }> {
  call(step: number) {
    return this.options.start / 2 ** step;
  }
}

class SignSum extends Optimizer {
  protected override slotGroups() {
    return [[{}]];
  }
  protected prepareUpdate(rate: number) {
    return (variable: tf.Variable, gradient: tf.Tensor, [sum]: tf.Variable[]) => {
      sum.assign(tf.add(sum, tf.sign(gradient)));
      variable.assign(tf.sub(variable, tf.mul(sum, rate)));
    };
  }
}

test('a custom loss, metric, schedule and optimizer train, save and resume', async () => {
  const model = keep(sequential([input({ shape: [1] }), scaling()]));
  const optimizer = new SignSum({ learningRate: new Halving({ start: 0.1 }) });
  model.compile({ optimizer, loss: new Power({ exponent: 3 }), metrics: [new Seen()] });
  const { history } = await model.fit(X, Y, { epochs: 2 });
  expectClose(history.loss, [25, 25 * 0.9 ** 3]);
  expect(history.seen).toEqual([4, 4]);
  const loaded = keep(await loadModel(await saveModel(model), { customObjects: { Power, Seen, Halving, SignSum } }));
  expectClose(await loaded.trainOnBatch(X, Y), [25 * 0.8 ** 3, 4]);
  expectClose(loaded.getWeights()[0], 1 + 0.1 + 2 * 0.05 + 3 * 0.025);
});

test('compileLike keeps the settings and shares no state', async () => {
  const [source, copy] = [0, 1].map(() => keep(sequential([input({ shape: [1] }), scaling()])));
  const optimizer = new optimizers.LossScaleOptimizer({ innerOptimizer: optimizers.adam({ beta1: 0.5 }) });
  source.compile({ optimizer, loss: new Power({ exponent: 3 }), metrics: [new Seen(), 'mae'] });
  await source.trainOnBatch(X, Y);
  copy.compileLike(source);
  expect(copy.getCompileConfig()).toEqual(source.getCompileConfig());
  expect([source.optimizer.iterations, copy.optimizer.iterations]).toEqual([1, 0]);
  source.dispose();
  expectClose(await copy.trainOnBatch(X, Y), [25, 4, 2.5]);
});

test('a metric with state that cannot be reset is refused', async () => {
  class Forgetful extends Metric {
    count = 0;
    updateState() {
      this.count++;
    }
    result() {
      return this.count;
    }
  }
  const model = keep(sequential([scaling()]));
  model.compile({ loss: 'mse', metrics: [new Forgetful()] });
  await expect(model.fit(X, Y)).rejects.toThrow(/resetState/);
});

class Penalty extends Layer {
  override call(x: tf.Tensor) {
    this.addLoss(tf.mean(tf.square(x)));
    return x;
  }
}

test('a model trains on added losses alone', async () => {
  const model = keep(sequential([scaling(), new Penalty()]));
  model.compile({ optimizer: optimizers.sgd(0.02) });
  const { history } = await model.fit(X, null, { validationData: [X] });
  expectClose([history.loss, history.val_loss], [7.5, 7.5 * 0.7 ** 2]);
});

class Wrapper extends Model {
  inner = scaling();
  override call(x: tf.Tensor) {
    return this.inner.apply(x);
  }
}

test('computeLoss can be overridden', async () => {
  class Doubled extends Wrapper {
    override computeLoss(batch: Batch, predictions: tf.Tensor) {
      return tf.mul(super.computeLoss(batch, predictions), 2);
    }
  }
  const model = keep(new Doubled());
  model.compile({ optimizer: optimizers.sgd(0.02), loss: 'mse' });
  expect(await model.trainOnBatch(X, Y)).toBe(15);
  expectClose(model.getWeights()[0], 1.6);
});

test('a train step of its own logs the metrics that the model holds, anew for each epoch', async () => {
  class Tracked extends Wrapper {
    slope = new metrics.Mean({ name: 'slope' });
    override trainStep(batch: Batch) {
      this.slope.updateState(this.getWeights()[0]);
      const lossOfBatch = () => {
        const predictions = this.forward(batch.x, { training: true });
        const loss = this.computeLoss(batch, predictions);
        this.updateMetrics(batch, predictions, loss);
        return loss;
      };
      this.optimizer.minimize(lossOfBatch, false, this.trainableWeights);
      return { ...this.getMetricsResult(), steps: tf.scalar(this.optimizer.iterations) };
    }
  }
  const model = keep(new Tracked());
  model.compile({ optimizer: optimizers.sgd(0.02), loss: 'mse', metrics: ['mae'] });
  const { history } = await model.fit(X, Y, { epochs: 2 });
  expectClose([history.loss, history.mae, history.slope, history.steps], [7.5, 3.675, 2.5, 1.75, 1, 1.3, 1, 2]);
});

test('a model without call trains its parts with optimizers of their own, and resumes', async () => {
  class Pair extends Model {
    first = sequential([input({ shape: [1] }), scaling(), new Penalty()]);
    second = sequential([input({ shape: [1] }), scaling()]);
    secondOptimizer = optimizers.sgd({ learningRate: 0.1, momentum: 0.5 });
    override trainStep({ x }: Batch) {
      const firstLoss = () => {
        this.first.apply(x, { training: true });
        return tf.addN(this.layerLosses());
      };
      return {
        first: this.optimizer.minimize(firstLoss, true, this.first.trainableWeights) as tf.Scalar,
        second: this.secondOptimizer.minimize(
          () => tf.mean(this.second.apply(x)),
          true,
          this.second.trainableWeights,
        ) as tf.Scalar,
      };
    }
  }
  const model = keep(new Pair());
  model.compile({ optimizer: optimizers.sgd(0.02) });
  expect((await model.fit(X)).history).toEqual({ first: [7.5], second: [2.5] });
  expectClose(
    model.getWeights().map((weight) => weight.dataSync()[0]),
    [0.7, 0.75],
  );
  const resaved = await saveModel(keep(await loadModel(await saveModel(model), { customObjects: { Pair } })));
  const loaded = keep(await loadModel(resaved, { customObjects: { Pair } }));
  await loaded.fit(X);
  // The second step adds half of the first.
  expectClose(loaded.getWeights()[1], 0.75 - 0.25 * 1.5);
});
