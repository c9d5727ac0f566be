import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { readModel, writeModel } from '../../src/entries/document.js';
import { loadModel, tf } from '../../src/entries/index.js';
import { collectWarnings } from './support.js';

test.each(['2.13', '2.21'])(
  'a .keras of Keras %s with nested, shared and wrapped layers predicts the same',
  async (version) => {
    collectWarnings();
    const stem = `test/fixtures/keras2-archives/${version}`;
    const { inputs, outputs } = JSON.parse(readFileSync(`${stem}.json`, 'utf8'));
    for (const source of [`${stem}.keras`, await writeModel(await readModel(`${stem}.keras`))]) {
      const predicted = (await loadModel(source)).predict(tf.tensor(inputs, undefined, 'int32')) as tf.Tensor;
      expect([...predicted.dataSync()]).toEqual(outputs.map((value: number) => expect.closeTo(value, 5)));
    }
  },
);
