// Moves the compile settings and the optimizer's variables between a document and a live model.
import type { LayerVariable } from '@tensorflow/tfjs-layers';
import { wrapError } from '../common/errors.js';
import { warn } from '../common/warnings.js';
import type { Decoder } from '../config/decode.js';
import { isJsonObject } from '../config/json.js';
import { type KerasObjectConfig, layerEntriesOf, layerNameOf } from '../config/object-config.js';
import { inKerasOrder } from '../document/layer-order.js';
import { emptyState, type ModelDocument, type ObjectState } from '../document/model-document.js';
import { byteLengthOf, type StoredArray, storedArray, valuesOf } from '../document/stored-array.js';
import type { AnyLayer } from '../engine/tfjs-internals.js';
import { GraphModel } from '../models/graph-model.js';
import type { Model } from '../models/index.js';
import { LossScaleOptimizer } from '../training/optimizers/loss-scale.js';
import { type Optimizer, optimizersHeldBy, type StateLayout } from '../training/optimizers/optimizer.js';
import type { LazyValues, StateEntry } from '../training/optimizers/slots.js';
import { StockOptimizer } from '../training/optimizers/stock.js';
import type { Trainable } from '../training/optimizers/trainables.js';
import { carriedStates } from './load-state.js';

/** Up to this size the state is copied at once, which costs little and lets its file go away. */
const COPIED_BYTES = 16 * 2 ** 20;

/** The state of an optimizer that could not be made, to be saved again as it is. */
const unclaimedStates = new WeakMap<Model, ObjectState>();

function copyOf(array: StoredArray): StoredArray {
  const bytes = new Uint8Array(array.bytes());
  return { dtype: array.dtype, shape: array.shape, bytes: (start, end) => bytes.subarray(start, end) };
}

function detached(state: ObjectState): ObjectState {
  const size = [...state.variables.values()].reduce((sum, array) => sum + byteLengthOf(array), 0);
  if (size > COPIED_BYTES) return state;
  return {
    ...state,
    variables: new Map(Array.from(state.variables, ([key, array]) => [key, copyOf(array)])),
    children: new Map(Array.from(state.children, ([name, child]) => [name, detached(child)])),
  };
}

function lazyValuesOf(array: StoredArray): LazyValues {
  return () => {
    try {
      const values = valuesOf(array);
      if (values instanceof Float32Array) return values.slice();
      const numbers = Array.from(values as Iterable<number | bigint>, Number);
      return array.dtype.includes('int') ? Int32Array.from(numbers) : Float32Array.from(numbers);
    } catch (error) {
      throw wrapError(
        error,
        'IO_FAILED',
        "The optimizer's state was left in the model's file until now, and cannot be read",
        { remedy: 'Keep the file until the first step, or compile the model with a new optimizer.' },
      );
    }
  };
}

/** The layouts to try, that of the file's release first. */
function layoutsFor({ metadata }: ModelDocument): StateLayout[] {
  return /^3\.\d\./.test(String(metadata.keras_version)) ? ['early', 'current'] : ['current', 'early'];
}

function loadOptimizer(
  optimizer: Optimizer,
  weights: readonly Trainable[],
  state: ObjectState,
  layouts: StateLayout[],
): void {
  // Under mixed precision Keras wraps the optimizer without saying so in the config.
  const inner = optimizer instanceof LossScaleOptimizer ? undefined : state.children.get('inner_optimizer');
  const { variables } = detached({ ...(inner ?? state), children: new Map() });
  if (variables.size === 0) return;
  const fits = (entries: StateEntry[]): boolean =>
    entries.length === variables.size &&
    entries.every(({ shape }, i) => shape.join() === variables.get(String(i))?.shape.join());
  for (const layout of [...layouts, undefined]) {
    const entries = optimizer.stateEntries(layout && weights, layout).filter(({ isDerived }) => !(inner && isDerived));
    if (!fits(entries)) continue;
    for (const [i, entry] of entries.entries()) entry.write(lazyValuesOf(variables.get(String(i)) as StoredArray));
    return;
  }
  warn(
    `The ${variables.size} stored variables of the optimizer do not fit its ${weights.length} trainable ` +
      `weights, so it starts afresh. Layers may have been frozen after it was used.`,
  );
}

