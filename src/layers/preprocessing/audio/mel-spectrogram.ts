import * as tf from '@tensorflow/tfjs-core';
import * as ops from '../../../backend/ops/index.js';
import { KerasmithError } from '../../../common/errors.js';
import { MEL_SPECTROGRAM } from '../../../config/declarations/preprocessing.js';
import type { LayerOptions } from '../../../engine/layer-options.js';
import type { Shape } from '../../../engine/specs.js';
import { checkAllocation } from '../../../engine/weight.js';
import { FirstInputLayer } from '../../base/unary-layer.js';
import { windowValues } from '../../initializers/windows.js';
import { dimsOf, misfit, shapeOfDims } from '../../ops/dims.js';
import { withPlain } from '../../plain-values.js';

const melOf = (hertz: number): number => 1127 * Math.log(1 + hertz / 700);
const decibels = (power: number): number => 10 * Math.log10(power);

function matrixOf(rows: number, columns: number, valueAt: (row: number, column: number) => number): tf.Tensor {
  checkAllocation([rows, columns], 'a table of MelSpectrogram');
  return tf.tensor(
    new Float32Array(rows * columns).map((_, i) => valueAt(Math.floor(i / columns), i % columns)),
    [rows, columns],
  );
}

/** Turns audio samples into `[numMelBins, frames]` energies on the mel scale. */
export class MelSpectrogram extends FirstInputLayer<typeof MEL_SPECTROGRAM> {
  static override readonly declaration = MEL_SPECTROGRAM;
  override castsToFloat = true;
  readonly #frameLength = this.options.sequenceLength ?? this.options.fftLength;
  /** The windowed cosines and sines, and the mel filters. They are made at the first call. */
  #tables: tf.Tensor[] | undefined;

  constructor(options?: LayerOptions<typeof MEL_SPECTROGRAM>) {
    super(withPlain(options, 'window'));
    const { window, fftLength } = this.options;
    if (this.#frameLength > fftLength)
      throw new KerasmithError('INVALID_ARGUMENT', 'sequenceLength cannot be above fftLength');
    if (typeof window === 'string' && window !== 'hann' && window !== 'hamming') {
      throw new KerasmithError(
        'INVALID_ARGUMENT',
        `The window of MelSpectrogram is "hann", "hamming" or a list, not "${window}"`,
      );
    }
  }

  override computeOutputShape(inputShape: Shape): Shape {
    const dims = dimsOf(inputShape);
    if (dims.length === 0) throw misfit('Expected samples along the last axis', dims);
    return shapeOfDims([...dims.slice(0, -1), this.options.numMelBins, this.frameCount(dims[dims.length - 1])]);
  }

  override call(x: tf.Tensor): tf.Tensor {
    const { magExp, powerToDb, minPower, refPower, topDb } = this.options;
    this.#tables ??= this.makeTables().map((table) => this.own(table));
    const [cosines, sines, filters] = this.#tables;
    const frames = this.framesOf(x);
    const squares = tf.add(tf.square(ops.dense(frames, cosines)), tf.square(ops.dense(frames, sines)));
    let energies = ops.dense(magExp === 2 ? squares : tf.pow(squares, magExp / 2), filters);
    if (powerToDb) {
      const levels = tf.mul(tf.log(ops.maximum(energies, minPower)), decibels(Math.E));
      // As in Keras, the floor follows the loudest value of the whole batch.
      energies = tf.sub(
        ops.maximum(levels, tf.sub(ops.max(levels), topDb)),
        decibels(Math.max(Math.abs(refPower), minPower)),
      );
    }
    return ops.transpose(energies, [...x.shape.keys(), x.rank].toSpliced(-2, 2, x.rank, x.rank - 1));
  }

  private frameCount(samples: number): number {
    const { fftLength, sequenceStride } = this.options;
    return 1 + Math.floor((samples - (fftLength % 2)) / sequenceStride);
  }

  /** Frames centered on every stride, over a signal that is mirrored at its ends. */
  private framesOf(x: tf.Tensor): tf.Tensor {
    const { fftLength, sequenceStride } = this.options;
    const [length, margin] = [this.#frameLength, Math.floor(fftLength / 2)];
    const padded = ops.pad(x, x.shape.map(() => [0, 0]).with(-1, [margin, margin]), 'reflect');
    const [count, offset] = [this.frameCount(x.shape[x.rank - 1]), Math.floor((fftLength - length) / 2)];
    const picks = new Int32Array(count * length).map(
      (_, i) => Math.floor(i / length) * sequenceStride + offset + (i % length),
    );
    return tf.reshape(ops.gather(padded, picks, -1), [...x.shape.slice(0, -1), count, length]);
  }

  private makeTables(): tf.Tensor[] {
    const { fftLength, window, samplingRate, numMelBins, minFreq, maxFreq } = this.options;
    const [length, bins] = [this.#frameLength, Math.floor(fftLength / 2) + 1];
    // TensorFlow makes a window periodic only if its length is even.
    const heights = windowValues(window, length, length % 2 === 0);
    const waves = [Math.cos, Math.sin].map((wave) =>
      matrixOf(
        length,
        bins,
        (time, bin) => heights[time] * wave((2 * Math.PI * ((time * bin) % fftLength)) / fftLength),
      ),
    );
    const lowest = melOf(minFreq);
    const spacing = (melOf(maxFreq || Math.floor(samplingRate / 2)) - lowest) / (numMelBins + 1);
    const filters = matrixOf(bins, numMelBins, (bin, band) => {
      const position = (melOf((bin * samplingRate) / 2 / (bins - 1)) - lowest) / spacing;
      return bin === 0 ? 0 : Math.max(0, 1 - Math.abs(position - band - 1));
    });
    return [...waves, filters];
  }
}
