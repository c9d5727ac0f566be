import * as tf from '@tensorflow/tfjs-core';
import { ready } from '../backend/ready.js';
import { cloneModel } from '../clone/clone-model.js';
import { KerasmithError, messageOf } from '../common/errors.js';
import { RandomStream } from '../common/random.js';
import { refuseUnknownOptions } from '../common/values.js';
import { serializeKerasObject } from '../config/encode.js';
import { stringifyJson } from '../config/json.js';
import type { CallArgs } from '../engine/call-arguments.js';
import { input } from '../engine/input-layer.js';
import { flatten, mapNested, type Nested, replace } from '../engine/nested.js';
import { isShape, type Shape, shapesAgree, showShape } from '../engine/specs.js';
import type { AnyLayer } from '../engine/tfjs-internals.js';
import { Functional, type Model } from '../models/index.js';
import { getRegisteredName } from '../registry/global.js';
import type { Registrable } from '../registry/registry.js';
import { LOOKUP_OPTIONS, Lookup, type LookupOptions } from '../registry/scope.js';
import { loadModel } from '../saving/load-model.js';
import { saveModel } from '../saving/save-model.js';
import { findGradientFault } from './check-gradients.js';

export const CHECKS = ['shapes', 'roundTrip', 'clone', 'gradients', 'leaks'] as const;
export type CheckName = (typeof CHECKS)[number];

export interface CheckLayerOptions extends LookupOptions {
  /** Without the batch axis: one shape, or a list or dict of them. The inputs are then random floats. */
  inputShape?: Nested<Shape>;
  /** Or a batch of your own, such as token ids. It stays yours to dispose. */
  inputs?: Nested<tf.Tensor>;
  callArgs?: CallArgs;
  /** The checks that do not apply, such as `gradients` for a layer that rounds. */
  skip?: CheckName[];
}

interface Subject {
  model: Model;
  layer: AnyLayer;
  inputs: Nested<tf.Tensor>;
  options: CheckLayerOptions;
}

const BATCH = 4;
const UNKNOWN_SIZE = 5;

const predictions = ({ inputs }: Subject, model: Model): number[][] =>
  tf.tidy(() => flatten<tf.Tensor>(model.predict(inputs)).map((output) => Array.from(output.dataSync())));

function compare(subject: Subject, copy: Model, what: string): string | undefined {
  try {
    const [before, after] = [subject.model, copy].map((model) =>
      stringifyJson(serializeKerasObject(model.getLayer(subject.layer.name)).config),
    );
    if (before !== after) return `${what} has the config ${after}, not ${before}`;
    const [expected, found] = [subject.model, copy].map((model) => predictions(subject, model).flat());
    const at = expected.findIndex((value, i) => !(Math.abs(value - found[i]) <= 1e-6 * (1 + Math.abs(value))));
    if (at < 0 && expected.length === found.length) return undefined;
    return `${what} gives ${found[at]} where the layer gives ${expected[at]}: an option or a weight is not tracked, or inference is random`;
  } finally {
    copy.dispose();
  }
}

const RUNNERS: Record<CheckName, (subject: Subject) => string | undefined | Promise<string | undefined>> = {
  shapes({ model, inputs }): string | undefined {
    // A second batch size shows one that is built in.
    const shapesFor = (rows: number): number[][] =>
      tf.tidy(() =>
        flatten<tf.Tensor>(model.predict(mapNested(inputs, (x) => tf.slice(x, 0, rows)))).map((output) => output.shape),
      );
    const found = [1, flatten(inputs)[0].shape[0]].flatMap(shapesFor);
    const declared = found.map((_, i) => model.outputs[i % model.outputs.length].shape);
    const at = found.findIndex((shape, i) => !shapesAgree(shape, declared[i]));
    return at < 0
      ? undefined
      : `it declares the output shape ${showShape(declared[at])}, but gives ${showShape(found[at])}`;
  },
  async roundTrip(subject): Promise<string | undefined> {
    const type = subject.layer.constructor as Registrable;
    const customObjects = new Map([...new Lookup(subject.options).entries(), [getRegisteredName(type), type]]);
    return compare(subject, await loadModel(await saveModel(subject.model), { customObjects }), 'the reloaded layer');
  },
  clone: (subject) => compare(subject, cloneModel(subject.model, { weights: 'copy' }), 'its clone'),
  gradients: ({ model, inputs }) => findGradientFault(model, inputs),
  leaks(subject): string | undefined {
    predictions(subject, subject.model);
    const before = tf.memory().numTensors;
    predictions(subject, subject.model);
    const grown = tf.memory().numTensors - before;
    return grown > 0 ? `each call leaves ${grown} tensors behind` : undefined;
  },
};

