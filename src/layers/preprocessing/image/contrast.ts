// Histograms are counted on the host, in float32 where rounding decides a pixel's bin.
import * as tf from '@tensorflow/tfjs-core';
import * as ops from '../../../backend/ops/index.js';
import { AUTO_CONTRAST, CLAHE, EQUALIZATION } from '../../../config/declarations/image.js';
import { roundToEven } from '../../ops/dtypes.js';
import { divideOrZero } from '../../ops/scans.js';
import { ImageLayer, valueRangeOf } from './image-layer.js';
import type { DataFormat } from './layout.js';

const WHITE = 255;
const { fround } = Math;
const clamp = (value: number, high: number): number => Math.min(high, Math.max(0, value));

/** Runs `change` on the values as levels from 0 to 255. */
function inLevels(images: tf.Tensor, [low, high]: number[], change: (levels: tf.Tensor) => tf.Tensor): tf.Tensor {
  if (low === 0 && high === WHITE) return change(images);
  const levels = tf.mul(tf.div(tf.sub(images, low), high - low), WHITE);
  return tf.add(tf.mul(change(levels), (high - low) / WHITE), low);
}

function accumulate(histogram: Float32Array): Float32Array {
  for (let bin = 1; bin < histogram.length; bin++) histogram[bin] += histogram[bin - 1];
  return histogram;
}

/** Stretches each channel of each image over the whole value range. */
export class AutoContrast extends ImageLayer<typeof AUTO_CONTRAST> {
  static override readonly declaration = AUTO_CONTRAST;
  readonly #range = valueRangeOf(this.options);

  /** Keras takes the last axis for the channels here, whatever the format. */
  protected override get dataFormat(): DataFormat {
    return 'channels_last';
  }

  protected transform(images: tf.Tensor): tf.Tensor {
    const [low, high] = this.#range;
    const darkest = ops.min(images, [1, 2], true);
    const spread = tf.sub(ops.max(images, [1, 2], true), darkest);
    const stretched = tf.add(tf.mul(divideOrZero(tf.sub(images, darkest), spread), high - low), low);
    return ops.where(ops.equal(spread, 0), images, stretched);
  }
}

/** Evens out the histogram of each channel. As in Keras, it counts over the whole batch, and only in training. */
export class Equalization extends ImageLayer<typeof EQUALIZATION> {
  static override readonly declaration = EQUALIZATION;
  protected override onlyInTraining = true;
  readonly #range = valueRangeOf(this.options);

  protected transform(images: tf.Tensor): tf.Tensor {
    const last = this.options.bins - 1;
    const channels = images.shape[3] as number;
    return inLevels(images, this.#range, (levels) => {
      const values = Float32Array.from(levels.dataSync());
      for (let channel = 0; channel < channels; channel++) {
        const counts = new Float32Array(last + 1);
        for (let i = channel; i < values.length; i += channels)
          counts[Math.floor(clamp(fround(fround(values[i] * last) / WHITE), last))]++;
        const totals = accumulate(counts);
        const first = totals.find((total) => total > 0) ?? 0;
        for (let i = channel; i < values.length && first < totals[last]; i += channels) {
          const total = totals[Math.floor(clamp(fround(fround(values[i] / WHITE) * last), last))];
          values[i] = clamp(roundToEven(((total - first) * WHITE) / (totals[last] - first)), WHITE);
        }
      }
      return tf.tensor(values, images.shape);
    });
  }
}

/** The new level for each old one in a tile, with counts above `clipLimit` times the mean spread over all levels. */
function tileTable(levels: ArrayLike<number>, clipLimit: number): Float32Array {
  const counts = new Float32Array(WHITE + 1);
  for (let i = 0; i < levels.length; i++) counts[levels[i]]++;
  const limit = clipLimit > 0 ? (clipLimit * levels.length) / counts.length : Infinity;
  const share = counts.reduce((excess, count) => excess + Math.max(0, count - limit), 0) / counts.length;
  const totals = accumulate(counts.map((count) => Math.min(count, limit) + share));
  return totals.map((total) => clamp(((total - totals[0]) * WHITE) / (levels.length - totals[0] || 1), WHITE));
}

/** The two tiles whose middles a position lies between, with their weights. */
function neighbors(position: number, tileLength: number, tiles: number): number[][] {
  const place = position / tileLength - 0.5;
  const before = Math.floor(place);
  return [
    [clamp(before, tiles - 1), 1 - place + before],
    [clamp(before + 1, tiles - 1), place - before],
  ];
}

/** Evens out the histograms of tiles, and blends between them (CLAHE). */
export class ContrastLimitedAdaptiveHistogramEqualization extends ImageLayer<typeof CLAHE> {
  static override readonly declaration = CLAHE;
  protected override keepsDtype = true;
  readonly #range = valueRangeOf(this.options);

  protected transform(images: tf.Tensor): tf.Tensor {
    const planes = ops.transpose(tf.cast(ops.stopGradient(images), 'float32'), [0, 3, 1, 2]);
    const evened = inLevels(planes, this.#range, (levels) => this.evenOut(levels));
    return tf.cast(ops.transpose(evened, [0, 2, 3, 1]), images.dtype);
  }

  private evenOut(planes: tf.Tensor): tf.Tensor {
    const {
      clipLimit,
      tileGridSize: [down, across],
    } = this.options;
    const [height, width] = planes.shape.slice(2);
    const [tileHeight, tileWidth] = [Math.ceil(height / down), Math.ceil(width / across)];
    const levels = tf.cast(ops.clip(planes, 0, WHITE), 'int32');
    const padded = ops.pad(
      levels,
      [
        [0, 0],
        [0, 0],
        [0, tileHeight * down - height],
        [0, tileWidth * across - width],
      ],
      'symmetric',
    );
    const tiles = ops.transpose(tf.reshape(padded, [-1, tileHeight, across, tileWidth]), [0, 2, 1, 3]).dataSync();
    const area = tileHeight * tileWidth;
    const tables = Array.from({ length: tiles.length / area }, (_, tile) =>
      tileTable(tiles.subarray(tile * area, (tile + 1) * area), clipLimit),
    );
    const rows = Array.from({ length: height }, (_, y) => neighbors(y, tileHeight, down));
    const columns = Array.from({ length: width }, (_, x) => neighbors(x, tileWidth, across));
    const values = Float32Array.from(levels.dataSync(), (level, i) => {
      const plane = Math.floor(i / (height * width));
      let blend = 0;
      for (const [row, vertical] of rows[Math.floor(i / width) % height]) {
        for (const [column, horizontal] of columns[i % width])
          blend += vertical * horizontal * tables[(plane * down + row) * across + column][level];
      }
      return blend;
    });
    return tf.tensor(values, planes.shape);
  }
}
