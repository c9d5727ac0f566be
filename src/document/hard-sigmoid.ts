// Keras 3 has no activation for clip(0.2 x + 0.5, 0, 1). Its own hard sigmoid gives the same at 1.2 x.
import { ownValue } from '../common/values.js';
import { warn } from '../common/warnings.js';
import { declarationOf } from '../config/catalog.js';
import type { Json, JsonObject } from '../config/json.js';
import { isObjectConfig, type KerasObjectConfig, layerEntriesOf, layerNameOf } from '../config/object-config.js';
import { isActivationKey, LEGACY_HARD_SIGMOID } from '../config/upgrade/activations.js';
import { builtInConfig, functionConfig } from '../config/upgrade/classes.js';
import { claimName } from '../config/upgrade/edits.js';
import { entryBefore } from '../config/upgrade/graph.js';
import type { ModelDocument, ObjectState } from './model-document.js';
import { float32ValuesOf, type StoredArray, storedArray } from './stored-array.js';
import { type LayerPart, partsOf, pathsIn, stateAt } from './weight-slots.js';

const STRETCH = 1.2;

/** For each key, which of the equal blocks along the weights' last axis feed that activation. */
type Blocks = Readonly<Record<string, readonly boolean[]>>;

const BLOCKS: readonly [RegExp, Blocks][] = [
  [/^((Einsum)?Dense|SimpleRNN(Cell)?|(Depthwise|Separable)?Conv[123]D(Transpose)?)$/, { activation: [true] }],
  [/^GRU(Cell)?$/, { recurrent_activation: [true, true, false], activation: [false, false, true] }],
  // An LSTM applies its `activation` to the cell state too, which no weight scales.
  [/^(Conv)?LSTM(Cell|[123]D)?$/, { recurrent_activation: [true, true, false, true] }],
];

function blocksOf(layer: KerasObjectConfig, key: string): readonly boolean[] | undefined {
  const className = declarationOf(layer, 'layer')?.name ?? '';
  return ownValue(BLOCKS.find(([pattern]) => pattern.test(className))?.[1] ?? {}, key);
}

function legacyKeys(config: JsonObject): string[] {
  const isLegacy = (value: Json): boolean =>
    (isObjectConfig(value) ? (value.config as Json) : value) === LEGACY_HARD_SIGMOID;
  return Object.keys(config).filter((key) => isLegacy(config[key]) && isActivationKey(key));
}

function stretched(array: StoredArray, blocks: readonly boolean[]): StoredArray {
  const width = array.shape.at(-1) ?? 1;
  const isStretched = (index: number): boolean => blocks[Math.floor(((index % width) * blocks.length) / width)];
  return storedArray(
    float32ValuesOf(array).map((value, index) => (isStretched(index) ? value * STRETCH : value)),
    array.shape,
  );
}

function stretchWeights({ layer, config, weights }: LayerPart, { variables }: ObjectState): void {
  for (const blocks of legacyKeys(config).map((key) => blocksOf(layer, key))) {
    for (const [index, { name, isState }] of weights.entries()) {
      const array = variables.get(String(index));
      // A separable convolution's two kernels multiply, so one of them is enough.
      if (blocks && array && !isState && name !== 'depthwise_kernel')
        variables.set(String(index), stretched(array, blocks));
    }
  }
}

/** Returns false, and changes nothing, unless every layer concerned has its weights as plain floats. */
function stretchAllWeights({ config, state }: ModelDocument): boolean {
  const root = partsOf(config);
  const concerned = pathsIn(root)
    .map((path) => ({ part: path.at(-1) ?? root, own: stateAt(state, path) }))
    .filter(({ part }) => part.weights.length && legacyKeys(part.config).length);
  const byState = new Map(concerned.map(({ part, own }) => [own, part]));
  const isPlain = (own: ObjectState | undefined): boolean => Boolean(own?.variables.get('0')?.dtype.includes('float'));
  if (![...byState.keys()].every(isPlain)) return false;
  for (const [own, part] of byState) if (own) stretchWeights(part, own);
  return true;
}

/** Puts a Rescaling in front of each Activation layer, which has no weights to stretch. */
function rescaleActivationLayers(model: KerasObjectConfig): void {
  const entries = layerEntriesOf(model);
  if (!entries) return;
  const taken = new Set(entries.map(layerNameOf));
  model.config.layers = entries.flatMap((entry) => {
    if (declarationOf(entry, 'layer')?.name !== 'Activation' || !legacyKeys(entry.config).length) return [entry];
    entry.config.activation = 'hard_sigmoid';
    const rescaling = builtInConfig('layer', 'Rescaling', { scale: STRETCH, offset: 0 });
    return [entryBefore(entry, rescaling, claimName(`${layerNameOf(entry)}_rescaling`, taken)), entry];
  });
}

const listed = (names: Iterable<string>): string => [...new Set(names)].map((name) => `"${name}"`).join(', ');

/** Rewrites the document, in place, so that stock Keras 3 computes the old hard sigmoid. `objects` are all its class configs. */
export function rewriteHardSigmoid(document: ModelDocument, objects: readonly KerasObjectConfig[]): void {
  if (!objects.some(({ config }) => legacyKeys(config).length)) return;
  const root = partsOf(document.config);
  const reached = new Set<KerasObjectConfig>();
  const reach = (part: LayerPart): void => {
    reached.add(part.layer);
    part.parts.forEach(reach);
  };
  if (stretchAllWeights(document)) reach(root);
  objects.forEach(rescaleActivationLayers);
  const [scaled, left]: string[][] = [[], []];
  for (const layer of objects) {
    for (const key of legacyKeys(layer.config)) {
      const isScaled = reached.has(layer) && blocksOf(layer, key) !== undefined;
      layer.config[key] = isScaled ? 'hard_sigmoid' : functionConfig(LEGACY_HARD_SIGMOID);
      (isScaled ? scaled : left).push(layerNameOf(layer));
    }
  }
  if (scaled.length) {
    warn(
      `Keras 3's hard_sigmoid is flatter than the one in ${listed(scaled)}, so the weights that feed it are written 1.2 times as large. Predictions are the same; further training takes slightly different steps.`,
    );
  }
  if (left.length) {
    warn(
      `Keras 3 lacks the hard sigmoid of ${listed(left)}. In Python, load the file with custom_objects={"${LEGACY_HARD_SIGMOID}": lambda x: keras.ops.clip(0.2 * x + 0.5, 0, 1)}.`,
    );
  }
}
