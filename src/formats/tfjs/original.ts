// Beside what stock tfjs reads, a model.json of ours holds the Keras model as it was. tfjs ignores that part, and drops
// it when it saves the model again.
import { KerasmithError } from '../../common/errors.js';
import { isJsonObject, type Json, type JsonObject, stringifyJson } from '../../config/json.js';
import { isObjectConfig } from '../../config/object-config.js';
import { parseJson } from '../../config/parse-json.js';
import { checkLimit, type Limits } from '../../document/limits.js';
import { emptyState, type ModelDocument, type ObjectState } from '../../document/model-document.js';
import {
  BYTES_PER_ELEMENT,
  byteLengthOf,
  type StoredArray,
  type StoredDType,
  storedArray,
} from '../../document/stored-array.js';
import { holdsData } from '../../document/structure.js';
import { encodeText } from '../io/text.js';
import { crc32 } from '../zip/crc32.js';

const VERSION = 1;

/** Tells whether someone has edited the stock part since. Layout and the spelling of numbers do not count. */
const checksumOf = (stockConfig: Json): number => crc32(encodeText(JSON.stringify(stockConfig)));

/** `store` gives the name of a manifest entry that starts with the array's bytes. */
export function describeOriginal(
  document: ModelDocument,
  stockConfig: Json,
  store: (array: StoredArray) => string,
): JsonObject {
  const states: JsonObject[] = [];
  const numbers = new Map<ObjectState, number>();
  const pairs = <Item>(items: Iterable<readonly [string, Item]>, describe: (item: Item) => Json): Json[] =>
    [...items].map(([key, item]) => [key, describe(item)]);
  const arrayOf = (array: StoredArray): Json => ({ name: store(array), dtype: array.dtype, shape: [...array.shape] });

  /** A state follows those inside it, and one that is shared is listed once. */
  function numberOf(state: ObjectState): number {
    const parts = (): [string, Json[] | undefined][] => [
      ['variables', pairs(state.variables, arrayOf)],
      ['assets', pairs(state.assets, (bytes) => arrayOf(storedArray(bytes)))],
      ['children', pairs(state.children, numberOf)],
      ['texts', state.texts && pairs(state.texts, ({ shape, values }) => [[...shape], [...values]])],
      [
        'flat',
        // Beside a tree of weights, the plain list only repeats them.
        holdsData({ ...state, flat: undefined })
          ? undefined
          : state.flat &&
            pairs(
              state.flat.map(({ name, array }) => [name, array] as const),
              arrayOf,
            ),
      ],
      ['layers', state.layers && pairs(state.layers, numberOf)],
    ];
    if (!numbers.has(state)) {
      const filled = parts().filter(([key, items]) => items && (items.length || key === 'layers'));
      numbers.set(state, states.push(Object.fromEntries(filled) as JsonObject) - 1);
    }
    return numbers.get(state) as number;
  }

  if (document.state) numberOf(document.state);
  // As text, since NaN and the difference of 1.0 from 1 would not survive the JSON.parse of tfjs and its IO handlers.
  const [config, metadata] = [document.config, document.metadata].map((json) => stringifyJson(json));
  return { version: VERSION, checksum: checksumOf(stockConfig), config, metadata, states };
}

export function describesSameModel(original: JsonObject, stockConfig: Json): boolean {
  return original.checksum === checksumOf(stockConfig);
}

function invalid(what: string): never {
  throw new KerasmithError('DAMAGED_FILE', `The Keras model that this file holds has ${what}`, {
    path: 'modelTopology.kerasmith',
    remedy: 'Save or convert the model again.',
  });
}

function arrayFrom(given: Json, weights: ReadonlyMap<string, StoredArray>): StoredArray {
  const { name, dtype, shape } = isJsonObject(given) ? given : invalid('a malformed weight');
  const stored = weights.get(String(name)) ?? invalid(`no values for the weight "${name}"`);
  const isShape = Array.isArray(shape) && shape.every((size) => Number.isInteger(size) && Number(size) >= 0);
  if (!isShape || !Object.hasOwn(BYTES_PER_ELEMENT, String(dtype))) invalid(`a malformed weight "${name}"`);
  const type = { dtype: dtype as StoredDType, shape: shape as number[] };
  const size = byteLengthOf(type);
  if (Math.ceil(size / 4) * 4 !== byteLengthOf(stored))
    invalid(`another shape for the weight "${name}" than the manifest`);
  return {
    ...type,
    bytes: (start = 0, end = size) => stored.bytes(start, Math.min(end, size)),
    readInto: stored.readInto,
  };
}

function readTexts(given: Json): { shape: number[]; values: string[] } {
  const [shape, values] = Array.isArray(given) ? given : [];
  return Array.isArray(shape) && Array.isArray(values)
    ? { shape: shape.map(Number), values: values.map(String) }
    : invalid('malformed texts');
}

export function restoreOriginal(
  original: JsonObject,
  weights: ReadonlyMap<string, StoredArray>,
  limits: Limits,
): ModelDocument {
  const { version, states: listed } = original;
  if (version !== VERSION) {
    throw new KerasmithError(
      'UNSUPPORTED',
      `This file has layout ${version}, but this kerasmith reads layout ${VERSION}`,
      {
        remedy: 'Update kerasmith.',
      },
    );
  }
  const [config, metadata] = [original.config, original.metadata].map((text) =>
    parseJson(String(text), { source: 'modelTopology.kerasmith', maxDepth: limits.maxNesting }),
  );
  if (!isObjectConfig(config) || !isJsonObject(config.config) || !Array.isArray(listed)) invalid('no config');
  const states: ObjectState[] = [];
  const mapOf = <Item>(pairs: Json | undefined, read: (item: Json) => Item): Map<string, Item> => {
    const isList = Array.isArray(pairs) && pairs.every(Array.isArray);
    if (pairs !== undefined && !isList) invalid('a malformed list of weights');
    return new Map(((pairs ?? []) as Json[][]).map(([key, item]) => [String(key), read(item)]));
  };
  const readArray = (item: Json): StoredArray => arrayFrom(item, weights);
  // Counted as often as it is reached: with shared states, a small file could describe an immense tree.
  const sizes: number[] = [];
  let size = 0;
  const readState = (item: Json): ObjectState => {
    const state = (Number.isInteger(item) && states[item as number]) || invalid('a loose reference');
    size += sizes[item as number];
    checkLimit(limits, 'maxMembers', size, 'The number of objects with weights');
    return state;
  };
  for (const each of listed) {
    const { variables, assets, children, texts, flat, layers } = isJsonObject(each)
      ? each
      : invalid('a malformed state');
    const state = { ...emptyState(), variables: mapOf(variables, readArray), children: mapOf(children, readState) };
    state.assets = mapOf(assets, (item) => readArray(item).bytes());
    if (texts) state.texts = mapOf(texts, readTexts);
    if (flat) state.flat = [...mapOf(flat, readArray)].map(([name, array]) => ({ name, array }));
    if (layers) state.layers = mapOf(layers, readState);
    states.push(state);
    sizes.push(size + 1);
    size = 0;
  }
  return { config, state: states.at(-1), metadata: isJsonObject(metadata) ? metadata : {} };
}
