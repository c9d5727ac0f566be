// The format has no place for files, but a lookup layer also takes its vocabulary from its config.
import { warn } from '../../common/warnings.js';
import type { KerasObjectConfig } from '../../config/object-config.js';
import type { ObjectState } from '../../document/model-document.js';
import { float32ValuesOf } from '../../document/stored-array.js';
import { statesIn } from '../../document/structure.js';
import { type LayerPart, partsOf, pathsIn, stateAt } from '../../document/weight-slots.js';
import { cannotHold } from './cannot-hold.js';

const VOCABULARY = 'vocabulary.txt';

function lookupsIn(model: KerasObjectConfig): { part: LayerPart; path: LayerPart[] }[] {
  return pathsIn(partsOf(model), { everyPlace: true })
    .map((path) => ({ part: path[path.length - 1], path }))
    .filter(({ part }) => /Lookup$|^TextVectorization$/.test(part?.declaration?.name ?? ''));
}

function copyVocabularyToConfig({ layer: { config }, declaration }: LayerPart, state: ObjectState): void {
  const holders = [...statesIn(state)];
  const bytes = holders.map(({ assets }) => assets.get(VOCABULARY)).find(Boolean);
  const idfWeights = holders.map(({ variables }) => variables.get('idf_weights')).find(Boolean);
  if (bytes?.length) {
    const text = new TextDecoder('utf-8', { ignoreBOM: true }).decode(bytes);
    if (new TextEncoder().encode(text).length !== bytes.length)
      throw cannotHold(`the vocabulary of "${config.name}", which is not UTF-8`);
    const tokens = text.replace(/\n+$/, '').split('\n');
    const asInteger = (token: string): number | bigint =>
      Number.isSafeInteger(Number(token)) ? Number(token) : BigInt(token);
    config.vocabulary = declaration?.name === 'IntegerLookup' ? tokens.map(asInteger) : tokens;
    if (idfWeights) config.idf_weights = [...float32ValuesOf(idfWeights).subarray(0, tokens.length)];
  }
}

/** Changes both in place. */
export function moveVocabulariesToConfig(model: KerasObjectConfig, root: ObjectState): void {
  const emptied: ObjectState[] = [];
  for (const { part, path } of lookupsIn(model)) {
    const state = stateAt(root, path);
    if (state) copyVocabularyToConfig(part, state);
    emptied.push(...statesIn(state));
  }
  for (const state of emptied) Object.assign(state, { assets: new Map(), variables: new Map() });
}

/** Keras silently leaves an adapted vocabulary out of such a file. The layer becomes one that is not adapted yet. */
export function forgetLostVocabularies(model: KerasObjectConfig): void {
  for (const { part } of lookupsIn(model)) {
    const { config } = part.layer;
    const size = config.vocabulary_size;
    if (config.vocabulary || !size) continue;
    warn(
      `The .h5 format did not store the vocabulary of "${part.name}". Call its setVocabulary or adapt before you predict.`,
    );
    // The layers after it were built for this many tokens.
    if (part.config.output_mode !== 'int' && !config.pad_to_max_tokens)
      Object.assign(config, { max_tokens: size, pad_to_max_tokens: true });
    delete config.vocabulary_size;
  }
}
