// Rewrites a Keras model as one flat graph of stock tfjs layers, or says which layers stand in the way.
import { KerasmithError, messageOf } from '../../../common/errors.js';
import { isPlainObject, mapValues, ownValue } from '../../../common/values.js';
import { declarationOf, withDefaults } from '../../../config/catalog.js';
import { allKeysOf, type Declaration } from '../../../config/declaration.js';
import { planGraph } from '../../../config/graph-plan.js';
import { type JsonObject, jsonEquals } from '../../../config/json.js';
import { type KerasObjectConfig, type LayerEntry, layerEntriesOf, layerNameOf } from '../../../config/object-config.js';
import { quantizationModeOf } from '../../../config/quantization.js';
import type { KerasHistory } from '../../../config/tagged.js';
import { stockClassName } from '../../../config/upgrade/tfjs/stock-classes.js';
import type { ModelDocument, ObjectState } from '../../../document/model-document.js';
import { childAt, withGroupNames } from '../../../document/structure.js';
import type { Obstacle } from '../../io/content.js';
import { type Conditions, Emitter, inputValue } from './emitter.js';
import { identity } from './primitives.js';
import { ATTENTION_RULES } from './rules/attention.js';
import { CONVOLUTION_RULES } from './rules/convolution.js';
import { CORE_RULES } from './rules/core.js';
import { lowerStockClass } from './rules/custom.js';
import { lowerMaskOp } from './rules/mask-ops.js';
import { MERGING_RULES } from './rules/merging.js';
import { NORMALIZATION_RULES } from './rules/normalization.js';
import { OP_RULES } from './rules/ops.js';
import { POOLING_RULES } from './rules/pooling.js';
import { RECURRENT_RULES } from './rules/recurrent.js';
import { RESHAPING_RULES } from './rules/reshaping.js';
import type { Step } from './step.js';
import { type Dims, isValue, lacks, listOf, NO_SHAPE, type StockGraph, sameTensor, type Value } from './value.js';

const LAYER_RULES = {
  ...CORE_RULES,
  ...CONVOLUTION_RULES,
  ...POOLING_RULES,
  ...RESHAPING_RULES,
  ...NORMALIZATION_RULES,
  ...MERGING_RULES,
  ...RECURRENT_RULES,
  ...ATTENTION_RULES,
};
/** Keys of older releases that change no result. */
const HARMLESS_KEYS = new Set(['batch_input_shape', 'input_shape', 'input_dim', 'input_length']);

interface Call {
  args: readonly unknown[];
  kwargs: Readonly<Record<string, unknown>>;
}

/** The leaves of a nested structure in Keras's order: lists as they are, dicts by key. */
function leavesOf(structure: unknown, isLeaf: (item: unknown) => boolean): unknown[] {
  if (isLeaf(structure)) return [structure];
  if (Array.isArray(structure)) return structure.flatMap((item) => leavesOf(item, isLeaf));
  if (!isPlainObject(structure)) return [];
  if (structure.class_name === '__tuple__') return leavesOf((structure.config as JsonObject).value, isLeaf);
  return Object.keys(structure)
    .sort()
    .flatMap((key) => leavesOf(structure[key], isLeaf));
}

const isHistory = (item: unknown): boolean => Array.isArray(item) && typeof item[0] === 'string';
const endsOf = (ends: unknown): KerasHistory[] => leavesOf(ends, isHistory) as KerasHistory[];

function checkedConfig(declaration: Declaration, given: JsonObject): JsonObject {
  const keys = allKeysOf(declaration);
  for (const [key, value] of Object.entries(given)) {
    const field = ownValue(keys, key);
    const isUnderstood = field ? !field.unsupported || jsonEquals(value, field.default) : HARMLESS_KEYS.has(key);
    if (!isUnderstood && value !== null) lacks(`the option "${key}"`);
  }
  if (quantizationModeOf(given.dtype)) lacks('quantized layers');
  const policy = isPlainObject(given.dtype) ? (given.dtype.config as JsonObject | undefined)?.name : given.dtype;
  const isWhole =
    declaration.kind === 'layer' && /int|bool/.test(String(policy)) && declaration.name !== 'CategoryEncoding';
  if (isWhole) lacks(`layers that compute in ${policy}`);
  return withDefaults(declaration, given);
}

class Lowering {
  readonly obstacles = new Map<object, Obstacle>();
  /** By state, so that a layer that several models share stays one; a layer without state by its config. */
  readonly #emitters = new Map<object, Emitter>();

