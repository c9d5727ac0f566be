// How RNN deals with any cell: ours, a user's, or one of TensorFlow.js.
import * as tf from '@tensorflow/tfjs-core';
import { KerasmithError } from '../../common/errors.js';
import { invokeLayer, isOwnLayer } from '../../engine/calling.js';
import { collect, flatten, isTensor, mapNested, type Nested, packLike } from '../../engine/nested.js';
import { isShape, type Shape, shapesAgree, showShape } from '../../engine/specs.js';
import type { AnyLayer } from '../../engine/tfjs-internals.js';
import { mismatch } from '../base/inputs.js';
import { type ScanOptions, type ScanResult, scan } from './scan.js';

/** What a cell has beyond a layer. Its `call(x, { states, training })` returns `[output, newStates]`. */
export interface RecurrentCell {
  /** The width of each state. */
  readonly stateSize: Nested<number>;
  /** The default is the first state's. */
  readonly outputSize?: number;
  /** The default is zeros. */
  getInitialState?(batchSize: number): Nested<tf.Tensor>;
  /** @internal For states that are not vectors: their shapes, of which the first is also the output's. */
  stateShapesFor?(stepShape: Shape): Shape[];
  /** @internal A faster way through a whole sequence than a call for each step, if there is one now. */
  scanAtOnce?(sequence: tf.Tensor, states: tf.Tensor[], options: ScanOptions): ScanResult | undefined;
}

export type Cell = AnyLayer & RecurrentCell;

export function asCell(layer: AnyLayer): Cell {
  const sizes = flatten<unknown>(Reflect.get(layer, 'stateSize'));
  if (sizes.length > 0 && sizes.every(Number.isInteger)) return layer as Cell;
  throw new KerasmithError('INVALID_ARGUMENT', `The ${layer.getClassName()} "${layer.name}" is no recurrent cell`, {
    remedy: 'A cell has a stateSize, which is an integer or a list of them.',
  });
}

export function buildCell(cell: Cell, stepShape: Shape): void {
  if (!cell.built) cell.build(stepShape);
  cell.built = true;
}

export function stateShapesOf(cell: Cell, stepShape: Shape): Nested<Shape>[] {
  const sizes = Array.isArray(cell.stateSize) ? cell.stateSize : [cell.stateSize];
  return (
    cell.stateShapesFor?.(stepShape) ?? sizes.map((size) => mapNested(size, (width): Shape => [stepShape[0], width]))
  );
}

export function outputShapeOf(cell: Cell, stepShape: Shape): Shape {
  return cell.stateShapesFor?.(stepShape)[0] ?? [stepShape[0], cell.outputSize ?? flatten(cell.stateSize)[0]];
}

export function initialStatesOf(cell: Cell, stepShape: number[]): tf.Tensor[] {
  if (cell.getInitialState) return collect(cell.getInitialState(stepShape[0]), isTensor);
  return collect(stateShapesOf(cell, stepShape), isShape).map((shape) => tf.zeros(shape as number[]));
}

export function checkStates(states: { shape: Shape }[], wanted: Nested<Shape>[]): void {
  const shapes = collect(wanted, isShape);
  if (states.length === shapes.length && states.every(({ shape }, i) => shapesAgree(shape, shapes[i]))) return;
  const show = (list: Shape[]): string => list.map(showShape).join(', ') || 'none';
  throw mismatch(`The states must have the shapes ${show(shapes)}, but have ${show(states.map(({ shape }) => shape))}`);
}

/** One step. The states go in and come out as a flat list. */
export function stepCell(cell: Cell, x: tf.Tensor, states: tf.Tensor[]): ScanResult {
  const structure = Array.isArray(cell.stateSize) ? cell.stateSize : [cell.stateSize];
  const result = isOwnLayer(cell)
    ? invokeLayer(cell, x, { states: packLike(structure, states) })
    : invokeLayer(cell, [x, ...states]);
  const [output, ...next] = collect(result, isTensor);
  if (next.length === states.length) return { output, states: next };
  throw mismatch(
    `The cell "${cell.name}" must return its output and ${states.length} states, but gave ${next.length} states`,
  );
}

export function scanCell(cell: Cell, sequence: tf.Tensor, states: tf.Tensor[], options: ScanOptions): ScanResult {
  return (
    cell.scanAtOnce?.(sequence, states, options) ?? scan(sequence, states, options, (x, now) => stepCell(cell, x, now))
  );
}
