import * as tf from '@tensorflow/tfjs-core';
import * as ops from '../../../backend/ops/index.js';
import { KerasmithError } from '../../../common/errors.js';
import { STFT_SPECTROGRAM } from '../../../config/declarations/preprocessing.js';
import type { LayerOptions } from '../../../engine/layer-options.js';
import type { Shape } from '../../../engine/specs.js';
import { FirstInputLayer } from '../../base/unary-layer.js';
import { STFT } from '../../initializers/constant.js';
import { type Dims, dimsOf, misfit, shapeOfDims } from '../../ops/dims.js';
import { EPSILON } from '../../ops/norms.js';
import { withPlain } from '../../plain-values.js';

/** The short-time Fourier transform of each channel, as a convolution whose kernels can be trained. */
export class STFTSpectrogram extends FirstInputLayer<typeof STFT_SPECTROGRAM> {
  static override readonly declaration = STFT_SPECTROGRAM;
  override castsToFloat = true;
  readonly #step = this.options.frameStep ?? Math.floor(this.options.frameLength / 2);
  readonly #bins = Math.floor((this.options.fftLength ?? 2 ** Math.ceil(Math.log2(this.options.frameLength))) / 2) + 1;
  readonly #channelsFirst = this.options.dataFormat === 'channels_first';

  constructor(options?: LayerOptions<typeof STFT_SPECTROGRAM>) {
    super(withPlain(options, 'window'));
    const { frameLength, fftLength } = this.options;
    if (this.#step > frameLength || (fftLength ?? Infinity) < frameLength) {
      throw new KerasmithError('INVALID_ARGUMENT', 'frameLength must be at least frameStep and at most fftLength');
    }
  }

  override build(): void {
    const { mode, frameLength, window, scaling, periodic } = this.options;
    for (const side of ['real', 'imag'] as const) {
      if (mode === (side === 'real' ? 'imag' : 'real')) continue;
      const initializer = new STFT({ side, window, scaling, periodic });
      this.addWeight({ name: `${side}_kernel`, shape: [frameLength, 1, this.#bins], initializer });
    }
  }

  override computeOutputShape(inputShape: Shape): Shape {
    return shapeOfDims(this.outputDims(dimsOf(inputShape)));
  }

  override call(x: tf.Tensor): tf.Tensor {
    const { padding, expandDims } = this.options;
    const shape = this.outputDims(x.shape);
    const signals = this.#channelsFirst ? x : ops.transpose(x, [0, 2, 1]);
    const [batch, channels, samples] = signals.shape as number[];
    const rows = tf.reshape(signals, [batch * channels, samples, 1]);
    const spectra = this.spectrumOf(
      this.ownWeights.map((kernel) => ops.conv(rows, kernel.read(), { strides: this.#step, padding })),
    );
    // These move the axes batch, channel, frame and frequency.
    const [expanded, merged] = this.#channelsFirst
      ? [
          [0, 1, 2, 3],
          [0, 1, 3, 2],
        ]
      : [
          [0, 2, 3, 1],
          [0, 2, 1, 3],
        ];
    return tf.reshape(
      ops.transpose(tf.reshape(spectra, [batch, channels, ...spectra.shape.slice(1)]), expandDims ? expanded : merged),
      shape,
    );
  }

  private spectrumOf([real, imaginary]: tf.Tensor[]): tf.Tensor {
    const { mode } = this.options;
    if (mode === 'real' || mode === 'imag') return real;
    if (mode === 'angle') return tf.atan2(imaginary, real);
    if (mode === 'stft') return tf.concat([real, imaginary], 2);
    const power = tf.add(tf.square(real), tf.square(imaginary));
    if (mode === 'psd') return tf.mul(power, Array<number>(this.#bins).fill(1).fill(2, 1, -1));
    const magnitude = tf.sqrt(ops.maximum(power, EPSILON));
    return mode === 'magnitude' ? magnitude : tf.log(magnitude);
  }

  private outputDims(input: Dims): Dims {
    const { mode, frameLength, padding, expandDims } = this.options;
    if (input.length !== 3) throw misfit('Expected a batch of signals with channels', input);
    const [batch, samples, channels] = this.#channelsFirst ? [input[0], input[2], input[1]] : input;
    const frames = Math.ceil((padding === 'same' ? samples : samples - frameLength + 1) / this.#step);
    if (frames < 1) throw misfit(`Expected at least ${frameLength} samples`, input);
    const bins = this.#bins * (mode === 'stft' ? 2 : 1);
    if (this.#channelsFirst) return expandDims ? [batch, channels, frames, bins] : [batch, channels * bins, frames];
    return expandDims ? [batch, frames, bins, channels] : [batch, frames, channels * bins];
  }
}
