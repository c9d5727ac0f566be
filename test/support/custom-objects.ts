// The twins of the custom classes in scripts/fixtures/cases.
import * as tf from '@tensorflow/tfjs-core';
import type { CallArgs } from '../../src/engine/call-arguments.js';
import { Layer } from '../../src/engine/layer.js';
import type { Shape } from '../../src/engine/specs.js';
import type { Weight } from '../../src/engine/weight.js';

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

export const customObjects = { 'Fixtures>LeakyCell': LeakyCell };
