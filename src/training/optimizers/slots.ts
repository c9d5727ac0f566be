import * as tf from '@tensorflow/tfjs-core';

/** Values that are read only when they are needed. */
export type LazyValues = () => Float32Array | Int32Array;

/** One of an optimizer's variables, as a file holds it. */
export interface StateEntry {
  readonly shape: readonly number[];
  readonly dtype: 'float32' | 'int32';
  /** It is unused, or follows from the step. Keras loses such variables inside a LossScaleOptimizer. */
  readonly isDerived?: boolean;
  /** Its present values, which later steps do not change. */
  snapshot(): LazyValues;
  write(values: LazyValues): void;
}

/** An array that an optimizer keeps for each weight. */
export interface Slot {
  /** By default the weight's. */
  shape?(weightShape: number[]): number[];
  /** A number, by default 0, or `weight` for the weight's own values. */
  initial?: number | 'weight';
}

/** A number among an optimizer's variables. */
export function scalarEntry(
  value: number,
  write: (value: number) => void,
  dtype: StateEntry['dtype'] = 'float32',
): StateEntry {
  return {
    shape: [],
    dtype,
    snapshot: () => () => (dtype === 'int32' ? Int32Array : Float32Array).of(value),
    write: (values) => write(values()[0]),
  };
}

/** The slots of many weights. They become tensors only once a step needs them. */
export class SlotStore {
  private readonly live = new Map<tf.Variable, tf.Variable[]>();
  private readonly waiting = new Map<tf.Variable, LazyValues[]>();

  /** Keras stores group after group, and within a group weight after weight. */
  constructor(private readonly groups: readonly (readonly Slot[])[]) {}

  get isEmpty(): boolean {
    return this.live.size + this.waiting.size === 0;
  }

  of(weight: tf.Variable): tf.Variable[] {
    const known = this.live.get(weight);
    if (known) return known;
    const arrays = this.groups.flat().map((slot, i) => ({ values: this.snapshot(weight, slot, i)(), slot }));
    const slots = tf.tidy(() =>
      arrays.map(({ values, slot }) => tf.variable(tf.tensor(values, shapeOf(weight, slot), 'float32'), false)),
    );
    this.live.set(weight, slots);
    this.waiting.delete(weight);
    return slots;
  }

  entries(weights: readonly tf.Variable[]): StateEntry[] {
    return this.groups.flatMap((group, index) => {
      const first = this.groups.slice(0, index).flat().length;
      return weights.flatMap((weight) => group.map((slot, i) => this.entry(weight, slot, first + i)));
    });
  }

  /** Frees the tensors. The values are kept for the weights that are still alive. */
  park(): void {
    for (const [weight, slots] of this.live) {
      const arrays = weight.isDisposed ? [] : slots.map((slot) => slot.dataSync() as Float32Array);
      this.waiting.set(
        weight,
        arrays.map((values) => () => values.slice()),
      );
      tf.dispose(slots);
    }
    this.live.clear();
    for (const weight of this.waiting.keys()) if (weight.isDisposed) this.waiting.delete(weight);
  }

  dispose(): void {
    tf.dispose([...this.live.values()]);
    this.live.clear();
    this.waiting.clear();
  }

  private entry(weight: tf.Variable, slot: Slot, index: number): StateEntry {
    return {
      shape: shapeOf(weight, slot),
      dtype: 'float32',
      isDerived: slot.shape?.(weight.shape).length === 0,
      snapshot: () => this.snapshot(weight, slot, index),
      write: (values) => {
        if (this.live.has(weight)) this.park();
        this.waiting.set(weight, Object.assign(this.waiting.get(weight) ?? [], { [index]: values }));
      },
    };
  }

  private snapshot(weight: tf.Variable, slot: Slot, index: number): LazyValues {
    const waiting = this.waiting.get(weight)?.[index];
    if (waiting) return waiting;
    const { initial = 0 } = slot;
    const source = this.live.get(weight)?.[index] ?? (initial === 'weight' ? weight : undefined);
    const values = source?.dataSync().slice() as Float32Array | undefined;
    return () => values ?? new Float32Array(tf.util.sizeFromShape(shapeOf(weight, slot))).fill(initial as number);
  }
}

function shapeOf(weight: tf.Variable, slot: Slot): number[] {
  return slot.shape?.(weight.shape) ?? weight.shape;
}
