import { beforeAll, describe, expect, it } from 'vitest';
import { deserializeKerasObject, layers, ready, sequential, tf } from '../../src/entries/index.js';
import { tensorFrom } from '../support/fixtures.js';
import { expectRefusal, expectValues, KERAS, titled, warningsOf } from './support.js';

beforeAll(() => ready());

const TRAINING = { training: true };
/** `count` copies of an image whose pixels count up from 0. */
const counting = (count: number, height: number, width: number): tf.Tensor =>
  tf.tile(tf.reshape(tf.range(0, height * width), [1, height, width, 1]), [count, 1, 1, 1]);
const firstPixels = (images: tf.Tensor): number[] => [...tf.slice(images, [0, 0, 0], [-1, 1, 1]).dataSync()];

describe('augmentation', () => {
  it.each(titled(KERAS.trainingCalls.calls))('%s with fixed factors equals Keras', (_, { object, output }) => {
    const layer = deserializeKerasObject<layers.Layer>(object);
    expectValues(layer.apply(tensorFrom(KERAS.trainingCalls.input), TRAINING), output, 3e-5);
  });

  it.each([
    ['horizontal', 2],
    ['vertical', 3],
    ['horizontal_and_vertical', 5],
  ] as const)('flips about half of the images: %s', (mode, corner) => {
    const corners = firstPixels(layers.randomFlip({ mode, seed: 1 }).apply(counting(400, 2, 3), TRAINING));
    expect(new Set(corners)).toEqual(new Set([0, corner]));
    expect(Math.abs(corners.filter(Boolean).length - 200)).toBeLessThan(40);
  });

  it('crops at every possible place', () => {
    const crop = layers.randomCrop({ height: 2, width: 2, seed: 1 });
    const corners = Array.from({ length: 80 }, () => firstPixels(crop.apply(counting(1, 3, 4), TRAINING))[0]);
    expect(new Set(corners)).toEqual(new Set([0, 1, 2, 4, 5, 6]));
  });

  it('draws for each image from the whole range, repeatably', () => {
    const draw = (): number[] =>
      firstPixels(layers.randomBrightness({ factor: 0.1, seed: 3 }).apply(tf.fill([500, 1, 1, 1], 100), TRAINING));
    const values = draw();
    expect(Math.min(...values)).toBeCloseTo(100 - 25.5, 0);
    expect(Math.max(...values)).toBeCloseTo(100 + 25.5, 0);
    expect(draw()).toEqual(values);
  });

  it('augments in training and not in prediction', async () => {
    const model = sequential({
      layers: [
        layers.randomBrightness({ factor: [0.2, 0.2], inputShape: [1, 1, 1] }),
        layers.flatten(),
        layers.dense({ units: 1, kernelInitializer: 'ones' }),
      ],
    });
    const x = tf.zeros([2, 1, 1, 1]);
    expect((model.predict(x) as tf.Tensor).arraySync()).toEqual([[0], [0]]);
    model.compile({ optimizer: 'sgd', loss: 'mae' });
    expect(await model.trainOnBatch(x, tf.zeros([2, 1]))).toBeCloseTo(51);
  });

  it('warns once, and only in training, where it does not augment', async () => {
    const layer = layers.randomHue({ factor: 0.5 });
    expect(await warningsOf(() => layer.apply(counting(1, 2, 2), { training: false }))).toEqual([]);
    const warnings = await warningsOf(() => [0, 1].map(() => layer.apply(counting(1, 2, 2), TRAINING)));
    expect(warnings).toEqual([expect.stringMatching(/RandomHue.*does not augment/)]);
  });
});

describe('other inputs', () => {
  it('takes one image', () => {
    expect(
      layers
        .centerCrop({ height: 1, width: 1 })
        .apply(tf.squeeze(counting(1, 3, 3), [0]))
        .arraySync(),
    ).toEqual([[[4]]]);
  });

  it('passes labels through, and refuses to leave boxes behind', () => {
    const resizing = layers.resizing({ height: 1, width: 1 });
    const { images, labels } = resizing.apply({ images: counting(1, 2, 2), labels: tf.tensor([7]) });
    expect([images.arraySync(), labels.arraySync()]).toEqual([[[[[1.5]]]], [7]]);
    expectRefusal(() => resizing.apply({ images, bounding_boxes: { boxes: tf.ones([1, 1, 4]) } }), /bounding_boxes/);
  });

  it('pads and cuts boxes', () => {
    const data = {
      images: counting(1, 1, 1),
      bounding_boxes: { boxes: tf.ones([1, 2, 4]), labels: tf.tensor([[3, 4]]) },
    };
    const labelsOf = (maxNumber: number): unknown =>
      layers.maxNumBoundingBoxes({ maxNumber }).apply(data).bounding_boxes.labels.arraySync();
    expect([labelsOf(1), labelsOf(3)]).toEqual([[[3]], [[3, 4, -1]]]);
  });

  it('refuses what is no image', () => {
    expectRefusal(() => layers.resizing({ height: 1, width: 1 }).apply(tf.ones([2, 2])), /Expected an image/);
  });
});