  constructor(readonly conditions: Conditions) {}

  /** Runs `lower`. If that fails, notes why and goes on, to find every obstacle. */
  attempt(object: KerasObjectConfig, lower: () => unknown): unknown {
    try {
      return lower();
    } catch (error) {
      const reason = error instanceof KerasmithError ? error.reason : `Its config is not valid: ${messageOf(error)}`;
      const followsFromAnother = this.obstacles.size > 0 && reason.endsWith(NO_SHAPE);
      if (!followsFromAnother)
        this.obstacles.set(object, { layer: layerNameOf(object), className: object.class_name, reason });
      return { ...inputValue('', []), dims: undefined };
    }
  }

  input(entry: LayerEntry): unknown {
    return this.attempt(entry, () => {
      const { batch_shape: shape, dtype } = entry.config;
      if (!Array.isArray(shape) || shape.length < 2) lacks('inputs with no axis but the batch');
      if (dtype === 'string') lacks('text inputs');
      if (entry.config.optional || entry.config.ragged) lacks('optional and ragged inputs');
      return inputValue(layerNameOf(entry), shape.slice(1) as Dims, shape[0] as number | null);
    });
  }

  call(object: KerasObjectConfig, state: ObjectState | undefined, call: Call, isTrainable: boolean): unknown {
    const trains = isTrainable && object.config?.trainable !== false;
    return this.attempt(object, () => {
      // Keras records this for image layers only because it is their default. Elsewhere someone wants noise in predictions.
      const isDefault = declarationOf(object, 'layer')?.inputArg === 'data' || object.class_name === 'Pipeline';
      if (call.kwargs.training === true && !isDefault) lacks('calls that stay in training mode');
      if (!layerEntriesOf(object)) return this.#layer(object, state, call, trains);
      const inputs = leavesOf(call.args[0] ?? call.kwargs.inputs, isValue) as Value[];
      const masks = listOf(call.kwargs.mask ?? []);
      const masked = inputs.map((x, at) => (masks[at] ? { ...x, mask: masks[at] } : x));
      const outputs = this.model(object, state, masked, trains);
      const isMasked = [...masked, ...(leavesOf(outputs, isValue) as Value[])].some(({ mask }) => mask);
      // Whether later layers still see such a mask depends on the order in which Keras runs them.
      if (isMasked && this.conditions.maskStrippersInAll > 0)
        lacks('masks that cross a nested model, together with multi-head attention');
      return outputs;
    });
  }

  model(
    model: KerasObjectConfig,
    state: ObjectState | undefined,
    inputs: readonly unknown[],
    trains: boolean,
  ): unknown {
    const entries = layerEntriesOf(model) ?? [];
    const states =
      state?.layers ??
      new Map(withGroupNames(entries).map(([entry, group]) => [layerNameOf(entry), childAt(state, `layers/${group}`)]));
    if (model.class_name === 'Sequential') {
      return entries
        .filter((entry) => entry.class_name !== 'InputLayer')
        .reduce(
          (x, entry) => this.call(entry, states.get(layerNameOf(entry)), { args: [x], kwargs: {} }, trains),
          inputs[0],
        );
    }
    const byName = new Map(entries.map((entry) => [layerNameOf(entry), entry]));
    const results = new Map(endsOf(model.config.input_layers).map(([name], at) => [`0 ${name}`, [inputs[at]]]));
    const resultOf = ([name, node, index]: KerasHistory): unknown => {
      const outputs = results.get(`${node} ${name}`) ?? lacks(`a source for the tensor of "${name}"`);
      // How many outputs a custom layer has shows only in their use.
      return outputs[index] ?? { ...(outputs[0] as Value), index };
    };
    const resolve = (item: unknown): unknown => {
      if (Array.isArray(item)) return item.map(resolve);
      if (!isPlainObject(item)) return item;
      const config = item.config as JsonObject;
      if (item.class_name === '__tuple__') return resolve(config.value);
      if (item.class_name !== '__keras_tensor__') return mapValues(item, resolve);
      const found = resultOf(config.keras_history as KerasHistory);
      const stated = Array.isArray(config.shape) && config.shape.length ? (config.shape.slice(1) as Dims) : undefined;
      return isValue(found) && !found.dims ? { ...found, dims: stated } : found;
    };
    for (const { layerName, nodeIndex, node } of planGraph(model.config, 'config')) {
      const call = { args: node.args.map(resolve), kwargs: mapValues(node.kwargs ?? {}, resolve) };
      const outputs = this.call(byName.get(layerName) as LayerEntry, states.get(layerName), call, trains);
      results.set(`${nodeIndex} ${layerName}`, listOf(outputs));
    }
    const outputs = endsOf(model.config.output_layers).map(([name, node, index]) => {
      // Here, and only here, Keras counts the graph of a nested Functional model as its first call.
      const isShifted = byName.get(name)?.config.output_layers !== undefined && node > 0;
      return resultOf([name, node - Number(isShifted), index]);
    });
    return outputs.length === 1 ? outputs[0] : outputs;
  }

