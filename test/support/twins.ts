// The JavaScript twins of the classes in scripts/fixtures/twins.py.
import { readFileSync } from 'node:fs';
import examplePlugin from '../../examples/keras-io-plugin/index.mjs';
import { definePlugin, Layer, layers, Model, tf } from '../../src/entries/index.js';

export class Gate extends Layer {
  static override callArgs = ['other'];

  override build(shape) {
    this.shift = this.addWeight({ shape: shape.slice(-1), trainable: false });
    this.gain = this.addWeight({ shape: shape.slice(-1) });
  }

  override call(x, { other }) {
    return tf.sub(tf.add(tf.mul(x, this.gain.read()), this.shift.read()), other);
  }
}

export class Stack extends Layer {
  steps = Array.from({ length: this.options.depth1 }, () =>
    layers.dense({ units: this.options.width, activation: 'tanh' }),
  );
  pairs = [0, 1].map(() => [layers.dense({ units: this.options.width }), layers.batchNormalization()]);
  byName = { z: layers.dense({ units: this.options.width }), a: layers.dense({ units: this.options.width }) };
  _gate = new Gate();

  override call(inputs) {
    const x = [...this.steps, ...this.pairs.flat()].reduce((value, layer) => layer.apply(value), inputs);
    return this._gate.apply(this.byName.a.apply(x), { other: this.byName.z.apply(x) });
  }
}

export class Net extends Model {
  stem = layers.dense({ units: this.options.units });
  body = new Stack({ width: this.options.units, depth1: 2 });
  alpha = layers.dense({ units: this.options.units });
  top = layers.dense({ units: this.options.units });

  override call(x) {
    return this.top.apply(this.alpha.apply(this.body.apply(this.stem.apply(x))));
  }
}

export const plugins = [examplePlugin, definePlugin({ name: 'twins', version: '1.0.0', objects: [Gate, Stack, Net] })];

export const twinFixtures = Object.entries(JSON.parse(readFileSync('test/fixtures/twins/expected.json', 'utf8'))).map(
  ([name, record]) => ({
    name,
    file: `test/fixtures/twins/${name}.keras`,
    ...(record as { input: number[][]; output: number[] }),
  }),
);
