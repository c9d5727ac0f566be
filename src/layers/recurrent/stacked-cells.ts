import type * as tf from '@tensorflow/tfjs-core';
import { STACKED_RNN_CELLS } from '../../config/declarations/recurrent.js';
import type { CallArgs } from '../../engine/call-arguments.js';
import { Layer, type Loose } from '../../engine/layer.js';
import type { LayerOptions } from '../../engine/layer-options.js';
import { collect, flatten, isTensor, type Nested, packLike } from '../../engine/nested.js';
import type { Shape } from '../../engine/specs.js';
import { invalidOption, onlyShape, onlyTensor } from '../base/inputs.js';
import {
  asCell,
  buildCell,
  type Cell,
  checkStates,
  initialStatesOf,
  outputShapeOf,
  type RecurrentCell,
  scanCell,
  stateShapesOf,
  stepCell,
} from './cell-protocol.js';
import type { ScanOptions, ScanResult } from './scan.js';

/** Cells that act as one, each feeding the next. The first cell's states come first. */
export class StackedRNNCells extends Layer<typeof STACKED_RNN_CELLS> implements RecurrentCell {
  static override readonly declaration = STACKED_RNN_CELLS;
  override castsToFloat = true;
  readonly cells: Cell[] = this.options.cells.map(asCell);
  #stepShapes: Shape[] = [];

  constructor(options: LayerOptions<typeof STACKED_RNN_CELLS>) {
    super(options);
    if (this.cells.length === 0) throw invalidOption(this, 'cells is empty');
  }

  get stateSize(): Nested<number>[] {
    return this.cells.map((cell) => cell.stateSize);
  }

  get outputSize(): number {
    const last = this.cells[this.cells.length - 1];
    return last.outputSize ?? flatten(last.stateSize)[0];
  }

  getInitialState(batchSize: number): tf.Tensor[][] {
    return this.cells.map((cell, i) => initialStatesOf(cell, this.#stepShapes[i].with(0, batchSize) as number[]));
  }

  override build(inputShape: Shape): void {
    let shape = onlyShape(inputShape);
    this.#stepShapes = this.cells.map((cell) => {
      const given = shape;
      buildCell(cell, given);
      shape = outputShapeOf(cell, given);
      return given;
    });
  }

  override computeOutputShape(inputShape: Shape): Loose {
    return [outputShapeOf(this, onlyShape(inputShape)), stateShapesOf(this, onlyShape(inputShape))];
  }

  override call(inputs: tf.Tensor, args: CallArgs): Loose {
    const [x, given] = [onlyTensor(inputs), collect(args.states, isTensor)];
    checkStates(given, stateShapesOf(this, x.shape));
    const { output, states } = this.#through(x, given, stepCell);
    return [output, packLike(this.stateSize, states)];
  }

  /** A cell needs nothing from those after it, so each can take the whole sequence in turn. */
  scanAtOnce(sequence: tf.Tensor, states: tf.Tensor[], options: ScanOptions): ScanResult | undefined {
    if (this.call !== StackedRNNCells.prototype.call || this.activityRegularizer) return undefined;
    const last = this.cells.length - 1;
    return this.#through(sequence, states, (cell, x, own, i) =>
      scanCell(cell, x, own, { ...options, sequences: options.sequences || i < last }),
    );
  }

  #through(
    input: tf.Tensor,
    given: tf.Tensor[],
    run: (cell: Cell, x: tf.Tensor, states: tf.Tensor[], i: number) => ScanResult,
  ): ScanResult {
    const waiting = [...given];
    return this.cells.reduce<ScanResult>(
      ({ output, states }, cell, i) => {
        const result = run(cell, output, waiting.splice(0, flatten(cell.stateSize).length), i);
        return { output: result.output, states: [...states, ...result.states] };
      },
      { output: input, states: [] },
    );
  }
}