  #layer(object: KerasObjectConfig, state: ObjectState | undefined, { args, kwargs }: Call, trains: boolean): unknown {
    const to = this.#emitters.get(state ?? object) ?? new Emitter(layerNameOf(object), trains, this.conditions);
    this.#emitters.set(state ?? object, to);
    if (stockClassName(object)) return lowerStockClass(to, object, state, args[0]);
    const declaration = declarationOf(object, 'layer') ?? lacks('this custom class');
    const isOp = declaration.kind === 'op';
    const { [declaration.inputArg ?? 'inputs']: named, ...others } = kwargs;
    const positional = args
      .slice(1)
      .map((value, at) => [declaration.callArgs?.[at] ?? lacks('these arguments'), value]);
    const given = { ...others, ...Object.fromEntries(positional) };
    const config = checkedConfig(declaration, object.config);
    const step: Step = {
      to,
      className: declaration.name,
      config,
      state,
      input: args.length ? args[0] : named,
      args: given,
      lowerInner: (inner, innerState, x) => this.call(inner, innerState, { args: [x], kwargs: {} }, trains),
    };
    const mask = isOp ? lowerMaskOp(step) : undefined;
    if (mask) return mask;
    const rule =
      ownValue(isOp ? OP_RULES : LAYER_RULES, declaration.name) ?? lacks(isOp ? 'this operation' : 'this layer');
    const result = rule(step);
    to.nameAfter(listOf(result).filter(isValue));
    return isOp && isValue(result) ? { ...result, mask: undefined } : result;
  }
}

function inputEntriesOf(model: KerasObjectConfig): LayerEntry[] {
  const entries = layerEntriesOf(model) ?? lacks('subclassed models');
  if (model.class_name !== 'Sequential') {
    const byName = new Map(entries.map((entry) => [layerNameOf(entry), entry]));
    return endsOf(model.config.input_layers).map(([name]) => byName.get(name) ?? lacks(`the input "${name}"`));
  }
  const [first] = entries;
  if (first?.class_name === 'InputLayer') return [first];
  const shape = model.config.build_input_shape ?? model.build_config?.input_shape;
  if (shape) return [{ class_name: 'InputLayer', config: { name: `${layerNameOf(model)}_input`, batch_shape: shape } }];
  return first && layerEntriesOf(first) ? inputEntriesOf(first) : lacks('models without an input shape');
}

function lowerOnce({ config, state }: ModelDocument, conditions: Conditions): StockGraph | Obstacle[] {
  const lowering = new Lowering(conditions);
  const graph = lowering.attempt(config, () => {
    const inputs = inputEntriesOf(config).map((entry) => lowering.input(entry)) as Value[];
    const results = listOf(lowering.model(config, state, inputs, config.config.trainable !== false));
    const ends = results.map((y) => (isValue(y) ? y : lacks('masks as outputs')));
    const to = new Emitter('output', true, conditions);
    // tfjs confuses outputs that are inputs, or that are listed twice.
    const outputs = ends.map((y, at) =>
      [...inputs, ...ends.slice(0, at)].some((x) => sameTensor(x, y)) ? identity(to, y) : y,
    );
    return { name: layerNameOf(config), inputs, outputs };
  });
  return lowering.obstacles.size ? [...lowering.obstacles.values()] : (graph as StockGraph);
}

export function lowerModel(document: ModelDocument): StockGraph | Obstacle[] {
  const conditions = { guardsAgainstLeaks: false, hasMasks: false, maskStrippersInAll: 0, maskStrippers: 0 };
  const result = lowerOnce(document, conditions);
  if (!conditions.hasMasks) return result;
  // What a mask means for a layer depends on the whole graph, which only the first pass has shown.
  return lowerOnce(document, { ...conditions, guardsAgainstLeaks: true, maskStrippersInAll: conditions.maskStrippers });
}
