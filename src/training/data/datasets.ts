import * as tf from '@tensorflow/tfjs-core';
import { KerasmithError } from '../../common/errors.js';
import { isPlainObject, refuseUnknownOptions, showValue } from '../../common/values.js';
import { type Batch, type BatchSource, type Examples, mapTensors, tensorsIn } from './batch.js';

type Step = { done?: boolean; value?: unknown };

interface Cursor {
  next(): Step | Promise<Step>;
  return?(): unknown;
}

/** What is used of a `tf.data.Dataset`. */
interface TfjsDataset {
  iterator(): Promise<Cursor>;
  readonly size?: number | null;
}

type Stream = TfjsDataset | Cursor | Iterable<unknown> | AsyncIterable<unknown>;

/**
 * Batches from `tf.data`, from any iterable, or from a function that starts a new pass, such as a generator.
 * Each is `{ xs, ys }`, `{ x, y, sampleWeight }` or `[x, y, sampleWeight]`.
 */
export type Dataset = Stream | (() => Stream | Promise<Stream>);

const has = (value: unknown, method: PropertyKey): boolean => typeof Object(value)[method] === 'function';

/** `tf.data` hands its tensors over. Those of other iterators may be wanted again. */
export async function openDataset(dataset: Dataset): Promise<{ cursor: Cursor; handsOver: boolean }> {
  const stream = typeof dataset === 'function' ? await dataset() : dataset;
  if (has(stream, 'iterator')) return { cursor: await (stream as TfjsDataset).iterator(), handsOver: true };
  const start = [Symbol.asyncIterator, Symbol.iterator].find((method) => has(stream, method));
  if (start) return { cursor: Object(stream)[start](), handsOver: false };
  if (has(stream, 'next')) return { cursor: stream as Cursor, handsOver: has(stream, 'summary') };
  throw new KerasmithError('INVALID_ARGUMENT', `A dataset cannot be ${showValue(stream)}`, {
    remedy: 'Pass a tf.data dataset, an iterable of batches or a generator function. For tensors use fit or evaluate.',
  });
}

export function examplesOf(element: unknown): Examples {
  if (Array.isArray(element) && element.length >= 1 && element.length <= 3) {
    return { x: element[0], y: element[1], sampleWeight: element[2] };
  }
  if (isPlainObject(element) && (element.x ?? element.xs) !== undefined) {
    refuseUnknownOptions('A batch', element, ['x', 'y', 'xs', 'ys', 'sampleWeight']);
    return { x: element.x ?? element.xs, y: element.y ?? element.ys, sampleWeight: element.sampleWeight } as Examples;
  }
  throw new KerasmithError('INVALID_DATA', `A batch cannot be ${showValue(element)}`, {
    remedy: 'Give each batch as { xs, ys }, { x, y, sampleWeight } or [x, y].',
  });
}

function newestTensorId(): number {
  const probe = tf.scalar(0);
  probe.dispose();
  return probe.id;
}

async function* readPass(dataset: Dataset, prepare: (examples: Examples) => Batch): AsyncGenerator<Batch, void> {
  const { cursor, handsOver } = await openDataset(dataset);
  try {
    for (;;) {
      const before = newestTensorId();
      const { done, value } = await cursor.next();
      if (done) return;
      let batch: Batch;
      try {
        batch = tf.tidy(() => mapTensors(prepare(examplesOf(value)), tf.clone) as never);
      } finally {
        // A tensor that was made for this batch has no other owner.
        tf.dispose(tensorsIn(value).filter((tensor) => handsOver || (tensor.id > before && !tensor.kept)));
      }
      yield batch;
    }
  } finally {
    await cursor.return?.();
  }
}

/** `steps` is the number of batches that will be taken, if not all. */
export function datasetSource(
  dataset: Dataset,
  steps: number | undefined,
  prepare: (examples: Examples) => Batch,
): BatchSource {
  const size = Array.isArray(dataset) ? dataset.length : (dataset as TfjsDataset | null)?.size;
  if (size === Number.POSITIVE_INFINITY && steps === undefined) {
    throw new KerasmithError('INVALID_ARGUMENT', 'The dataset never ends', {
      remedy: 'Say how many batches to take, with batchesPerEpoch, validationBatches or batches.',
    });
  }
  return { steps: Number.isFinite(size) ? (size as number) : undefined, pass: () => readPass(dataset, prepare) };
}
