import { KerasmithError } from '../../../common/errors.js';
import type { JsonObject } from '../../../config/json.js';
import type { StoredArray } from '../../../document/stored-array.js';

/** A shape without its batch size. */
export type Dims = readonly (number | null)[];

/** A layer that stock TensorFlow.js has. */
export interface StockLayer {
  readonly className: string;
  /** Without the name. */
  readonly config: JsonObject;
  /** By the name that tfjs gives each within the layer. */
  readonly weights: Readonly<Record<string, StoredArray>>;
  /** Names are made unique when the graph is complete. Those that come from the source model go first. */
  name: string;
  isHelper: boolean;
  /** The graph inside a TimeDistributed. */
  readonly inner?: StockGraph;
}

export interface StockCall {
  readonly layer: StockLayer;
  readonly inputs: readonly Value[];
  /** The length of the longest chain of calls that ends here. */
  readonly depth: number;
}

export interface StockGraph {
  readonly name: string;
  readonly inputs: readonly Value[];
  readonly outputs: readonly Value[];
}

/** A mask, described by how it is computed: `source != padding`, and with `reduced`, any of that on the last axis. */
export interface Mask {
  /** Undefined for a mask that has no such description. */
  readonly source?: Value;
  readonly padding: number;
  readonly reduced: boolean;
  /** Repeated along a new last axis, as Keras does on the way to the mask of a concatenation. */
  readonly spread?: boolean;
  /** In place of a source: it is on where any of these is. */
  readonly anyOf?: readonly Mask[];
}

/** A tensor of the stock graph. */
export interface Value {
  readonly call: StockCall;
  readonly index: number;
  /** Undefined after a custom layer. */
  readonly dims: Dims | undefined;
  /** The mask that Keras attaches to it. */
  readonly mask?: Mask;
  /** The mask that tfjs attaches to it. */
  readonly stockMask?: Mask;
}

export const UNKNOWN_MASK: Mask = { padding: Number.NaN, reduced: false };
export const ALL_TRUE: Mask = { ...UNKNOWN_MASK };
export const ALL_FALSE: Mask = { ...UNKNOWN_MASK };

export const isValue = (item: unknown): item is Value => typeof item === 'object' && item !== null && 'call' in item;
export const isMask = (item: unknown): item is Mask => typeof item === 'object' && item !== null && 'reduced' in item;
export const sameTensor = (a: Value, b: Value): boolean => a.call === b.call && a.index === b.index;

export function sameMask(a: Mask | undefined, b: Mask | undefined): boolean {
  if (a?.anyOf && a.anyOf.length === b?.anyOf?.length) {
    return !a.spread === !b.spread && a.anyOf.every((mask, at) => sameMask(mask, b.anyOf?.[at]));
  }
  if (!a?.source || !b?.source) return !a && !b;
  return (
    sameTensor(a.source, b.source) && a.padding === b.padding && a.reduced === b.reduced && !a.spread === !b.spread
  );
}

export function unionOf(masks: readonly Mask[]): Mask {
  const [first, ...rest] = masks;
  if (rest.every((mask) => sameMask(mask, first))) return first;
  if (masks.some(({ spread }) => !spread !== !first.spread)) return UNKNOWN_MASK;
  return { ...UNKNOWN_MASK, spread: first.spread, anyOf: masks.map((mask) => ({ ...mask, spread: false })) };
}

/** Gives up on stock tfjs. `what` completes the sentence "TensorFlow.js lacks ...". */
export function lacks(what: string): never {
  throw new KerasmithError('UNSUPPORTED', `TensorFlow.js lacks ${what}`);
}

export const NO_SHAPE = 'this layer, and the shape that its rewrite needs is not known after a custom layer';

export function dimsOf(x: Value): Dims {
  return x.dims ?? lacks(NO_SHAPE);
}

export function known(size: number | null | undefined): number {
  return size ?? lacks('this layer, and its rewrite needs a size that the model leaves open');
}

export function product(dims: Dims): number | null {
  return dims.includes(null) ? null : (dims as number[]).reduce((count, size) => count * size, 1);
}

/** The position in `dims` of one of Keras's axes, which count the batch. */
export function dimAt(x: Value, axis: unknown): number {
  const { length } = dimsOf(x);
  const position = typeof axis === 'number' ? (axis < 0 ? axis + length : axis - 1) : -1;
  return position >= 0 && position < length ? position : lacks('operations across the batch');
}

export const listOf = <Item>(items: Item | readonly Item[]): Item[] =>
  Array.isArray(items) ? [...items] : [items as Item];
