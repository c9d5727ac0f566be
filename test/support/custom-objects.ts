// The twins of the custom classes in scripts/fixtures/cases.
import * as tf from '@tensorflow/tfjs-core';
import type { CallArgs } from '../../src/engine/call-arguments.js';
import { Layer } from '../../src/engine/layer.js';
import type { Shape } from '../../src/engine/specs.js';
import type { Weight } from '../../src/engine/weight.js';
import { layers } from '../../src/layers/index.js';

export class LeakyCell extends Layer<{ units: number }> {
  readonly stateSize = [this.options.units, 1];
  declare kernel: Weight;

  override build(inputShape: Shape): void {
    this.kernel = this.addWeight({ name: 'kernel', shape: [inputShape[1], this.options.units] });
  }

  override call(x: tf.Tensor2D, { states }: CallArgs): unknown {
    const [before, count] = states as tf.Tensor[];
    const memory = tf.tanh(tf.add(tf.mul(before, 0.5), tf.matMul(x, this.kernel.read())));
    return [tf.div(memory, tf.add(count, 1)), [memory, tf.add(count, 1)]];
  }
}

export class Block extends Layer<{ keepsMask: boolean }> {
  override supportsMasking = this.options.keepsMask;
  readonly attention = layers.multiHeadAttention({ numHeads: 2, keyDim: 2 });
  readonly norm = layers.layerNormalization();

  override call(x: tf.Tensor): tf.Tensor {
    return this.norm.apply(tf.add(x, this.attention.apply(x, { value: x })));
  }
}

export const customObjects = { 'Fixtures>LeakyCell': LeakyCell, 'Fixtures>Block': Block };
