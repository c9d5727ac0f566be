import { requirePositive, wrongArgument } from '../../common/arguments.js';
import { isPlainObject, refuseUnknownOptions } from '../../common/values.js';
import type { Model } from '../../models/model.js';
import type { Params } from '../space/parameters.js';
import { isPositional } from './columns.js';
import { type Head, usualLoss } from './heads.js';
import type { CompileSettings, FitSettings } from './options.js';
import { type Tunable, type Tunables, Tuned } from './tunables.js';

const KNOWN = {
  compile: ['optimizer', 'learningRate', 'loss', 'lossWeights', 'metrics', 'weightedMetrics'],
  fit: ['epochs', 'batchSize', 'shuffle', 'classWeight', 'callbacks', 'stepsPerEpoch', 'verbose'],
};

/** Turns `compile` or `fit`, as an object with marks or as a function, into a function of the parameters. */
export function settingsOf<Settings extends CompileSettings | FitSettings>(
  owner: keyof typeof KNOWN,
  given: Tunable<Settings> | ((params: Params) => Settings) = {},
  tunables: Tunables,
): (params: Params) => Settings {
  const checked = <Options extends object>(options: Options): Options => {
    refuseUnknownOptions(`A search's ${owner}`, options, KNOWN[owner]);
    return options;
  };
  if (typeof given === 'function') return (params) => checked(given(params));
  const { optimizer } = checked(given) as CompileSettings;
  if (typeof optimizer === 'object' && optimizer && !isPlainObject(optimizer) && !(optimizer instanceof Tuned)) {
    const remedy = 'Every trial needs an optimizer of its own: write compile: (params) => ({ optimizer: ... }).';
    throw wrongArgument('compile.optimizer', 'a name', optimizer, remedy);
  }
  return tunables.addAll(owner, given);
}

/** What `settings` leave out comes from the model's own compilation, and failing that from the targets. */
export function compileWith(
  model: Model,
  heads: readonly Head[],
  { learningRate, ...settings }: CompileSettings,
): void {
  const given = Object.entries(settings).filter(([, value]) => value !== undefined);
  if (given.length || !model.compiled) {
    const byName = Object.fromEntries(heads.map((head) => [head.name, usualLoss(head)]));
    const listed = Object.values(byName);
    const loss = listed.length === 1 ? listed[0] : isPositional(byName) ? listed : byName;
    model.compile({ optimizer: 'adam', loss, ...model.compileOptions, ...Object.fromEntries(given) });
  }
  if (learningRate !== undefined) model.optimizer.learningRate = requirePositive('learningRate', learningRate);
}
