import { zipSync } from 'fflate';
import { describe, expect, test } from 'vitest';
import { arraysIn } from '../../src/document/structure.js';
import { layersOf, readModel, writeModel } from '../../src/entries/document.js';
import { layers, loadModel, loadWeights, saveModel, sequential, tf } from '../../src/entries/index.js';
import { crc32c } from '../../src/formats/savedmodel/crc32c.js';
import { unsnappy } from '../../src/formats/savedmodel/snappy.js';
import { type ArrayRecord, expectAllClose, recordOf, tensorFrom } from '../support/fixtures.js';
import { collectWarnings, filesOf, oldRecordOf, sourceOf } from './support.js';

const warnings = collectWarnings();
const ascii = (text: string): Uint8Array => new TextEncoder().encode(text);
const failure = (code: string, message: RegExp): unknown =>
  expect.objectContaining({ code, message: expect.stringMatching(message) });

describe('legacy HDF5', () => {
  test('names keep their slashes until they are written, and then stay distinct', async () => {
    const document = await readModel(...sourceOf('keras2-slashes.h5'));
    const names = (from: typeof document): string[] => layersOf(from).map(({ name }) => name);
    const written = await readModel(await writeModel(document));
    expect(names(document)).toEqual(expect.arrayContaining(['conv1/conv', 'conv1_conv']));
    expect(names(written)).toEqual(expect.arrayContaining(['conv1_conv_1', 'conv1_conv']));
    expect(names(written).join()).not.toContain('/');
  });

  test('writing the old hard sigmoid says what it did, and leaves the document alone', async () => {
    const document = await readModel(...sourceOf('keras2-hard-sigmoid.h5'));
    const snapshot = (): unknown =>
      structuredClone([document.config, arraysIn(document.state).map((array) => array.bytes())]);
    const before = snapshot();
    await writeModel(document);
    expect(warnings).toEqual([expect.stringContaining('1.2 times as large')]);
    expect(snapshot()).toEqual(before);
  });

  test('where no weight can carry it, the warning has the Python to supply', async () => {
    await writeModel(await readModel(...sourceOf('keras2-hard-sigmoid-cell-state.h5')));
    expect(warnings).toEqual([expect.stringContaining('custom_objects={"legacy_hard_sigmoid": lambda x:')]);
  });

  test('a vocabulary that Keras left out is asked for, and can be supplied', async () => {
    const model = await loadModel(...sourceOf('keras2-lost-vocabulary.h5'));
    const { inputs, outputs } = oldRecordOf('keras2-lost-vocabulary');
    const predict = (): ArrayRecord =>
      tf.tidy(() => ({ record: recordOf(model.predict(tensorFrom(inputs[0])) as tf.Tensor) })).record;
    expect(warnings).toEqual([expect.stringContaining('did not store the vocabulary of "words"')]);
    expect(predict).toThrow(/vocabulary/);
    (model.getLayer('words') as ReturnType<typeof layers.textVectorization>).adapt(inputs[0].values);
    expectAllClose([predict()], outputs, 1e-5, 'output');
    model.dispose();
  });

  test('a weights file alone is told from a model', async () => {
    await expect(readModel(filesOf('keras2-slashes.pair')['weights.h5'])).rejects.toEqual(
      failure('UNKNOWN_FORMAT', /weights, but no architecture/),
    );
  });

  test('loadWeights goes by position when the names differ', async () => {
    const twoLayers = (): ReturnType<typeof sequential> =>
      sequential({ layers: [layers.dense({ units: 2, inputShape: [2] }), layers.dense({ units: 2 })] });
    const model = sequential({ layers: [twoLayers(), sequential({ layers: [layers.dense({ units: 2 })] })] });
    await loadWeights(model, filesOf('keras1-nameless.h5')['model.h5']);
    const { inputs, outputs } = oldRecordOf('keras1-nameless');
    tf.tidy(() =>
      expectAllClose([recordOf(model.predict(tensorFrom(inputs[0])) as tf.Tensor)], outputs, 1e-5, 'output'),
    );
    model.dispose();
  });

  test('the weights of another model are refused', async () => {
    const weights = filesOf('keras2-slashes.pair')['weights.h5'];
    await expect(loadModel(sourceOf('keras1-sequences.pair')[0], { weights })).rejects.toEqual(
      failure('WEIGHTS_MISMATCH', /conv1\/conv/),
    );
  });

  test('an architecture alone has no weights to write', async () => {
    const document = await readModel(sourceOf('keras2-slashes.pair')[0]);
    await expect(writeModel(document, undefined, { format: 'h5' })).rejects.toEqual(
      failure('INVALID_ARGUMENT', /needs weights/),
    );
  });

  test('what the format cannot hold is an error', async () => {
    const model = sequential({ layers: [layers.dense({ name: 'tuned', units: 2, loraRank: 1, inputShape: [2] })] });
    await expect(saveModel(model, undefined, { format: 'h5' })).rejects.toEqual(
      failure('UNSUPPORTED', /cannot hold the LoRA.*tuned/),
    );
    model.dispose();
  });
});

describe('SavedModel', () => {
  const DATA = 'variables/variables.data-00000-of-00001';
  const changed = (change: (files: Record<string, Uint8Array>) => void): Promise<unknown> => {
    const files = filesOf('keras2-attention.savedmodel');
    change(files);
    return readModel(zipSync(files, { level: 0 }));
  };

  test('one without Keras metadata is refused with the reason', async () => {
    await expect(changed((files) => delete files['keras_metadata.pb'])).rejects.toEqual(
      failure('UNSUPPORTED', /no Keras metadata/),
    );
  });

  test.each([DATA, 'variables/variables.index'])('a flipped bit in %s is found', async (name) => {
    await expect(changed((files) => files[name].set([files[name][2] ^ 1], 2))).rejects.toEqual(
      failure('DAMAGED_FILE', /checksum/),
    );
  });

  test.each([DATA, 'variables/variables.index', 'saved_model.pb', 'keras_metadata.pb'])(
    'a truncated %s is found',
    async (name) => {
      const cut = (files: Record<string, Uint8Array>): unknown =>
        Object.assign(files, { [name]: files[name].subarray(0, -9) });
      await expect(changed(cut)).rejects.toEqual(failure('DAMAGED_FILE', /truncated/));
    },
  );

  test('a missing shard is named', async () => {
    await expect(changed((files) => delete files[DATA])).rejects.toEqual(failure('NOT_FOUND', /data-00000-of-00001/));
  });

  test('the checksum gives the check value of CRC-32C', () => {
    expect(crc32c(ascii('123456789'))).toBe(0xe3069283);
    expect(crc32c(ascii('56789'), crc32c(ascii('1234')))).toBe(0xe3069283);
  });

  test('Snappy literals and overlapping copies expand', () => {
    const block = Uint8Array.of(12, 1 << 2, ...ascii('ab'), (2 << 2) | 1, 2, (3 << 2) | 2, 7, 0);
    expect(unsnappy(block, 'block')).toEqual(ascii('ababababbaba'));
    expect(() => unsnappy(Uint8Array.of(4, 1, 1), 'block')).toThrow(/damaged/);
    expect(() => unsnappy(Uint8Array.of(255, 255, 255, 127), 'block')).toThrow(/damaged/);
  });
});