/** Compiles a model as its document says. Call it once the weights have their values. */
export function restoreTraining(model: Model, document: ModelDocument, decoder: Decoder): void {
  const layouts = layoutsFor(document);
  for (const [name, held] of optimizersHeldBy(model)) {
    const state = carriedStates.get(model)?.get(name);
    if (state) held.beforeFirstStep = (weights) => loadOptimizer(held, weights, state, layouts);
  }
  const config = document.config.compile_config;
  if (!decoder.compile || !isJsonObject(config) || Object.keys(config).length === 0) return;
  decoder.run(() => model.compileFromConfig(config));
  const state = document.state?.children.get('optimizer');
  if (!state) return;
  if (!model.compiled) unclaimedStates.set(model, detached(state));
  else if (model.optimizer) loadOptimizer(model.optimizer, model.trainableWeights, state, layouts);
}

/** A model's weights in the order of the layers in `config`, by which Keras lays out optimizer state. */
function weightsInOrderOf(layer: AnyLayer, config: KerasObjectConfig): LayerVariable[] {
  const entries = layerEntriesOf(config);
  if (!entries || !(layer instanceof GraphModel)) return layer.weights;
  const byName = new Map(layer.operations.map((inner) => [inner.name, inner]));
  const ofEntry = (entry: (typeof entries)[number]): LayerVariable[] => {
    const inner = byName.get(layerNameOf(entry));
    return inner ? weightsInOrderOf(inner, entry) : [];
  };
  return [...new Set(entries.flatMap(ofEntry))];
}

function storedFromEntry(entry: StateEntry): StoredArray {
  const { dtype, shape } = entry;
  const values = entry.snapshot();
  let stored: StoredArray | undefined;
  const bytes = (start?: number, end?: number): Uint8Array => {
    stored ??= storedArray(values(), shape);
    return stored.bytes(start, end);
  };
  return { dtype, shape, bytes };
}

function stateOfEntries(entries: StateEntry[]): ObjectState {
  return { ...emptyState(), variables: new Map(entries.map((entry, i) => [String(i), storedFromEntry(entry)])) };
}

function stateOfOptimizer(optimizer: Optimizer, weights: readonly Trainable[] | undefined): ObjectState {
  const state = stateOfEntries(optimizer.stateEntries(weights));
  if (optimizer instanceof LossScaleOptimizer)
    state.children.set('inner_optimizer', stateOfEntries(optimizer.innerEntries(weights)));
  return state;
}

/** Adds the optimizer's variables to the document of a model, whose layers it may put in Keras's order. */
export function describeTraining(model: Model, document: ModelDocument): ModelDocument {
  const { optimizer } = model;
  const keep = (state: ObjectState | undefined): unknown => state && document.state?.children.set('optimizer', state);
  for (const [name, held] of optimizersHeldBy(model)) {
    if (held.firstWeights) document.state?.children.set(name, stateOfOptimizer(held, held.firstWeights));
  }
  if (!model.compiled) keep(unclaimedStates.get(model));
  if (!optimizer) return document;
  if (optimizer instanceof StockOptimizer || !optimizer.hasState) {
    keep(stateOfOptimizer(optimizer instanceof StockOptimizer ? optimizer.counterpart() : optimizer, undefined));
    return document;
  }
  const config = inKerasOrder(document.config);
  const trainable = new Set(model.trainableWeights);
  keep(
    stateOfOptimizer(
      optimizer,
      weightsInOrderOf(model, config).filter((weight) => trainable.has(weight)),
    ),
  );
  return { ...document, config };
}
