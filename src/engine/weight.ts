import * as tf from '@tensorflow/tfjs-core';
import { KerasmithError } from '../common/errors.js';
import type { Disposable } from '../config/extensions.js';
import { checkLimit, DEFAULT_LIMITS, type Limits } from '../document/limits.js';
import { elementCount, type StoredArray } from '../document/stored-array.js';
import { callContext } from './context.js';
import { tensorFromStored } from './convert.js';
import { applyObject, type ConstraintLike, type InitializerLike, type RegularizerLike } from './objects.js';
import { showShape } from './specs.js';
import { VariableBase } from './tfjs-internals.js';

export interface WeightDescription {
  owner: { readonly name: string };
  name: string;
  shape: number[];
  dtype: tf.DataType;
  initializer: InitializerLike;
  regularizer: RegularizerLike | null;
  constraint: ConstraintLike | null;
  trainable: boolean;
}

interface Deferral {
  created: Disposable[];
  limits: Limits;
}

let deferral: Deferral | undefined;
let lastId = 0;

/**
 * While `action` runs, new weights get no value until they are written or read, so loading and cloning run no
 * initializer. If it throws, they are all freed.
 */
export function deferringWeights<Result>(action: (created: readonly Disposable[]) => Result, limits?: Limits): Result {
  const outer = deferral;
  const created: Disposable[] = [];
  deferral = { created, limits: limits ?? outer?.limits ?? { ...DEFAULT_LIMITS, maxAllocationBytes: Infinity } };
  try {
    const result = action(created);
    for (const item of created) outer?.created.push(item);
    return result;
  } catch (error) {
    for (const item of created) item.dispose();
    throw error;
  } finally {
    deferral = outer;
  }
}

/** Has `resource` freed if the load or clone under way fails. */
export function freeOnFailure(resource: Disposable): void {
  deferral?.created.push(resource);
}

/** Refuses an array that only a config asks for, during a load, if it is over the limit. */
export function checkAllocation(shape: readonly number[], what: string): void {
  if (deferral)
    checkLimit(deferral.limits, 'maxAllocationBytes', elementCount(shape) * 4, `The size in bytes of ${what}`);
}

/** A layer's variable. Its constraint is applied by training, not by `write`, so loading never changes a value. */
export class Weight extends VariableBase {
  override readonly id = --lastId;
  declare readonly shape: number[];
  declare readonly dtype: tf.DataType;
  /** Such as `kernel`; `name` has the layer's name in front. */
  readonly localName: string;
  readonly regularizer: RegularizerLike | null;
  readonly projection: ConstraintLike | null;
  /** False for state such as a moving mean, which no unfreezing makes trainable. */
  readonly learnable: boolean;
  readonly #description: WeightDescription;
  #variable: tf.Variable | undefined;
  #frozen = false;
  #disposed = false;

  constructor(description: WeightDescription) {
    super();
    const { name, shape, dtype } = description;
    this.shape = shape;
    this.dtype = dtype;
    this.#description = description;
    this.localName = name;
    this.regularizer = description.regularizer;
    this.projection = description.constraint;
    this.learnable = description.trainable;
    if (deferral) deferral.created.push(this);
    else this.initialize();
  }

  override get trainable(): boolean {
    return this.learnable && !this.#frozen;
  }

  override set trainable(trainable: boolean) {
    this.#frozen = !trainable;
    if (this.#variable) this.#variable.trainable = this.trainable;
  }

  /** The layer that made it. Others may share it. */
  get owner(): { readonly name: string } {
    return this.#description.owner;
  }

  get hasValue(): boolean {
    return this.#variable !== undefined;
  }

  /** The variable itself, not a copy: do not dispose it. */
  override read(): tf.Variable {
    if (this.#variable) return this.#variable;
    this.assertNotDisposed();
    if (!callContext.probing) return this.initialize();
    checkAllocation(this.shape, `the weight "${this.name}"`);
    return tf.zeros(this.shape, this.dtype) as tf.Variable;
  }

  override write(value: tf.Tensor): this {
    if (!callContext.probing) this.assign(value);
    return this;
  }

  /** Gives it its initializer's value, unless it has one. */
  initialize(): tf.Variable {
    if (this.#variable) return this.#variable;
    checkAllocation(this.shape, `the weight "${this.name}"`);
    return tf.tidy(() => this.assign(applyObject(this.#description.initializer, this.shape, this.dtype)));
  }

  load(array: StoredArray): void {
    this.checkShape(array.shape);
    tf.tidy(() => this.assign(tensorFromStored(array, this.dtype)));
  }

  override dispose(): void {
    this.#variable?.dispose();
    this.#variable = undefined;
    this.#disposed = true;
  }

  protected override assertNotDisposed(): void {
    if (!this.#disposed) return;
    throw new KerasmithError('INVALID_STATE', `The weight "${this.name}" was disposed with its layer or model`, {
      remedy: 'To use a layer or model after the last model around it is disposed, call its retain() first.',
    });
  }

  private assign(value: tf.Tensor): tf.Variable {
    this.assertNotDisposed();
    // tfjs frees a variable's data before it takes the new ones.
    if (value === this.#variable) return this.#variable;
    this.checkShape(value.shape);
    const typed = value.dtype === this.dtype ? value : tf.cast(value, this.dtype);
    if (this.#variable) this.#variable.assign(typed);
    else this.#variable = tf.variable(typed, this.trainable);
    if (typed !== value) typed.dispose();
    return this.#variable;
  }

  private checkShape(shape: readonly number[]): void {
    if (tf.util.arraysEqual(shape as number[], this.shape)) return;
    const reason = `The weight "${this.name}" has the shape ${showShape(this.shape)}, but its value has ${showShape(shape)}`;
    throw new KerasmithError('WEIGHTS_MISMATCH', reason);
  }
}

// They follow the layer's name, which may change. TypeScript allows no accessor over a base class's field.
for (const property of ['name', 'originalName']) {
  Object.defineProperty(Weight.prototype, property, {
    get(this: Weight): string {
      return `${this.owner.name}/${this.localName}`;
    },
  });
}
