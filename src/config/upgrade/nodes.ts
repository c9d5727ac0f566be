// The calls of a graph: from lists of `[layer, node, output, kwargs]` to Keras 3's `{args, kwargs}`.
import { mapValues } from '../../common/values.js';
import { copyFloatMarks, isJsonObject, type Json, type JsonObject } from '../json.js';
import { type KerasObjectConfig, type LayerEntry, layerEntriesOf, type NodeConfig } from '../object-config.js';
import { dropDefaults, dropKeys } from './edits.js';
import { asArray } from './ops/call.js';
import { type History, historiesIn, inputHistoriesOf, isHistory, tensorConfig } from './tensors.js';

const CONSTANT = '_CONSTANT_VALUE';
const KEEPS_STRUCTURE = /^(TFOpLambda|SlicingOpLambda)$/;
const TAKES_A_LIST = /^(Add|Average|Concatenate|Maximum|Minimum|Multiply|TensorFlowOpLayer)$/;
const TAKES_STATES = /^(RNN|SimpleRNN|(CuDNN)?(LSTM|GRU)|ConvLSTM[123]D|Bidirectional)$/;

function isCurrentNode(node: Json): boolean {
  return isJsonObject(node) && Array.isArray(node.args) && isJsonObject(node.kwargs) && !isHistory(node.args);
}

export function hasOldNodes(entry: LayerEntry): boolean {
  return Array.isArray(entry.inbound_nodes) && !entry.inbound_nodes.every(isCurrentNode);
}

/** In keyword arguments, only the name of a layer tells a tensor from any other list. */
function withTensors(value: Json, layerNames: ReadonlySet<string>): Json {
  if (isHistory(value) && value.length === 3 && layerNames.has(value[0])) return tensorConfig(value);
  if (Array.isArray(value))
    return copyFloatMarks(
      value,
      value.map((item) => withTensors(item, layerNames)),
    );
  return isJsonObject(value)
    ? copyFloatMarks(
        value,
        mapValues(value, (item) => withTensors(item, layerNames)),
      )
    : value;
}

function upgradeNode(node: Json, className: string, layerNames: ReadonlySet<string>): NodeConfig {
  let kwargs: JsonObject = {};
  const leaves: Json[] = [];
  const convert = (value: Json): Json => {
    if (!isHistory(value)) {
      if (Array.isArray(value)) return value.map(convert);
      return isJsonObject(value) ? mapValues(value, convert) : value;
    }
    const [name, call, output, given] = value as [string, number, Json, Json?];
    if (isJsonObject(given)) kwargs = given;
    const constant = (): Json => (KEEPS_STRUCTURE.test(className) ? output : asArray(output));
    leaves.push(name === CONSTANT ? constant() : tensorConfig([name, call, output as number]));
    return leaves[leaves.length - 1];
  };
  const inputs = convert(node);
  kwargs = withTensors(kwargs, layerNames) as JsonObject;
  if (KEEPS_STRUCTURE.test(className)) return { args: [inputs], kwargs };
  dropDefaults(kwargs, { mask: null, training: null, initial_state: null, constants: null });
  if (kwargs.attention_mask) kwargs.attention_mask = asArray(kwargs.attention_mask);
  if (TAKES_A_LIST.test(className)) return { args: [leaves], kwargs };
  if (TAKES_STATES.test(className) && leaves.length > 1) {
    return { args: [leaves[0]], kwargs: { ...kwargs, initial_state: leaves.slice(1) } };
  }
  return { args: [leaves.length === 1 && Array.isArray(node) ? leaves[0] : inputs], kwargs };
}

/** Attention layers took `causal` when they were made. Now each call says so. */
function moveCausalToCalls({ class_name, config, inbound_nodes = [] }: LayerEntry): void {
  if (!/^(Additive)?Attention$/.test(class_name) || !('use_scale' in config)) return;
  if (config.causal) for (const { kwargs } of inbound_nodes) kwargs.use_causal_mask = true;
  dropKeys(config, 'causal');
}

/** An old graph lists its one input or output as a list of one. */
function unwrapEnds(graph: JsonObject): void {
  for (const key of ['input_layers', 'output_layers']) {
    const ends = graph[key];
    if (Array.isArray(ends) && ends.length === 1 && isHistory(ends[0])) graph[key] = ends[0];
  }
}

/**
 * Some releases count a nested model's own graph as its call 0, some only if it is not a Sequential that was built
 * late. As every saved call is used, the lowest index tells. Keras 3 counts that call in `output_layers` alone.
 */
function renumberModelCalls(entries: LayerEntry[], inOldNodes: History[], inOutputs: History[]): void {
  const models = new Map(entries.filter(layerEntriesOf).map((entry) => [entry.name, entry]));
  const offsets = new Map<string, number>();
  const all = [...inOldNodes, ...inOutputs].filter(([name]) => models.has(name));
  for (const [name, call] of all) offsets.set(name, Math.min(call, offsets.get(name) ?? 1));
  for (const history of all) history[1] -= offsets.get(history[0]) ?? 0;
  for (const history of inOutputs) {
    const model = models.get(history[0]);
    if (model && model.class_name !== 'Sequential') history[1] += 1;
  }
}

export function upgradeNodes(model: KerasObjectConfig, entries: LayerEntry[]): void {
  const old = entries.filter(hasOldNodes);
  if (!old.length) return;
  const names = new Set(entries.map(({ name }) => String(name)));
  const inOldNodes: History[] = [];
  for (const entry of old) {
    const nodes = entry.inbound_nodes as Json[];
    const upgraded = nodes.map((node) =>
      isCurrentNode(node) ? (node as NodeConfig) : upgradeNode(node, entry.class_name, names),
    );
    entry.inbound_nodes = upgraded;
    for (const history of historiesIn(upgraded.filter((node, index) => node !== nodes[index])))
      inOldNodes.push(history);
    moveCausalToCalls(entry);
  }
  unwrapEnds(model.config);
  renumberModelCalls(entries, inOldNodes, historiesIn(model.config.output_layers, true));
}

/** The entries that the outputs depend on, and the inputs. */
export function entriesInUse(model: KerasObjectConfig, entries: LayerEntry[]): LayerEntry[] {
  const byName = new Map(entries.map((entry) => [entry.name, entry]));
  const ends = historiesIn([model.config.input_layers, model.config.output_layers], true);
  const used = new Set(ends.map(([name]) => name));
  for (const name of used) {
    const entry = byName.get(name);
    for (const [source] of entry ? inputHistoriesOf(entry) : []) used.add(source);
  }
  return entries.filter(({ name }) => used.has(String(name)));
}
