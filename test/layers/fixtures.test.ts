// Every model under test/fixtures/models, against what real Keras computed. KERASMITH_BACKEND picks the backend.
import { setImmediate } from 'node:timers/promises';
import { afterEach, beforeAll, describe, expect, it } from 'vitest';
import { declarationOf, withDefaults } from '../../src/config/catalog.js';
import type { Json } from '../../src/config/json.js';
import { type KerasObjectConfig, layerEntriesOf } from '../../src/config/object-config.js';
import { sublayersOf } from '../../src/document/structure.js';
import type { Layer } from '../../src/engine/layer.js';
import { flatten } from '../../src/engine/nested.js';
import {
  deserializeKerasObject,
  loadModel,
  type Model,
  ready,
  saveModel,
  serializeKerasObject,
  tf,
} from '../../src/entries/index.js';
import { customObjects } from '../support/custom-objects.js';
import {
  allFixtures,
  configTextOf,
  expectAllClose,
  expectClose,
  type FixtureRecord,
  recordOf,
  tensorFrom,
} from '../support/fixtures.js';

const oneOrAll = (tensors: tf.Tensor[]): tf.Tensor | tf.Tensor[] => (tensors.length === 1 ? tensors[0] : tensors);

function expectPredictions(model: Model, { inputs, predictions, tolerance }: FixtureRecord): void {
  for (const expected of predictions) {
    tf.tidy(() => {
      const outputs = flatten<tf.Tensor>(model.predict(oneOrAll(inputs.map(tensorFrom))));
      expectAllClose(outputs.map(recordOf), expected, tolerance, 'output');
    });
  }
}

async function expectTraining(model: Model, { inputs, train, tolerance }: FixtureRecord): Promise<void> {
  if (!train) return;
  const [x, y, sampleWeights, start] = [inputs, train.targets, train.sampleWeights, train.startWeights].map(
    (arrays) => arrays?.map(tensorFrom) ?? [],
  );
  try {
    if (start.length) model.setWeights(start);
    const sampleWeight = sampleWeights.length ? oneOrAll(sampleWeights) : undefined;
    for (const expected of train.logs) {
      const logs = await model.trainOnBatch(oneOrAll(x), oneOrAll(y), { sampleWeight, returnDict: true });
      for (const [name, value] of Object.entries(expected)) {
        const [actual, wanted] = [logs[name], value].map((each) => ({
          dtype: 'float32' as const,
          shape: [],
          values: [each].flat(),
        }));
        expectClose(actual, wanted, tolerance, name);
      }
    }
  } finally {
    tf.dispose([x, y, sampleWeights, start]);
  }
  expect(model.weights.length, 'the number of weights').toBe(train.weights.length);
  for (const [i, weight] of model.weights.entries()) {
    expectClose(recordOf(weight.read()), train.weights[i], tolerance, `the trained ${weight.name}`);
  }
}

/** The file formats lay weights out by the declarations alone. */
function expectDeclaredLayout(layer: Layer, object: KerasObjectConfig): void {
  const declaration = declarationOf(object, 'layer');
  if (declaration?.kind !== 'layer' || !(declaration.weights || declaration.state || declaration.sublayers)) return;
  const config = withDefaults(declaration, object.config);
  const names = [...(declaration.weights?.(config) ?? []), ...(declaration.state?.(config) ?? [])].filter(Boolean);
  const stored = [...layer.saveState().variables].filter(([key]) => /^\d+$/.test(key)).map(([, array]) => array);
  expect(stored.length, `the stored weights of ${layer.name}`).toBe(names.length);
  for (const [i, name] of names.entries()) {
    const live = layer.ownWeights.find(({ localName }) => localName === name);
    if (live) expect(stored[i].shape, `${layer.name}/${name}`).toEqual(live.shape);
  }
  const inner = sublayersOf(object);
  const live = layer.sublayers();
  expect([...live.keys()]).toEqual(inner.map(([path]) => path));
  for (const [path, config] of inner) expectDeclaredLayout(live.get(path) as Layer, config);
}

/** A config without the ids, which differ between equal models. */
function plainConfig(value: unknown): Json {
  return JSON.parse(JSON.stringify(value), (key, item) => (key === 'shared_object_id' ? undefined : item));
}

function expectConfigRoundTrip(model: Model): void {
  const config = serializeKerasObject(model);
  const copy = deserializeKerasObject<Model>(config, { customObjects });
  expect(plainConfig(serializeKerasObject(copy))).toEqual(plainConfig(config));
  copy.dispose();
}

/** Each plain value that Keras wrote for a layer is in our config too, or is the default of a key that we leave out. */
function expectKerasConfig(layer: Layer, written: KerasObjectConfig): void {
  const declaration = declarationOf(written, 'layer');
  if (declaration?.kind !== 'layer') return;
  const ours = withDefaults(declaration, layer.getConfig());
  for (const [key, value] of Object.entries(written.config)) {
    const isPlain = value !== null && !JSON.stringify(value).includes('{');
    if (isPlain) expect(plainConfig(ours[key]), `"${key}" of ${layer.name}`).toEqual(value);
  }
}

beforeAll(() => ready());
// Nothing else here gives the event loop a turn, and the runner gives up on a worker that is silent for a minute.
afterEach(() => setImmediate());

describe('a model that Keras made', () => {
  for (const fixture of allFixtures()) {
    it(fixture.id, async () => {
      const { file, record } = fixture;
      const tensorsBefore = tf.memory().numTensors;
      const model = await loadModel(file, { customObjects });
      const reloaded = await loadModel(await saveModel(model), { customObjects });
      try {
        expect(model.outputs.map(({ shape }) => shape)).toEqual(record.outputShapes);
        expectPredictions(model, record);
        expectPredictions(reloaded, record);
        await expectTraining(model, record);
        expectConfigRoundTrip(model);
        for (const written of layerEntriesOf(JSON.parse(configTextOf(fixture).replace(/-?Infinity|NaN/g, 'null'))) ??
          []) {
          const layer = model.layers.find(({ name }) => name === written.config.name) as Layer | undefined;
          if (!layer) continue;
          expectKerasConfig(layer, written);
          expectDeclaredLayout(layer, written);
        }
      } finally {
        model.dispose();
        reloaded.dispose();
      }
      expect(tf.memory().numTensors, 'tensors left').toBe(tensorsBefore);
    });
  }
});
