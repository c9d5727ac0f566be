// TensorFlow.js is loaded only when one of these is called.
import type { Space } from '../space/parameters.js';
import type { BlockSearchOptions, EvolutionOptions, ModelSearch, ModelSearchOptions } from './options.js';

/** A search over the models that a function of the parameters makes. */
export async function modelSearch<S extends Space>(options: ModelSearchOptions<S>): Promise<ModelSearch> {
  return (await import('./searches.js')).makeModelSearch(options as unknown as ModelSearchOptions);
}

/** A search over the arguments and repeats of layer blocks. */
export async function blockSearch(options: BlockSearchOptions): Promise<ModelSearch> {
  return (await import('./searches.js')).makeBlockSearch(options);
}

/** A search that mutates a model, trial by trial. Children start from their parents' weights. */
export async function evolutionSearch(options: EvolutionOptions): Promise<ModelSearch> {
  return (await import('./evolution.js')).makeEvolutionSearch(options);
}
