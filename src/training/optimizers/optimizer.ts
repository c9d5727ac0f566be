import * as tf from '@tensorflow/tfjs-core';
import { gradients as gradientsOf } from '../../backend/gradients.js';
import { KerasmithError } from '../../common/errors.js';
import { snakeCase } from '../../common/names.js';
import { refuseUnknownOptions, showValue } from '../../common/values.js';
import { warn } from '../../common/warnings.js';
import { Configurable } from '../../config/configurable.js';
import { type Declaration, declareClass } from '../../config/declaration.js';
import { OPTIMIZER_KEYS } from '../../config/declarations/optimizers.js';
import { type JsonObject, markFloat } from '../../config/json.js';
import type { GivenOptions, HeldOptions } from '../../config/option-types.js';
import { configOfOptions } from '../../config/options.js';
import type { ObjectKind } from '../../registry/kinds.js';
import { checkClipping, clip } from './clipping.js';
import { LearningRateSchedule } from './schedules.js';
import { type Slot, SlotStore, type StateEntry, scalarEntry } from './slots.js';
import { allTrainableVariables, constrain, nameOf, type Trainable, variableOf } from './trainables.js';
import { blend } from './update-rules.js';

export interface OptimizerParts {
  schedule: LearningRateSchedule;
  optimizer: Optimizer;
}

/** Updates one variable and its slots. It runs inside a tidy. */
export type Update = (variable: tf.Variable, gradient: tf.Tensor, slots: tf.Variable[]) => void;

/** Keras up to 3.9 stored some variables in another order than it has since. */
export type StateLayout = 'current' | 'early';

type CommonOptions = HeldOptions<typeof OPTIMIZER_KEYS, OptimizerParts>;
type NamedGradients = Record<string, tf.Tensor | null> | { name: string; tensor: tf.Tensor | null }[];

function checkRate(rate: unknown): number | LearningRateSchedule {
  if (Number.isFinite(rate) || rate instanceof LearningRateSchedule) return rate as number | LearningRateSchedule;
  throw new KerasmithError(
    'INVALID_ARGUMENT',
    `A learning rate must be a number or a schedule, not ${showValue(rate)}`,
  );
}

/**
 * The base of optimizers. It clips, accumulates, decays, averages and constrains as Keras does; a subclass names its
 * slots and gives the update rule. It can stand in for a `tf.Optimizer`.
 */
export abstract class Optimizer<Description = object> extends Configurable<
  Description & typeof OPTIMIZER_KEYS,
  OptimizerParts
