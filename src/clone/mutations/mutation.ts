import type { LayersModel } from '@tensorflow/tfjs-layers';
import { KerasmithError } from '../../common/errors.js';
import { refuseUnknownOptions, showValue } from '../../common/values.js';
import type { Layer } from '../../engine/layer.js';
import type { Model } from '../../models/index.js';
import { withOwnModel } from '../../stock/adapt.js';
import { type CloneOptions, cloneModel } from '../clone-model.js';
import type { CloneHooks } from '../cloner.js';
import { type Selector, select, sitesOf } from './select.js';

export type MutateOptions = Pick<CloneOptions, 'onReport'>;

/** A named change to a model. `apply` gives a new model that keeps the weights, and leaves its argument alone. */
export interface Mutation {
  readonly name: string;
  apply(model: Model, options: MutateOptions): Model;
}

/** Why a mutation cannot be made at a layer. */
export function notApplicable(action: string, layer: { name: string }, reason: string): KerasmithError {
  return new KerasmithError('UNSUPPORTED', `Cannot ${action} "${layer.name}": ${reason}`, {
    remedy: 'Select another layer.',
  });
}

/** The clone on which every mutation rests. */
export function rewrite(model: Model, hooks: CloneHooks, { onReport }: MutateOptions): Model {
  return cloneModel(model, { ...hooks, recursive: true, weights: 'copy', onReport });
}

/** One mutation that makes several in turn. */
export function compose(...steps: Mutation[]): Mutation {
  const stray = steps.find((step) => typeof step?.apply !== 'function' || typeof step === 'function');
  if (stray !== undefined || steps.includes(undefined as never)) {
    throw new KerasmithError('INVALID_ARGUMENT', `${showValue(stray)} is not a mutation`, {
      remedy: 'Call one of `mutations` to make one.',
    });
  }
  return {
    name: steps.map((step) => step.name).join(', '),
    apply(model, options): Model {
      let current = model;
      for (const step of steps) {
        const previous = current;
        try {
          current = step.apply(previous, options);
        } finally {
          if (previous !== model) previous.dispose();
        }
      }
      return current === model ? rewrite(model, {}, options) : current;
    },
  };
}

/** A new model with the mutations made in order. The weights that still fit are copied, and the source stays as it is. */
export function mutate(
  model: Model | LayersModel,
  mutations: Mutation | Mutation[],
  options: MutateOptions = {},
): Model {
  refuseUnknownOptions('mutate', options, ['onReport']);
  return withOwnModel(model, 'mutate', (own) => compose(...[mutations].flat()).apply(own, options));
}

/** A mutation that changes the selected layers one after another, each in the model that the last change gave. */
export function forEachSelected(
  name: string,
  selector: Selector,
  change: (model: Model, layer: Layer, options: MutateOptions) => Model,
): Mutation {
  return {
    name,
    apply(model, options): Model {
      // Names may repeat across nested models, and their order is what no such change disturbs.
      const namesakes = (within: Model, layer: Layer): Layer[] =>
        [...sitesOf(within).keys()].filter((each) => each.name === layer.name);
      const steps = Array.from(select(model, selector), (layer): Mutation => {
        const position = namesakes(model, layer).indexOf(layer);
        return { name, apply: (current) => change(current, namesakes(current, layer)[position], options) };
      });
      return compose(...steps).apply(model, options);
    },
  };
}