function randomTensor(shape: Shape, random: RandomStream): tf.Tensor {
  const sizes = shape.map((size) => size ?? UNKNOWN_SIZE);
  return tf.tensor(random.uniform(tf.util.sizeFromShape(sizes), -1, 1), sizes);
}

async function findFaults(
  makeLayer: () => AnyLayer,
  options: CheckLayerOptions,
  checks: CheckName[],
): Promise<string[]> {
  const random = new RandomStream(1);
  const made = replace(options.inputShape, isShape, (shape) =>
    randomTensor([BATCH, ...shape], random),
  ) as Nested<tf.Tensor>;
  const inputs = options.inputs ?? made;
  const symbolic = options.inputs
    ? mapNested(inputs, ({ shape, dtype }) => input({ shape: shape.slice(1), dtype }))
    : replace(options.inputShape, isShape, (shape) => input({ shape }));
  const faults: string[] = [];
  let model: Model | undefined;
  try {
    const layer = makeLayer();
    model = new Functional({
      inputs: symbolic as never,
      outputs: layer.apply(symbolic as never, options.callArgs) as never,
    });
    // Zeros and ones would hide weights that are mixed up or not saved.
    for (const weight of model.trainableWeights)
      tf.tidy(() => void weight.write(tf.add(weight.read(), tf.mul(randomTensor(weight.shape, random), 0.2))));
    for (const check of checks) {
      const fault = await (async (): Promise<string | undefined> =>
        RUNNERS[check]({ model: model as Model, layer, inputs, options }))().catch(messageOf);
      if (fault) faults.push(`${check}: ${fault}`);
    }
    return faults;
  } finally {
    model?.dispose();
    tf.dispose(made as tf.TensorContainer);
  }
}

/** Checks a custom layer's shapes, saving, cloning, gradients and memory. It rejects with all that is wrong. */
export async function checkLayer(makeLayer: () => AnyLayer, options: CheckLayerOptions): Promise<CheckName[]> {
  refuseUnknownOptions('checkLayer', options, ['inputShape', 'inputs', 'callArgs', 'skip', ...LOOKUP_OPTIONS]);
  const { skip = [] } = options;
  if (
    typeof makeLayer !== 'function' ||
    !options.inputs === !options.inputShape ||
    skip.some((name) => !CHECKS.includes(name))
  ) {
    throw new KerasmithError(
      'INVALID_ARGUMENT',
      'checkLayer takes a function that makes the layer, and either inputShape or inputs',
      {
        remedy: `skip may list: ${CHECKS.join(', ')}.`,
      },
    );
  }
  await ready();
  const checks = CHECKS.filter((name) => !skip.includes(name));
  const before = tf.memory().numTensors;
  const faults = await findFaults(makeLayer, options, checks);
  const left = tf.memory().numTensors - before;
  if (left > 0 && checks.includes('leaks'))
    faults.push(`leaks: ${left} tensors are left after dispose; pass those that it keeps to this.own()`);
  if (faults.length)
    throw new KerasmithError(
      'CALL_FAILED',
      `The layer fails these checks:${faults.map((fault) => `\n  - ${fault}`).join('')}`,
    );
  return checks;
}
