import { wrongArgument } from '../../common/arguments.js';
import { KerasmithError } from '../../common/errors.js';
import { refuseUnknownOptions } from '../../common/values.js';
import { SEARCH_OPTIONS } from '../search.js';
import { BlockSpec } from './block-spec.js';
import { Experiment } from './experiment.js';
import type { BlockSearchOptions, ModelSearch, ModelSearchOptions, TrainingOptions } from './options.js';
import { Tunables } from './tunables.js';

const DERIVED = ['space', 'objective', 'finalFit', 'folds', 'metric'];
const PASSED_ON = SEARCH_OPTIONS.filter((name) => !DERIVED.includes(name));
export const TRAINING_OPTIONS = [
  ...PASSED_ON,
  ...['space', 'data', 'prepare', 'task', 'resampling', 'metrics', 'compile', 'fit'],
  ...['patience', 'maxWeights', 'savePredictions', 'customObjects'],
];

export function searchOf(options: TrainingOptions, experiment: Experiment, tunables: Tunables): ModelSearch {
  const { dataset, metric, direction } = experiment;
  const fixed = (settings: unknown): unknown[] =>
    Object.entries(settings ?? {}).filter(([key, value]) => typeof value !== 'object' && key !== 'verbose');
  const { fit, compile, patience, fingerprint } = options;
  if (options.scheduler?.name.startsWith('hyperband') && Object.hasOwn(fit ?? {}, 'epochs')) {
    throw new KerasmithError('INVALID_ARGUMENT', 'Hyperband decides the epochs, so fit.epochs would be ignored', {
      remedy: 'Give hyperband its maxEpochs instead.',
    });
  }
  return {
    ...Object.fromEntries(Object.entries(options).filter(([name]) => PASSED_ON.includes(name))),
    space: tunables.space,
    folds: dataset.folds,
    metric,
    direction,
    fingerprint: JSON.stringify([dataset.digest(), fixed(fit), fixed(compile), patience, fingerprint]),
    objective: (_, trial) => experiment.run(trial),
    finalFit: (study, trial) => experiment.finalFit(study, trial),
  };
}

export function makeModelSearch(options: ModelSearchOptions): ModelSearch {
  refuseUnknownOptions('modelSearch', options, [...TRAINING_OPTIONS, 'build']);
  if (typeof options.build !== 'function') throw wrongArgument('build', 'a function that makes a model', options.build);
  const tunables = new Tunables(options.space);
  const experiment = new Experiment(options, { build: ({ params }, data) => options.build(params, data) }, tunables);
  return searchOf(options, experiment, tunables);
}

export async function makeBlockSearch(options: BlockSearchOptions): Promise<ModelSearch> {
  refuseUnknownOptions('blockSearch', options, [...TRAINING_OPTIONS, 'sequential', 'functional']);
  const blocks = options.sequential ?? options.functional;
  if (!blocks || (options.sequential && options.functional)) {
    throw new KerasmithError(
      'INVALID_ARGUMENT',
      'blockSearch takes its blocks under either "sequential" or "functional"',
    );
  }
  const tunables = new Tunables(options.space);
  const spec = new BlockSpec(options.sequential ? 'sequential' : 'functional', blocks, tunables);
  const experiment = new Experiment(options, { build: ({ params }, data) => spec.build(params, data) }, tunables);
  const { inputs, outputs } = (await experiment.dataset.view(0)).context;
  spec.check(Object.keys(inputs), Object.keys(outputs));
  return searchOf(options, experiment, tunables);
}
