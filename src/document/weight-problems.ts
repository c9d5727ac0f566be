import type { KerasObjectConfig } from '../config/object-config.js';
import { quantizationModeOf } from '../config/quantization.js';
import type { ModelDocument, ObjectState } from './model-document.js';
import { childAt, holdsData, innerLayersOf, statesIn } from './structure.js';
import { declaredWeightsOf, layersOf, rootOf } from './walk.js';

/** For the commonest layers, the key of the config that gives the last size of the first weight. */
const WIDTH_KEYS: readonly [RegExp, string][] = [
  [/^(Dense|SimpleRNNCell)$/, 'units'],
  [/^Conv\dD$/, 'filters'],
  [/^Embedding$/, 'output_dim'],
];

/** A lookup layer that was never adapted has only its mask and out-of-vocabulary tokens. */
function lacksVocabulary({ config }: KerasObjectConfig, state: ObjectState | undefined): boolean {
  const isAdapted = Number(config.vocabulary_size) > 1 + Number(config.num_oov_indices ?? 1) && !config.vocabulary;
  return isAdapted && ![...statesIn(state)].some(({ assets }) => assets.has('vocabulary.txt'));
}

function problemsOf(layer: KerasObjectConfig, state: ObjectState | undefined, path: string): string[] {
  const names = declaredWeightsOf(layer)?.names;
  if (!names) return [];
  const problems: string[] = [];
  const missing = names.filter((_, i) => !state?.variables.has(String(i)));
  if (missing.length > 0) problems.push(`The layer "${path}" has no stored ${missing.join(', ')}.`);
  if (!quantizationModeOf(layer.config.dtype)) {
    if (state?.variables.has(String(names.length)))
      problems.push(`The layer "${path}" stores more weights than it has.`);
    const key = WIDTH_KEYS.find(([pattern]) => pattern.test(layer.class_name))?.[1];
    const shape = state?.variables.get('0')?.shape;
    if (key && shape && typeof layer.config[key] === 'number' && shape.at(-1) !== layer.config[key]) {
      problems.push(
        `The layer "${path}" has ${key} ${layer.config[key]}, but its ${names[0]} is [${shape.join(', ')}].`,
      );
    }
  }
  if (lacksVocabulary(layer, state)) problems.push(`The layer "${path}" has no stored vocabulary.`);
  if (state?.layers) return problems;
  return problems.concat(
    innerLayersOf(layer).flatMap(([at, part]) => problemsOf(part, childAt(state, at), `${path}/${at}`)),
  );
}

/** The weights that are missing, left over or plainly of the wrong size. Other shapes are known only by building. */
export function weightProblemsOf(document: ModelDocument): string[] {
  // A model that was saved before it was built has no weights to miss.
  const hasInput = layersOf(document, 'InputLayer').length > 0;
  if (!document.state || (!hasInput && !holdsData(document.state))) return [];
  const layers = [rootOf(document), ...layersOf(document, ({ isWrapped }) => !isWrapped)];
  const problems = layers.flatMap(({ entry, state, path }) => problemsOf(entry, state, path));
  for (const { state, name } of layers) {
    const strays = state?.layers ? [...(state.children.get('layers')?.children.keys() ?? [])] : [];
    if (strays.length > 0) problems.push(`The weight groups ${strays.join(', ')} belong to no layer of "${name}".`);
  }
  return problems;
}
