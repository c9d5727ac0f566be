import type { LayersModel, SymbolicTensor } from '@tensorflow/tfjs-layers';
import { KerasmithError } from '../common/errors.js';
import { refuseUnknownOptions, showValue } from '../common/values.js';
import { warn } from '../common/warnings.js';
import { isOwnLayer } from '../engine/calling.js';
import { holderCountOf } from '../engine/holdings.js';
import { flatten, type Nested } from '../engine/nested.js';
import { isSymbolic, showShape } from '../engine/specs.js';
import { isAnyLayer } from '../engine/sublayers.js';
import type { AnyLayer } from '../engine/tfjs-internals.js';
import { deferringWeights, Weight } from '../engine/weight.js';
import { GraphModel } from '../models/graph-model.js';
import type { Model } from '../models/index.js';
import { matchInputs } from '../models/inputs.js';
import { withOwnModel } from '../stock/adapt.js';
import { type CloneHooks, Cloner } from './cloner.js';
import { transferState, type WeightReport } from './transfer.js';

export interface CloneOptions extends CloneHooks {
  /** Symbolic tensors to build on, in place of copies of the model's inputs. Shapes and dtypes may differ. */
  inputTensors?: Nested<SymbolicTensor>;
  /** `fresh`, the default, initializes them anew. `copy` gives independent copies of those that still fit. */
  weights?: 'fresh' | 'copy';
  /** Told what became of each weight with `copy`. Without it, weights that no longer fit give a warning. */
  onReport?: (report: WeightReport) => void;
}

// Hooks call `cloneLayer` without a handle on the cloning that runs them.
let active: Cloner | undefined;

function checkOptions(options: CloneOptions): void {
  refuseUnknownOptions('cloneModel', options, [
    'inputTensors',
    'cloneFunction',
    'callFunction',
    'recursive',
    'weights',
    'onReport',
  ]);
  const { weights = 'fresh', cloneFunction, callFunction, onReport } = options;
  if (weights !== 'fresh' && weights !== 'copy') {
    throw new KerasmithError('INVALID_ARGUMENT', `weights must be "fresh" or "copy", not ${showValue(weights)}`);
  }
  for (const [name, hook] of Object.entries({ cloneFunction, callFunction, onReport })) {
    if (hook && typeof hook !== 'function')
      throw new KerasmithError('INVALID_ARGUMENT', `${name} must be a function, not ${showValue(hook)}`);
  }
}

function cloneGraph(model: GraphModel, cloner: Cloner, { inputTensors, callFunction }: CloneOptions): Model {
  const { graph } = model;
  const inputs = inputTensors && (graph ? matchInputs(model.name, graph.inputs, inputTensors) : flatten(inputTensors));
  if (inputs && !inputs.every(isSymbolic)) {
    throw new KerasmithError('INVALID_ARGUMENT', 'inputTensors must be symbolic tensors', {
      remedy: 'Make them with input().',
    });
  }
  return cloner.copyModel(model, callFunction, inputs);
}

function cloneSubclassed(model: Model, cloner: Cloner, options: CloneOptions): Model {
  const used = (['cloneFunction', 'callFunction', 'inputTensors'] as const).filter((name) => options[name]);
  if (used.length) {
    throw new KerasmithError(
      'UNSUPPORTED',
      `${used.join(' and ')} cannot apply to "${model.name}": a subclassed model has no graph`,
      {
        remedy: 'Clone it without hooks, or change its options with cloneLayer(model, overrides).',
      },
    );
  }
  const clone = cloner.copy(model) as Model;
  const shapes = model.getBuildConfig();
  if (shapes) clone.buildFromConfig(shapes);
  return clone;
}

function warnOfMismatches({ mismatched }: WeightReport): void {
  const lines = mismatched.map(({ name, from, to }) => `${name} (${showShape(from)} is now ${showShape(to)})`);
  if (lines.length) warn(`These weights no longer fit, and start anew: ${lines.join(', ')}.`);
}

function cloneOwnModel(model: Model, options: CloneOptions): Model {
  const outer = active;
  const cloner = new Cloner(options, model instanceof GraphModel ? model : undefined);
  active = cloner;
  try {
    return deferringWeights(() => {
      const clone =
        model instanceof GraphModel ? cloneGraph(model, cloner, options) : cloneSubclassed(model, cloner, options);
      const report = transferState(model, clone, cloner.pairs, options.weights === 'copy');
      // Those that the clone holds stay. The rest were skipped by a hook.
      for (const layer of cloner.made)
        if (layer !== clone && isOwnLayer(layer) && !holderCountOf(layer)) layer.dispose();
      for (const weight of clone.weights) if (weight instanceof Weight) weight.initialize();
      // Losses and metrics go by output, so they are of no use with other outputs.
      if (clone.outputs.length === model.outputs.length || !model.graph) clone.compileLike(model);
      if (options.weights === 'copy') (options.onReport ?? warnOfMismatches)(report);
      return clone;
    });
  } finally {
    active = outer;
  }
}

/** A new model like `model`, with layers and connections that hooks may change. The source is never changed. */
export function cloneModel<Clone extends Model = Model>(model: Model | LayersModel, options: CloneOptions = {}): Clone {
  checkOptions(options);
  return withOwnModel(model, 'cloneModel', (own) => cloneOwnModel(own, options)) as Clone;
}

/** A new layer with the options of `layer`, but for `overrides`. In a hook, `weights: 'copy'` applies to it. */
export function cloneLayer<Type extends AnyLayer>(layer: Type, overrides: object = {}): Type {
  if (!isAnyLayer(layer))
    throw new KerasmithError('INVALID_ARGUMENT', `cloneLayer takes a layer, not ${showValue(layer)}`);
  return (active ?? new Cloner()).copy(layer, overrides) as Type;
}