> {
  static override readonly kind: ObjectKind = 'optimizer';
  static override readonly declaration: Declaration = declareClass('optimizer', 'Optimizer', OPTIMIZER_KEYS);

  /** @internal The weights of its first step, by which Keras lays out its state. */
  firstWeights: readonly Trainable[] | undefined;
  /** @internal For stored state that can be placed only once the weights are known. */
  beforeFirstStep: ((weights: readonly Trainable[]) => void) | undefined;
  /** @internal Keras 2 added up the gradients of an embedding's repeated rows before it squared them. */
  sumsRows = false;
  /** How often gradients were given, which with accumulation is more often than they were applied. */
  protected steps = 0;
  readonly #common = this.options as CommonOptions;
  readonly #averages = new SlotStore(this.#common.useEma ? [[{ initial: 'weight' }]] : []);
  readonly #accumulators = new SlotStore(this.#common.gradientAccumulationSteps ? [[{}]] : []);
  #slots: SlotStore | undefined;
  #rate = checkRate(this.#common.learningRate ?? 0);
  #decays: (weight: Trainable) => boolean = () => true;
  #hasWarned = false;

  constructor(options?: GivenOptions<Description & typeof OPTIMIZER_KEYS, OptimizerParts>) {
    super(options);
    checkClipping(this.#common);
    if (this.#common.learningRate === null) checkRate(null);
  }

  /** The number of updates so far. */
  get iterations(): number {
    return Math.floor(this.steps / (this.#common.gradientAccumulationSteps ?? 1));
  }

  /** The rate of the next step. */
  get learningRate(): number {
    return typeof this.#rate === 'number' ? this.#rate : this.#rate.call(this.steps);
  }

  set learningRate(rate: number | LearningRateSchedule) {
    if (typeof rate === 'number' && typeof this.#rate !== 'number') {
      throw new KerasmithError('INVALID_STATE', 'The learning rate follows a schedule, so it cannot be set', {
        remedy: 'Give the optimizer a number as its learningRate.',
      });
    }
    this.#rate = checkRate(rate);
  }

  setLearningRate(rate: number): void {
    this.learningRate = rate;
  }

  /** Spares these weights, and those whose own name, such as `bias`, matches a pattern. This is not saved. */
  excludeFromWeightDecay(spared: { weights?: readonly Trainable[]; names?: readonly (string | RegExp)[] }): void {
    refuseUnknownOptions('excludeFromWeightDecay', spared, ['weights', 'names']);
    const variables = new Set(spared.weights?.map(variableOf));
    const patterns = spared.names?.map((name) => new RegExp(name)) ?? [];
    this.#decays = (weight) =>
      !variables.has(variableOf(weight)) &&
      patterns.every((pattern) => nameOf(weight).replace(/.*\//, '').search(pattern) < 0);
  }

  /** Takes a step down the gradient of `loss`. Without `weights` it trains every trainable variable there is. */
  minimize(
    loss: () => tf.Tensor,
    returnLoss = false,
    weights: readonly Trainable[] = allTrainableVariables(),
  ): tf.Scalar | null {
    this.noteWeights(weights);
    const result = tf.tidy(() => {
      const scale = this.lossScale;
      const { value, grads } = gradientsOf(scale === 1 ? loss : () => tf.mul(loss(), scale), weights.map(variableOf));
      this.apply(grads, weights);
      if (!returnLoss) return undefined;
      return scale === 1 ? value : tf.div(value, scale);
    });
    return (result ?? null) as tf.Scalar | null;
  }

  /** As in tfjs: the gradients, by variable name, for `applyGradients`. */
  computeGradients(
    loss: () => tf.Tensor,
    weights: readonly Trainable[] = allTrainableVariables(),
  ): { value: tf.Scalar; grads: tf.NamedTensorMap } {
    const variables = weights.map(variableOf);
    const { value, grads } = gradientsOf(loss, variables);
    const named = grads.flatMap((gradient, i) => (gradient ? [[variables[i].name, gradient] as const] : []));
    return { value: value as tf.Scalar, grads: Object.fromEntries(named) };
  }

  /** As in tfjs: applies unscaled gradients to the variables of those names. Variables carry no constraints. */
  applyGradients(named: NamedGradients): void {
    const pairs = Array.isArray(named)
      ? named.map(({ name, tensor }) => [name, tensor] as const)
      : Object.entries(named);
    const variables = pairs.map(([name]) => tf.engine().registeredVariables[name]);
    const scale = this.lossScale;
    tf.tidy(() =>
      this.apply(
        pairs.map(([, gradient]) => (gradient && scale !== 1 ? tf.mul(gradient, scale) : gradient)),
        variables,
      ),
    );
  }

  /** The factor that the loss must be multiplied by before its gradients are given to `apply`. */
  get lossScale(): number {
    return this.#common.lossScaleFactor ?? 1;
  }

  /** Takes one step. A weight whose gradient is null stays as it is. */
  apply(gradients: readonly (tf.Tensor | null)[], weights: readonly Trainable[]): void {
    this.noteWeights(weights);
    const moving = this.#weightsWithGradients(gradients, weights);
    const scale = this.#common.lossScaleFactor;
    tf.tidy(() => {
      const given = gradients.flatMap((gradient) => (gradient && scale ? tf.div(gradient, scale) : (gradient ?? [])));
      const due = this.#accumulate(given, moving);
      if (due) this.update(clip(due, this.#common), moving);
      this.#average(weights);
    });
    for (const weight of moving) constrain(weight);
    this.steps++;
  }

  /** With `useEma`, gives the weights their averages. `fit` does this at its end. */
  finalize(weights: readonly Trainable[]): void {
    if (this.#averages.isEmpty) return;
    for (const variable of weights.map(variableOf)) variable.assign(this.#averages.of(variable)[0]);
  }

  /** Whether there is more to save than the step count and the rate. */
  get hasState(): boolean {
    return this.steps > 0 || this.#stores().some((store) => !store.isEmpty);
  }

  /** The optimizer's variables in Keras's order. Without `weights`, those that it has before its first step. */
  stateEntries(weights?: readonly Trainable[], layout: StateLayout = 'current'): StateEntry[] {
    const counters = [scalarEntry(this.steps, (steps) => (this.steps = steps), 'int32')];
    const rate = this.#rate;
    if (typeof rate === 'number') {
      counters.push(scalarEntry(rate, (stored) => (this.#rate = stored === Math.fround(rate) ? rate : stored)));
    }
    if (!weights) return counters;
    const variables = weights.map(variableOf);
    const [averages, accumulators, slots] = this.#stores().map((store) => store.entries(variables));
    if (layout === 'current') return [...counters, ...averages, ...accumulators, ...slots, ...this.scalarEntries()];
    const interleaved = variables.flatMap((_, i) => [averages[i], accumulators[i]].filter(Boolean));
    return [...counters, ...interleaved, ...this.scalarEntries(), ...slots];
  }

  /** Frees the tensors, but keeps the values of those that belong to living weights, for later use. */
  park(): void {
    const isEmpty = (): boolean => this.#stores().every((store) => store.isEmpty);
    const wasEmpty = isEmpty();
    for (const store of this.#stores()) store.park();
    if (!wasEmpty && isEmpty()) this.steps = 0;
  }

  /** Frees all state. A further step would be a first one. */
  dispose(): void {
    for (const store of this.#stores()) store.dispose();
    this.steps = 0;
  }

  override getConfig(): JsonObject {
    const { name, learningRate } = this.#common;
    const current = {
      name: name ?? this.getClassName().toLowerCase(),
      learningRate: learningRate === undefined ? undefined : this.#rate,
    };
    const config = configOfOptions(this, { ...this.options, ...current });
    markFloat(config, 'learning_rate');
    return config;
  }

  /** The arrays that the rule keeps for each weight, in the groups that Keras stores them in. */
  protected slotGroups(): Slot[][] {
    return [];
  }

  /** Single numbers that the rule keeps. */
  protected scalarEntries(): StateEntry[] {
    return [];
  }

  /** Called once for each update, the first of which has `step` 1. */
  protected abstract prepareUpdate(rate: number, step: number): Update;

  protected noteWeights(weights: readonly Trainable[]): void {
    if (this.firstWeights) return;
    this.beforeFirstStep?.(weights);
    this.firstWeights = weights;
  }

  protected update(gradients: tf.Tensor[], weights: readonly Trainable[]): void {
    const rate = this.learningRate;
    const update = this.prepareUpdate(rate, this.iterations + 1);
    const { weightDecay } = this.#common;
    const [, , slots] = this.#stores();
    for (const [i, weight] of weights.entries()) {
      const variable = variableOf(weight);
      tf.tidy(() => {
        if (weightDecay && this.#decays(weight))
          variable.assign(tf.sub(variable, tf.mul(variable, weightDecay * rate)));
        // A copy has no rows attached.
        update(variable, this.sumsRows ? tf.clone(gradients[i]) : gradients[i], slots.of(variable));
      });
    }
  }

  #stores(): SlotStore[] {
    this.#slots ??= new SlotStore(this.slotGroups());
    return [this.#averages, this.#accumulators, this.#slots];
  }

  #weightsWithGradients(gradients: readonly (tf.Tensor | null)[], weights: readonly Trainable[]): readonly Trainable[] {
    if (gradients.length !== weights.length) {
      throw new KerasmithError(
        'INVALID_ARGUMENT',
        `There are ${gradients.length} gradients for ${weights.length} weights`,
      );
    }
    if (gradients.every(Boolean)) return weights;
    if (!gradients.some(Boolean)) {
      throw new KerasmithError('INVALID_GRAPH', 'The loss does not depend on any trainable weight', {
        remedy: 'Compute it from the predictions with differentiable operations, not through argMax or array().',
      });
    }
    const idle = weights.filter((weight, i) => !gradients[i] && !(weight instanceof tf.Tensor)).map(nameOf);
    if (idle.length && !this.#hasWarned)
      warn(`The loss does not depend on these weights, which stay as they are: ${idle.join(', ')}.`);
    this.#hasWarned = true;
    return weights.filter((_, i) => gradients[i]);
  }

  /** The gradients to apply now, or undefined if they were only added up. */
  #accumulate(gradients: tf.Tensor[], weights: readonly Trainable[]): tf.Tensor[] | undefined {
    const count = this.#common.gradientAccumulationSteps;
    if (!count) return gradients;
    const isDue = (this.steps + 1) % count === 0;
    const sums = weights.map((weight, i) => {
      const [accumulator] = this.#accumulators.of(variableOf(weight));
      const sum = tf.add(accumulator, gradients[i]);
      accumulator.assign(isDue ? tf.zerosLike(sum) : sum);
      return sum;
    });
    return isDue ? sums.map((sum) => tf.div(sum, count)) : undefined;
  }

  #average(weights: readonly Trainable[]): void {
    const { useEma, emaMomentum, emaOverwriteFrequency } = this.#common;
    if (!useEma) return;
    const momentum = this.iterations === 0 ? 0 : emaMomentum;
    for (const variable of weights.map(variableOf)) blend(this.#averages.of(variable)[0], variable, momentum);
    if (emaOverwriteFrequency && (this.iterations + 1) % emaOverwriteFrequency === 0) this.finalize(weights);
  }
}

/** The optimizers among a model's own properties and options, such as those of a GAN, by their names in Keras. */
export function optimizersHeldBy(model: { readonly options: object }): [string, Optimizer][] {
  return Object.entries({ ...model.options, ...model }).flatMap(([key, value]) =>
    value instanceof Optimizer ? [[snakeCase(key), value] as [string, Optimizer]] : [],
  );
}
