import { expect, test } from 'vitest';
import { childAt } from '../../src/document/structure.js';
import { readModel, writeModel } from '../../src/entries/document.js';
import { Layer, layers, loadModel, saveModel, tf, type Weight } from '../../src/entries/index.js';
import { expectAllClose, recordOf, tensorFrom } from '../support/fixtures.js';
import { collectWarnings, oldRecordOf, sourceOf } from './support.js';

class Attention extends Layer {
  declare offset: Weight;
  declare gain: Weight;

  override build(): void {
    this.offset = this.addWeight({ name: 'offset', shape: [3], trainable: false });
    this.gain = this.addWeight({ name: 'gain', shape: [3] });
  }

  override call(x: tf.Tensor): tf.Tensor {
    return tf.add(tf.mul(x, this.gain.read()), this.offset.read());
  }
}

class Block extends Layer {
  readonly hidden = layers.dense({ units: 3 });
  readonly heads = [layers.dense({ units: 3 }), layers.dense({ units: 3 })];
  declare gain: Weight;

  override build(): void {
    this.gain = this.addWeight({ name: 'gain', shape: [3] });
  }

  override call(x: tf.Tensor): tf.Tensor {
    const y = [this.hidden, ...this.heads].reduce((value, layer) => layer.apply(value) as tf.Tensor, x);
    return tf.mul(y, this.gain.read());
  }
}

const warnings = collectWarnings();
const customObjects = { Attention, Block };

async function expectNumbers(id: string, source: string | Uint8Array): Promise<void> {
  const model = await loadModel(source, { customObjects });
  const { inputs, outputs } = oldRecordOf(id);
  tf.tidy(() => expectAllClose([recordOf(model.predict(tensorFrom(inputs[0])) as tf.Tensor)], outputs, 1e-5, 'output'));
  model.dispose();
}

const convert = async (id: string, format: 'keras' | 'h5'): Promise<Uint8Array> =>
  writeModel(await readModel(...sourceOf(id)), undefined, { format });

test.each(['keras2-custom-flat.h5', 'keras2-custom-nested.h5', 'keras2-custom-nested.traced'])(
  '%s loads with its classes, and saves again in both formats',
  async (id) => {
    await expectNumbers(id, sourceOf(id)[0]);
    const model = await loadModel(sourceOf(id)[0], { customObjects });
    for (const format of ['keras', 'h5'] as const)
      await expectNumbers(id, await saveModel(model, undefined, { format }));
    model.dispose();
  },
);

test("a user's class is never taken for the built-in of its name", async () => {
  await expect(loadModel(...sourceOf('keras2-custom-flat.h5'))).rejects.toThrow(/Attention/);
});

test.each([
  ['keras2-custom-flat.h5', 'keras'],
  ['keras2-custom-flat.h5', 'h5'],
  ['keras2-custom-nested.h5', 'h5'],
  ['keras2-custom-nested.traced', 'keras'],
] as const)('%s converts to %s without its classes', async (id, format) => {
  await expectNumbers(id, await convert(id, format));
});

test("a SavedModel tells the attributes of a custom layer's sublayers", async () => {
  const block = (await readModel(...sourceOf('keras2-custom-nested.traced'))).state?.layers?.get('block');
  const counts = ['hidden', 'heads/dense', 'heads/dense_1'].map((path) => childAt(block, path)?.variables.size);
  expect([block?.variables.size, ...counts]).toEqual([1, 2, 2, 2]);
});

test('a conversion that would have to guess says what to do', async () => {
  await expect(convert('keras2-custom-nested.h5', 'keras')).rejects.toThrow(/"block".*Block.*Convert to \.h5/);
  await expect(convert('keras2-custom-nested.traced', 'h5')).rejects.toThrow(/Block.*Save as \.keras/);
});

test('optimizer state that only a custom class could order is left out, and the model still loads', async () => {
  await expectNumbers('keras2-custom-trained.traced', sourceOf('keras2-custom-trained.traced')[0]);
  expect(warnings).toEqual([expect.stringContaining('fresh optimizer')]);
});
