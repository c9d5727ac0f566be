import { expect, it } from 'vitest';
import { RandomStream } from '../../src/common/random.js';
import {
  input,
  KerasmithError,
  layers,
  loadModel,
  model,
  mutate,
  mutations,
  saveModel,
  sequential,
} from '../../src/entries/index.js';
import { disposeAll, expectClose, outputsOf, scramble, useCleanBackend } from '../support/models.js';

useCleanBackend();

function randomGraph(random: RandomStream) {
  const pick = (items) => items[random.nextInteger(items.length)];
  const activation = () => pick(['linear', 'linear', 'relu', 'tanh']);
  const isImage = random.next() < 0.5;
  const unit = () => {
    const [size, common] = [2 + random.nextInteger(3), { activation: activation(), useBias: random.next() < 0.8 }];
    return isImage
      ? layers.conv2d({ filters: size, kernelSize: pick([1, 2, 3]), padding: 'same', ...common })
      : layers.dense({ units: size, ...common });
  };
  const tensors = [input({ shape: isImage ? [4, 4, 2] : [3] })];
  const steps = [
    (x) => unit().apply(x),
    (x) => layers.batchNormalization().apply(unit().apply(x)),
    (x) => layers.concatenate().apply([x, pick(tensors)]),
    (x) => layers.add().apply([x, layers.reLU().apply(x)]),
    (x) => layers.dropout({ rate: 0.2 }).apply(x),
    (x) => sequential([unit(), unit()]).apply(x),
    (x) => {
      const shared = unit();
      return layers.average().apply([shared.apply(x), shared.apply(layers.reLU().apply(x))]);
    },
  ];
  for (let i = 3 + random.nextInteger(4); i > 0; i--) tensors.push(pick(steps)(tensors.at(-1)));
  const outputs = layers
    .dense({ units: 2, activation: 'tanh' })
    .apply(layers.flatten().apply(unit().apply(tensors.at(-1))));
  return scramble(model({ inputs: tensors[0], outputs }));
}

const PRESERVING = [
  (name) => mutations.widen(name, { factor: 1.5 }),
  mutations.deepen,
  mutations.addSkip,
  () => mutations.foldBatchNormalization(),
  (name) => mutations.insertAfter(name, () => layers.dropout({ rate: 0.1 })),
  mutations.freeze,
];
const CHANGING = [
  mutations.narrow,
  (name) => mutations.reconfigure(name, { activation: 'elu' }),
  () => mutations.remove('Dropout'),
];

const namesIn = (parent) =>
  parent.layers.flatMap((layer) => (layer.layers ? namesIn(layer) : layer.kernel ? [layer.name] : []));

it('applies random chains of mutations to random graphs', async () => {
  let applied = 0;
  for (let seed = 0; seed < 40; seed++) {
    const random = new RandomStream(seed);
    let current = randomGraph(random);
    for (let step = 0; step < 6; step++) {
      const [makers, names] = [[...PRESERVING, ...CHANGING], namesIn(current)];
      const make = makers[random.nextInteger(makers.length)];
      let next: typeof current;
      try {
        next = mutate(current, make(names[random.nextInteger(names.length)]));
      } catch (error) {
        if (error instanceof KerasmithError && /^(UNSUPPORTED|NOT_FOUND)$/.test(error.code)) continue;
        throw error;
      }
      if (PRESERVING.includes(make)) expectClose(outputsOf(next), outputsOf(current));
      const reloaded = await loadModel(await saveModel(next));
      expect(outputsOf(next).every(Number.isFinite)).toBe(true);
      expect(outputsOf(reloaded)).toEqual(outputsOf(next));
      disposeAll(current, reloaded);
      current = next;
      applied++;
    }
    current.dispose();
  }
  expect(applied).toBeGreaterThan(120);
});
