import * as tf from '@tensorflow/tfjs-core';
import { asFloat } from '../../backend/ops/checks.js';
import * as ops from '../../backend/ops/index.js';
import { KerasmithError } from '../../common/errors.js';
import type { RNN } from '../../config/declarations/recurrent.js';
import type { CallArgs } from '../../engine/call-arguments.js';
import { callContext } from '../../engine/context.js';
import type { Loose } from '../../engine/layer.js';
import type { LayerSettings } from '../../engine/layer-options.js';
import { collect, isTensor, type Nested, packLike } from '../../engine/nested.js';
import { isShape, type Shape, showShape } from '../../engine/specs.js';
import { expectRank, mismatch, onlyShape, onlyTensor } from '../base/inputs.js';
import { firstMask, paddedToRank } from '../base/masks.js';
import { FirstInputLayer } from '../base/unary-layer.js';
import {
  buildCell,
  type Cell,
  checkStates,
  initialStatesOf,
  outputShapeOf,
  scanCell,
  stateShapesOf,
} from './cell-protocol.js';
import { reverseSteps } from './steps.js';

export type LoopSettings = Omit<LayerSettings<typeof RNN>, 'cell'>;

/** A layer over sequences, which takes further inputs as its initial state, as in TensorFlow.js. */
export class SequenceLayer<Description> extends FirstInputLayer<Description> {
  override supportsMasking = true;
  override castsToFloat = true;

  protected override nameExtraInputs(extra: unknown[]): CallArgs {
    return extra.length ? { initialState: extra } : {};
  }
}

/** Takes a cell through the steps of a sequence. */
export abstract class RecurrentLayer<Description> extends SequenceLayer<Description> {
  abstract readonly cell: Cell;
  /** A stateful layer's states between calls. They are plain arrays, so there is nothing to free. */
  #carried: { values: Float32Array; shape: number[] }[] | undefined;
  #builtFor: Shape | undefined;

  get loop(): LoopSettings {
    return this.options as object as LoopSettings;
  }

  override get stateful(): boolean {
    return this.loop.stateful;
  }

  /** Copies of the states that a stateful layer will start its next call from. */
  getStates(): tf.Tensor[] {
    const stepShape = this.#statefulStepShape();
    return tf.tidy(
      () =>
        this.#carried?.map(({ values, shape }) => tf.tensor(values.slice(), shape)) ??
        initialStatesOf(this.cell, stepShape),
    );
  }

  /** Sets a stateful layer's states to zero, or to the given ones. */
  override resetStates(states?: tf.Tensor | tf.Tensor[]): void {
    if (states === undefined) {
      for (const { values } of this.#carried ?? []) values.fill(0);
      return;
    }
    checkStates([states].flat(), stateShapesOf(this.cell, this.#statefulStepShape()));
    this.#carry([states].flat());
  }

  override build(inputShape: Shape): void {
    const shape = onlyShape(inputShape);
    if (this.stateful && shape[0] === null) {
      throw mismatch(
        'A stateful layer needs a fixed batch size',
        'Give the input one: input({ batchShape: [32, ...] }).',
      );
    }
    buildCell(this.cell, this.#stepShapeOf(shape));
    this.#builtFor = shape;
  }

  override computeOutputShape(inputShape: Shape, { initialState }: CallArgs = {}): Loose {
    const shape = onlyShape(inputShape);
    const stepShape = this.#stepShapeOf(shape);
    const [last, states] = [outputShapeOf(this.cell, stepShape), stateShapesOf(this.cell, stepShape)];
    if (initialState)
      checkStates(
        collect(initialState, isShape).map((given) => ({ shape: given })),
        states,
      );
    const output = this.loop.returnSequences ? last.toSpliced(1, 0, shape[1]) : last;
    return this.loop.returnState ? [output, ...states] : output;
  }

  override computeMask(_inputs: tf.Tensor, mask?: Nested<tf.Tensor | null>): Loose {
    return this.loop.returnSequences ? firstMask({ mask }) : undefined;
  }

  override call(inputs: tf.Tensor, args: CallArgs): Loose {
    const { goBackwards, returnSequences, returnState, zeroOutputForMask } = this.loop;
    const [sequence, givenMask] = [onlyTensor(inputs), firstMask(args)];
    if (givenMask && !tf.util.arraysEqual(givenMask.shape.slice(0, 2), sequence.shape.slice(0, 2))) {
      throw mismatch(`The mask ${showShape(givenMask.shape)} does not fit the input ${showShape(sequence.shape)}`);
    }
    const inOrder = (x: tf.Tensor): tf.Tensor => (goBackwards ? reverseSteps(x) : x);
    const mask = givenMask && inOrder(ops.notEqual(givenMask, 0));
    const options = { mask, sequences: returnSequences, training: args.training ?? false };
    const result = scanCell(this.cell, inOrder(sequence), this.#startStates(sequence.shape, args), options);
    if (this.stateful && !callContext.probing) this.#carry(result.states);

    // A copy, since the output may be a state too, and only the output gets a mask.
    const output =
      mask && zeroOutputForMask ? zeroWhereMasked(result.output, mask, returnSequences) : tf.clone(result.output);
    return returnState ? [output, ...(packLike([this.cell.stateSize].flat(), result.states) as tf.Tensor[])] : output;
  }

  #stepShapeOf<Size extends number | null>(shape: Size[]): Size[] {
    expectRank(shape, 3, Infinity);
    if (shape[1] === 0) throw mismatch(`The input ${showShape(shape)} has no steps`);
    return shape.toSpliced(1, 1);
  }

  #startStates(shape: number[], { initialState }: CallArgs): tf.Tensor[] {
    const stepShape = this.#stepShapeOf(shape);
    const wanted = stateShapesOf(this.cell, stepShape);
    const batch = this.#builtFor?.[0];
    if (this.stateful && shape[0] !== batch) {
      throw mismatch(
        `A stateful layer keeps states for batches of ${batch}, but got ${shape[0]} examples`,
        `Use batchSize: ${batch}.`,
      );
    }
    if (!initialState) return this.#carried ? this.getStates() : initialStatesOf(this.cell, stepShape);
    const states = collect(initialState, isTensor).map(asFloat);
    checkStates(states, wanted);
    return states;
  }

  #statefulStepShape(): number[] {
    if (this.stateful && this.#builtFor) return this.#stepShapeOf(this.#builtFor) as number[];
    throw new KerasmithError(
      'INVALID_STATE',
      `The layer "${this.name}" has no states, as it is not both stateful and built`,
    );
  }

  #carry(states: tf.Tensor[]): void {
    this.#carried = states.map((state) => ({ values: Float32Array.from(state.dataSync()), shape: state.shape }));
  }
}

function zeroWhereMasked(output: tf.Tensor, mask: tf.Tensor, isSequence: boolean): tf.Tensor {
  const kept = isSequence ? mask : tf.squeeze(ops.stridedSlice(mask, [null, { start: -1 }]), [1]);
  return ops.where(paddedToRank(kept, output.rank), output, 0);
}
