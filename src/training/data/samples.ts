import type * as tf from '@tensorflow/tfjs-core';
import { filledTensor } from '../../backend/kernels/host.js';
import { KerasmithError } from '../../common/errors.js';
import type { RandomStream } from '../../common/random.js';
import { type Batch, mapTensors, sampleCount, tensorsIn } from './batch.js';

type Values = Float32Array | Int32Array | Uint8Array | string[];

export interface SampleBatches {
  readonly samples: number;
  readonly steps: number;
  pass(): Generator<Batch, void>;
}

function takeRows(values: Values, width: number, rows: Int32Array, taken: tf.TypedArray): void {
  const copiesBlocks = width > 32 && !Array.isArray(values);
  for (let i = 0; i < rows.length; i++) {
    const start = rows[i] * width;
    if (copiesBlocks) taken.set(values.subarray(start, start + width), i * width);
    else for (let j = 0; j < width; j++) taken[i * width + j] = values[start + j] as number;
  }
}

/** Samples in memory. It holds plain values and no tensors, so there is nothing to dispose of. */
export class Samples {
  private constructor(
    private readonly layout: Batch,
    private readonly values: ReadonlyMap<tf.Tensor, Values>,
    private readonly rows: Int32Array,
  ) {}

  /** Reads the tensors, which serve from then on only for their shapes and types. */
  static of(batch: Batch): Samples {
    const rows = new Int32Array(sampleCount(batch)).map((_, i) => i);
    return new Samples(batch, new Map(tensorsIn(batch).map((tensor) => [tensor, tensor.dataSync()])), rows);
  }

  /** The first samples, and the last `fraction` of them. */
  split(fraction: number): [Samples, Samples] {
    const count = this.rows.length;
    const at = Math.floor(count * (1 - fraction));
    if (at === 0 || at === count) {
      throw new KerasmithError(
        'INVALID_ARGUMENT',
        `A validationSplit of ${fraction} leaves none of the ${count} samples for ${at ? 'validation' : 'training'}`,
        { remedy: 'Use more data or another fraction.' },
      );
    }
    const part = (rows: Int32Array): Samples => new Samples(this.layout, this.values, rows);
    return [part(this.rows.subarray(0, at)), part(this.rows.subarray(at))];
  }

  /** With `random`, each pass is in a new order. */
  batched(batchSize: number, random?: RandomStream): SampleBatches {
    const samples = this.rows.length;
    return { samples, steps: Math.ceil(samples / batchSize), pass: () => this.pass(batchSize, random) };
  }

  private *pass(batchSize: number, random?: RandomStream): Generator<Batch, void> {
    const order = random?.permutation(this.rows.length).map((i) => this.rows[i]) ?? this.rows;
    for (let start = 0; start < order.length; start += batchSize) {
      const rows = order.subarray(start, start + batchSize);
      yield mapTensors(this.layout, (whole) => {
        const [values, shape] = [this.values.get(whole) as Values, [rows.length, ...whole.shape.slice(1)]];
        return filledTensor(shape, whole.dtype, (taken) => takeRows(values, whole.size / whole.shape[0], rows, taken));
      });
    }
  }
}
