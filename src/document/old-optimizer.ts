// The optimizer's state of Keras 1 and 2, laid out as Keras 3 has it.
import { warn } from '../common/warnings.js';
import { declarationOf, withDefaults } from '../config/catalog.js';
import type { JsonObject } from '../config/json.js';
import type { KerasObjectConfig } from '../config/object-config.js';
import { isClassConfig } from '../config/upgrade/classes.js';
import { trainableArrays } from './flat-weights.js';
import { inKerasOrder } from './layer-order.js';
import { emptyState, type ModelDocument } from './model-document.js';
import { wasRearranged } from './old-weights.js';
import { type StoredArray, storedArray, valuesOf } from './stored-array.js';

export interface OldOptimizerState {
  iterations: StoredArray | undefined;
  /** What it keeps for each weight, such as the two moments of Adam, in the order of Keras 3. */
  slots: ReadonlyMap<StoredArray, readonly StoredArray[]>;
}

/** How many slots a weight has, as runs of the list: `[2, 1]` is m, v, m, v, ... and then vhat, vhat, ... */
const RUNS: ReadonlyMap<string, (config: JsonObject) => number[]> = new Map([
  ['Adadelta', () => [2]],
  ['Adagrad', () => [1]],
  ['Adam', ({ amsgrad }) => (amsgrad ? [2, 1] : [2])],
  ['AdamW', ({ amsgrad }) => (amsgrad ? [2, 1] : [2])],
  ['Adamax', () => [2]],
  ['Ftrl', () => [2]],
  ['Lion', () => [1]],
  ['Nadam', () => [2]],
  ['RMSprop', ({ momentum, centered }) => [1, ...(momentum ? [1] : []), ...(centered ? [1] : [])]],
  ['SGD', ({ momentum }: JsonObject) => (momentum ? [1] : [])],
]);

interface Layout {
  name: string;
  config: JsonObject;
  runs: number[];
}

function layoutOf({ compile_config }: KerasObjectConfig): Layout | undefined {
  const written = compile_config?.optimizer;
  // Keras 2 saves an optimizer that was chosen by name under that name.
  const named = [...RUNS.keys()].find((name) => name.toLowerCase() === String(written).toLowerCase());
  const optimizer = named ? { class_name: named, config: {} } : written;
  const declaration = isClassConfig(optimizer) ? declarationOf(optimizer, 'optimizer') : undefined;
  if (!isClassConfig(optimizer) || !declaration) return undefined;
  const config = withDefaults(declaration, optimizer.config);
  const runs = RUNS.get(declaration.name)?.(config);
  return runs && { name: declaration.name, config, runs: config.use_ema ? [1, ...runs] : runs };
}

export interface ListLayout {
  /** The optimizers of Keras 2.11 and later interleave as Keras 3 does. Earlier ones list slot after slot. */
  isInterleaved: boolean;
  /** The order of the weights in the list, if it is not the model's. */
  compare?: (a: StoredArray, b: StoredArray) => number;
}

/** Tells apart the parts of an optimizer's list of values. */
export function splitOptimizerList(
  { config, state }: ModelDocument,
  list: readonly StoredArray[],
  { isInterleaved, compare }: ListLayout,
): OldOptimizerState {
  const layout = layoutOf(config);
  const weights = (state && trainableArrays(config, state)) ?? [];
  if (compare) weights.sort(compare);
  const isScalar = (index: number): boolean => list[index]?.shape.length === 0;
  // The old Nadam has a second scalar, the product of its momenta, in some releases.
  const hasProduct = layout?.name === 'Nadam' && isScalar(1) && list.length === 2 * weights.length + 2;
  let at = hasProduct ? 2 : Number(isScalar(0));
  const slots = new Map(weights.map((weight) => [weight, [] as StoredArray[]]));
  const isPaired = isInterleaved || layout?.name === 'Ftrl';
  for (const run of (layout?.runs ?? []).flatMap((length) =>
    isPaired ? [length] : new Array<number>(length).fill(1),
  )) {
    for (const own of slots.values()) {
      own.push(...list.slice(at, at + run));
      at += run;
    }
  }
  // Only slots that are never read may be left: SGD's at no momentum, and Adam's stand-ins for amsgrad.
  const left = list.length - at;
  return {
    iterations: isScalar(0) ? list[0] : undefined,
    slots: left === 0 || left === weights.length ? slots : new Map(),
  };
}

/** Keras 2 did not save Nadam's running product of momenta, but the step count determines it. */
function momentumProduct(steps: number, beta: number): number {
  let product = 1;
  for (let step = 1; step <= Math.min(steps, 1e6) && product > 1e-45; step++)
    product *= beta * (1 - 0.5 * 0.96 ** step);
  return product;
}

function variablesOf({ name, config, runs }: Layout, slots: (readonly StoredArray[])[], steps: number): StoredArray[] {
  const variables = [storedArray(BigInt64Array.of(BigInt(steps)), [])];
  if (typeof config.learning_rate === 'number') variables.push(storedArray([config.learning_rate], []));
  let start = 0;
  for (const run of runs) {
    for (const own of slots) variables.push(...own.slice(start, start + run));
    start += run;
  }
  if (name === 'Nadam') variables.push(storedArray([momentumProduct(steps, Number(config.beta_1))], []));
  return variables;
}

/** The document with an older optimizer's state. One that does not fit the weights is left out, with a warning. */
export function withOptimizerState(document: ModelDocument, { iterations, slots }: OldOptimizerState): ModelDocument {
  const { state } = document;
  if (!state) return document;
  state.children.delete('optimizer');
  const steps = iterations ? Math.round(Number(valuesOf(iterations)[0])) : 0;
  const isUnused = steps === 0 && iterations !== undefined;
  if (isUnused || !document.config.compile_config) return document;
  const layout = layoutOf(document.config);
  const config = inKerasOrder(document.config);
  const weights = trainableArrays(config, state);
  const count = layout?.runs.reduce((sum, run) => sum + run, 0) ?? 0;
  const fits = (weight: StoredArray): boolean => {
    const own = slots.get(weight)?.slice(0, count) ?? [];
    return (
      own.length === count && own.every(({ shape }) => !wasRearranged(weight) && String(shape) === String(weight.shape))
    );
  };
  if (!layout || !Number.isSafeInteger(steps) || !weights?.every(fits)) {
    warn("The optimizer's saved state cannot be matched to the weights, so training starts with a fresh optimizer.");
    return document;
  }
  const variables = variablesOf(
    layout,
    weights.map((weight) => slots.get(weight) ?? []),
    steps,
  );
  state.children.set('optimizer', {
    ...emptyState(),
    variables: new Map(variables.map((array, index) => [String(index), array])),
  });
  return { ...document, config };
}
