import * as tf from '@tensorflow/tfjs-core';
import { KerasmithError } from '../../common/errors.js';
import { isPlainObject, refuseUnknownOptions, showValue } from '../../common/values.js';
import { isTensor } from '../../engine/nested.js';
import { FirstInputLayer } from '../base/unary-layer.js';
import { unnest } from '../plain-values.js';

/** Values on the host. Those that came as lists keep their precision. */
export interface Batch {
  shape: number[];
  items: ArrayLike<unknown>;
}

/** One pass over the data. The layer changes only in `finish`, so a failure leaves it as it was. */
export interface Adaptation {
  /** `isWhole` says that this is all the data, not one batch of a stream. */
  update(batch: Batch, isWhole: boolean): void;
  finish(): void;
}

export interface AdaptOptions {
  /** How many batches to read at most. */
  steps?: number;
}

/** What `adapt` needs of a `tf.data` dataset. */
export interface BatchDataset {
  iterator(): Promise<{ next(): Promise<{ done?: boolean; value: unknown }> }>;
}

export function batchOf(value: unknown): Batch {
  return isTensor(value) ? { shape: value.shape, items: value.dataSync() } : unnest(value, 'the data');
}

/** The inputs of a batch that may hold targets too. */
function inputsOf(element: unknown): Batch {
  if (isPlainObject(element) && 'xs' in element) return batchOf(element.xs);
  return batchOf(Array.isArray(element) && isTensor(element[0]) ? element[0] : element);
}

async function* elementsOf(dataset: BatchDataset): AsyncGenerator<unknown> {
  const iterator = await dataset.iterator();
  for (let item = await iterator.next(); !item.done; item = await iterator.next()) {
    try {
      yield item.value;
    } finally {
      tf.dispose(item.value as tf.TensorContainer);
    }
  }
}

/** A layer that learns its state from data before training. */
export abstract class AdaptiveLayer<Description> extends FirstInputLayer<Description> {
  protected abstract startAdapting(): Adaptation;

  /** Learns from a tensor, nested lists, or batches of those. For a dataset or an async iterable, await it. */
  adapt(data: tf.Tensor | Iterable<unknown>, options?: AdaptOptions): void;
  adapt(data: BatchDataset | AsyncIterable<unknown>, options?: AdaptOptions): Promise<void>;
  adapt(data: unknown, options: AdaptOptions = {}): unknown {
    refuseUnknownOptions('adapt', options, ['steps']);
    const { steps = Infinity } = options;
    if (!(steps >= 1))
      throw new KerasmithError('INVALID_ARGUMENT', `"steps" must be 1 or more, not ${showValue(steps)}`);
    const source: object = typeof data === 'object' && data !== null ? data : {};
    const adaptation = this.startAdapting();
    let [batches, values] = [0, 0];
    const wantsMore = (batch: Batch, isWhole = false): boolean => {
      values += batch.items.length;
      if (batch.items.length) adaptation.update(batch, isWhole);
      return ++batches < steps;
    };
    const finish = (): void => {
      if (values === 0) throw new KerasmithError('INVALID_DATA', `"${this.name}" cannot adapt to empty data`);
      adaptation.finish();
    };
    const consume = async (stream: AsyncIterable<unknown>): Promise<void> => {
      for await (const element of stream) if (!wantsMore(inputsOf(element))) break;
      finish();
    };
    if (Symbol.asyncIterator in source) return consume(source as AsyncIterable<unknown>);
    if ('iterator' in source) return consume(elementsOf(source as BatchDataset));
    const isList = Array.isArray(source) && !isTensor(source[0]) && !isPlainObject(source[0]);
    if (isList || isTensor(source) || ArrayBuffer.isView(source)) wantsMore(batchOf(source), true);
    else if (Symbol.iterator in source) {
      for (const element of source as Iterable<unknown>) if (!wantsMore(inputsOf(element))) break;
    } else {
      throw new KerasmithError(
        'INVALID_ARGUMENT',
        `adapt takes a tensor, a list, batches or a dataset, not ${showValue(data)}`,
      );
    }
    return finish();
  }

  /** Refuses a new output width once a graph has been built on the old one. */
  protected checkWidth(before: number | null, after: number): void {
    if (this.inboundNodes.length === 0 || before === null || before === after) return;
    throw new KerasmithError(
      'INVALID_STATE',
      `"${this.name}" is in a model with ${before} outputs, but would now have ${after}`,
      {
        remedy: 'Adapt the layer before calling it.',
      },
    );
  }
}

export function numberIn(item: unknown): number {
  if (['number', 'boolean', 'bigint'].includes(typeof item)) return Number(item);
  throw new KerasmithError('INVALID_DATA', `Expected numbers, but got ${showValue(item)}`);
}
