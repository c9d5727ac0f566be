import * as tf from '@tensorflow/tfjs-core';
import { KerasmithError } from '../../common/errors.js';
import { Adadelta, Adagrad, Adam, Adamax, RMSprop, SGD } from './classes.js';
import { Optimizer, type Update } from './optimizer.js';
import type { LearningRateSchedule } from './schedules.js';
import { type Trainable, variableOf } from './trainables.js';

type Settings = Record<string, number> & { centered?: boolean; useNesterov?: boolean };

const COUNTERPARTS = new Map<string, (settings: Settings) => Optimizer>([
  ['SGD', ({ learningRate }) => new SGD({ learningRate })],
  ['Momentum', ({ learningRate, momentum, useNesterov }) => new SGD({ learningRate, momentum, nesterov: useNesterov })],
  ['RMSProp', ({ decay, ...same }) => new RMSprop({ ...same, rho: decay })],
  ['Adam', (same) => new Adam(same)],
  ['Adamax', ({ decay: _, ...same }) => new Adamax(same)],
  ['Adagrad', (same) => new Adagrad(same)],
  ['Adadelta', (same) => new Adadelta(same)],
]);

/** Runs a `tf.train` optimizer, with its own arithmetic and state. Whoever made that one disposes of it. */
export class StockOptimizer extends Optimizer {
  /** tfjs finds a variable's state by its place in the list, so each keeps the place it first had. */
  private readonly places = new Set<tf.Variable>();

  constructor(readonly stock: tf.Optimizer) {
    super();
  }

  override get learningRate(): number {
    return Reflect.get(this.stock, 'learningRate');
  }

  override set learningRate(rate: number | LearningRateSchedule) {
    if (typeof rate !== 'number') {
      throw new KerasmithError('UNSUPPORTED', 'A tf.train optimizer cannot follow a schedule', {
        remedy: "Use one of kerasmith's optimizers.",
      });
    }
    if (this.stock instanceof tf.SGDOptimizer && 'setLearningRate' in this.stock) this.stock.setLearningRate(rate);
    else Reflect.set(this.stock, 'learningRate', rate);
  }

  /** A new Keras optimizer of the same kind and settings. It is what files and clones get. */
  counterpart(): Optimizer {
    const make = COUNTERPARTS.get(this.stock.getClassName());
    if (make) return make(this.stock.getConfig() as Settings);
    throw new KerasmithError(
      'UNSUPPORTED',
      `The optimizer ${this.stock.constructor.name} has no counterpart in Keras`,
      {
        remedy: "Compile with one of kerasmith's optimizers before saving or cloning.",
      },
    );
  }

  protected override update(gradients: tf.Tensor[], weights: readonly Trainable[]): void {
    const byVariable = new Map(weights.map((weight, i) => [variableOf(weight), gradients[i]]));
    for (const variable of byVariable.keys()) this.places.add(variable);
    const named = [...this.places].map((variable) => ({
      name: variable.name,
      tensor: byVariable.get(variable) as tf.Tensor,
    }));
    this.stock.applyGradients(named);
  }

  protected override prepareUpdate(): Update {
    throw new KerasmithError('INVALID_STATE', 'A tf.train optimizer updates all weights at once');
  }
}
