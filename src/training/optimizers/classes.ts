import type { Declaration } from '../../config/declaration.js';
import * as declared from '../../config/declarations/optimizers.js';
import { Optimizer, type Update } from './optimizer.js';
import { type Slot, type StateEntry, scalarEntry } from './slots.js';
import * as rules from './update-rules.js';

const ONE: Slot[] = [{}];
const TWO: Slot[] = [{}, {}];

/** How much of a moving average that began at zero is filled by `step`. Keras holds `beta` as a float32. */
const filled = (beta: number, step: number): number => 1 - Math.fround(Math.fround(beta) ** step);

function withSettings<Settings>(
  rule: (...args: [...Parameters<Update>, Settings]) => void,
  settings: Settings,
): Update {
  return (variable, gradient, slots) => rule(variable, gradient, slots, settings);
}

export class SGD extends Optimizer<typeof declared.SGD> {
  static override readonly declaration: Declaration = declared.SGD;

  protected override slotGroups(): Slot[][] {
    return this.options.momentum ? [ONE] : [];
  }

  protected override prepareUpdate(rate: number): Update {
    return withSettings(rules.sgdUpdate, { ...this.options, rate });
  }
}

export class RMSprop extends Optimizer<typeof declared.RMSPROP> {
  static override readonly declaration: Declaration = declared.RMSPROP;

  protected override slotGroups(): Slot[][] {
    return [true, this.options.momentum > 0, this.options.centered].filter(Boolean).map(() => ONE);
  }

  protected override prepareUpdate(rate: number): Update {
    return withSettings(rules.rmspropUpdate, { ...this.options, rate });
  }
}

export class Adam extends Optimizer<typeof declared.ADAM> {
  static override readonly declaration: Declaration = declared.ADAM;

  protected override slotGroups(): Slot[][] {
    return this.options.amsgrad ? [TWO, ONE] : [TWO];
  }

  protected override prepareUpdate(rate: number, step: number): Update {
    const { beta1, beta2, epsilon } = this.options;
    const corrected = (rate * Math.sqrt(filled(beta2, step))) / filled(beta1, step);
    return withSettings(rules.adamUpdate, { rate: corrected, beta1, beta2, epsilon });
  }
}

/** Adam with a `weightDecay` of 0.004 by default. */
export class AdamW extends Adam {
  static override readonly declaration: Declaration = declared.ADAMW;
}

export class Adamax extends Optimizer<typeof declared.ADAMAX> {
  static override readonly declaration: Declaration = declared.ADAMAX;

  protected override slotGroups(): Slot[][] {
    return [TWO];
  }

  protected override prepareUpdate(rate: number, step: number): Update {
    return withSettings(rules.adamaxUpdate, { ...this.options, rate: rate / filled(this.options.beta1, step) });
  }
}

export class Nadam extends Optimizer<typeof declared.NADAM> {
  static override readonly declaration: Declaration = declared.NADAM;
  /** The product of the momenta of all steps so far. */
  private known = { step: 0, product: 1 };

  protected override slotGroups(): Slot[][] {
    return [TWO];
  }

  protected override scalarEntries(): StateEntry[] {
    const entry = scalarEntry(
      this.productAt(this.iterations),
      (product) => (this.known = { step: this.iterations, product }),
    );
    return [{ ...entry, isDerived: true }];
  }

  protected override prepareUpdate(rate: number, step: number): Update {
    const [momentum, next, product] = [this.momentumAt(step), this.momentumAt(step + 1), this.productAt(step)];
    const { beta2 } = this.options;
    return withSettings(rules.nadamUpdate, {
      ...this.options,
      rate,
      // Keras takes this one from 1 after rounding it.
      beta2: Math.fround(beta2),
      meanFactor: next / (1 - product * next),
      gradientFactor: (1 - momentum) / (1 - product),
      squareFactor: 1 / filled(beta2, step),
    });
  }

  private momentumAt(step: number): number {
    return this.options.beta1 * (1 - 0.5 * 0.96 ** step);
  }

  private productAt(step: number): number {
    let { step: at, product } = this.known.step <= step ? this.known : { step: 0, product: 1 };
    while (at < step && product > 1e-45) product *= this.momentumAt(++at);
    this.known = { step, product };
    return product;
  }
}

export class Lamb extends Optimizer<typeof declared.LAMB> {
  static override readonly declaration: Declaration = declared.LAMB;

  protected override slotGroups(): Slot[][] {
    return [TWO];
  }

  protected override prepareUpdate(rate: number, step: number): Update {
    const [meanFactor, squareFactor] = [this.options.beta1, this.options.beta2].map((beta) => 1 / filled(beta, step));
    return withSettings(rules.lambUpdate, { ...this.options, rate, meanFactor, squareFactor });
  }
}

export class Lion extends Optimizer<typeof declared.LION> {
  static override readonly declaration: Declaration = declared.LION;

  protected override slotGroups(): Slot[][] {
    return [ONE];
  }

  protected override prepareUpdate(rate: number): Update {
    return withSettings(rules.lionUpdate, { ...this.options, rate });
  }
}

export class Adagrad extends Optimizer<typeof declared.ADAGRAD> {
  static override readonly declaration: Declaration = declared.ADAGRAD;

  protected override slotGroups(): Slot[][] {
    return [[{ initial: this.options.initialAccumulatorValue }]];
  }

  protected override prepareUpdate(rate: number): Update {
    return withSettings(rules.adagradUpdate, { ...this.options, rate });
  }
}

export class Adadelta extends Optimizer<typeof declared.ADADELTA> {
  static override readonly declaration: Declaration = declared.ADADELTA;

  protected override slotGroups(): Slot[][] {
    return [TWO];
  }

  protected override prepareUpdate(rate: number): Update {
    return withSettings(rules.adadeltaUpdate, { ...this.options, rate });
  }
}

export class Ftrl extends Optimizer<typeof declared.FTRL> {
  static override readonly declaration: Declaration = declared.FTRL;

  protected override slotGroups(): Slot[][] {
    return [[{ initial: this.options.initialAccumulatorValue }, {}]];
  }

  protected override prepareUpdate(rate: number): Update {
    const { options } = this;
    return withSettings(rules.ftrlUpdate, {
      rate,
      power: options.learningRatePower,
      l1: options.l1RegularizationStrength,
      l2: options.l2RegularizationStrength + options.beta / (2 * rate),
      shrinkage: options.l2ShrinkageRegularizationStrength,
    });
  }
}

/** As in Keras, the rate is capped at 1 / sqrt(step) whatever `relativeStep` says. */
export class Adafactor extends Optimizer<typeof declared.ADAFACTOR> {
  static override readonly declaration: Declaration = declared.ADAFACTOR;

  protected override slotGroups(): Slot[][] {
    const without = (axis: number): Slot => ({ shape: (shape) => (shape.length < 2 ? [] : shape.toSpliced(axis, 1)) });
    return [[without(-1), without(-2), {}]];
  }

  protected override prepareUpdate(rate: number, step: number): Update {
    const decay = 1 - step ** this.options.beta2Decay;
    return withSettings(rules.adafactorUpdate, { ...this.options, rate: Math.min(rate, step ** -0.5), decay });
  }
}
