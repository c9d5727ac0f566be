import { createHash } from 'node:crypto';
import * as tf from '@tensorflow/tfjs-core';
import { LayersModel } from '@tensorflow/tfjs-layers';
import { requireInteger, requireOneOf, wrongArgument } from '../../common/arguments.js';
import { KerasmithError } from '../../common/errors.js';
import { refuseUnknownOptions } from '../../common/values.js';
import { Model } from '../../models/model.js';
import { loadModel } from '../../saving/load-model.js';
import { saveModel } from '../../saving/save-model.js';
import { hp } from '../space/parameters.js';
import { architectureOf } from './architecture.js';
import { applyChange, type Change, KINDS } from './changes.js';
import { toTensors } from './columns.js';
import { evolutionSampler, UNCHANGED } from './evolution-sampler.js';
import { Experiment, type Recipe } from './experiment.js';
import { headsOf } from './heads.js';
import type { EvolutionOptions, ModelSearch, MutationName, Task } from './options.js';
import { searchOf, TRAINING_OPTIONS } from './searches.js';
import { snapshotOf } from './snapshot.js';
import { Tunables } from './tunables.js';

const ALL_MUTATIONS = Object.keys(KINDS) as MutationName[];
const OPTIONS = [
  ...TRAINING_OPTIONS.filter((name) => name !== 'sampler' && name !== 'first'),
  'model',
  'mutations',
  'population',
];

/** What the loss that a model was compiled with says about its targets. */
function taskOf(model: Model): Task | undefined {
  const loss = JSON.stringify(model.getCompileConfig()?.loss ?? '');
  if (/categorical_?crossentropy/i.test(loss)) return 'classification';
  return /error|mse|mae|huber|poisson/i.test(loss) ? 'regression' : undefined;
}

function digestOf(model: Model): string {
  const hash = createHash('sha256').update(architectureOf(model));
  for (const weight of model.weights) hash.update(weight.read().dataSync());
  return hash.digest('hex');
}

function recipeOf(load: (checkpoint: Uint8Array | undefined) => Promise<Model>): Recipe {
  return {
    inherits: true,
    isTrained: ({ mutation }) => mutation === UNCHANGED,
    build: async ({ params: { mutation }, details: { position, setting }, checkpoint }) => {
      const parent = await load(checkpoint);
      if (mutation === UNCHANGED) return parent;
      try {
        return applyChange(parent, { mutation, position, setting } as Change);
      } finally {
        parent.dispose();
      }
    },
  };
}

async function searchFrom(model: Model, options: EvolutionOptions): Promise<ModelSearch> {
  const { mutations = ALL_MUTATIONS, population = 4, customObjects, patience = Number.MAX_SAFE_INTEGER } = options;
  if (!Array.isArray(mutations) || !mutations.length)
    throw wrongArgument('mutations', 'a list of at least one', mutations);
  for (const name of mutations) requireOneOf('A mutation', name, ALL_MUTATIONS);
  if (!model.graph)
    throw new KerasmithError('UNSUPPORTED', 'Evolution needs a Functional model, or a Sequential one with an input');
  const { maxWeights = Math.max(10_000, 4 * model.countParams()) } = options;
  if (maxWeights < model.countParams())
    throw wrongArgument('maxWeights', `at least the model's own ${model.countParams()}`, maxWeights);
  const original = await snapshotOf(model);
  const load = (checkpoint: Uint8Array | undefined): Promise<Model> =>
    loadModel(checkpoint ?? original, { customObjects });
  const settings = { ...options, maxWeights, patience, fingerprint: digestOf(model) + (options.fingerprint ?? '') };
  const tunables = new Tunables({ mutation: hp.choice([UNCHANGED, ...mutations]), ...options.space });
  const experiment = new Experiment(settings, recipeOf(load), tunables, taskOf(model));
  // Data that does not fit would otherwise fail every trial in turn.
  headsOf(model, experiment.dataset.targets);
  const { x, train } = await experiment.dataset.view(0);
  tf.tidy(() => void model.predict(toTensors(x, train.slice(0, model.inputs[0].shape[0] ?? 1))));
  const sampler = evolutionSampler({
    mutations,
    population: requireInteger('population', population, 1),
    maxWeights,
    load,
  });
  return { ...searchOf(settings, experiment, tunables), sampler };
}

export async function makeEvolutionSearch(options: EvolutionOptions): Promise<ModelSearch> {
  refuseUnknownOptions('evolutionSearch', options, OPTIONS);
  const { model: given, customObjects, space = {} } = options;
  if (Object.hasOwn(space, 'mutation'))
    throw new KerasmithError('INVALID_ARGUMENT', 'Evolution has a parameter "mutation" of its own');
  if (given instanceof Model) return searchFrom(given, options);
  const model = await loadModel(given instanceof LayersModel ? await saveModel(given) : given, { customObjects });
  return searchFrom(model, options).finally(() => model.dispose());
}
