import { declarationOf } from '../config/catalog.js';
import { historiesIn, looseEndError, planGraph } from '../config/graph-plan.js';
import { copyFloatMarks, isJsonObject, type Json } from '../config/json.js';
import {
  type KerasObjectConfig,
  type LayerEntry,
  layerEntriesOf,
  layerNameOf,
  type NodeConfig,
} from '../config/object-config.js';
import type { KerasHistory } from '../config/tagged.js';
import { checkSchema } from '../config/validate.js';
import { computeDTypeOf, type GraphNode, type GraphTensor, MASK_RULES, op } from './keras-masks.js';

export interface OrderOptions {
  /** Older Keras 3 releases record every mask that a layer receives. Newer ones record only some. */
  recordsAllMasks?: boolean;
}

interface BuiltCall extends Omit<GraphTensor, 'mask'> {
  readonly masks: readonly (GraphNode | undefined)[];
}

const isFunctional = (entry: KerasObjectConfig): boolean =>
  layerEntriesOf(entry) !== undefined && entry.config.output_layers !== undefined;

/** Repeats a layer's symbolic call as Keras makes it, with the ops that it adds for masks. */
function buildCall(
  entry: LayerEntry,
  { args = [], kwargs = {} }: NodeConfig,
  tensorsIn: (value: unknown) => GraphTensor[],
  { recordsAllMasks }: OrderOptions,
): BuiltCall {
  const layer = layerNameOf(entry);
  const tensors = tensorsIn([args, kwargs]);
  const parents = tensors.map(({ node }) => node);
  const declaration = declarationOf(entry, 'layer');
  const isModel = layerEntriesOf(entry) !== undefined;
  if (declaration?.kind !== 'layer' && !isModel) return { node: { layer, parents }, masks: [] };

  const dtype = computeDTypeOf(entry.config.dtype);
  const firstArgument = args[0] ?? kwargs[declaration?.inputArg ?? 'inputs'];
  const first = tensorsIn(firstArgument);
  const given = kwargs.mask ?? undefined;
  const masks =
    given === undefined
      ? first.map(({ mask }) => mask)
      : (Array.isArray(given) ? given : [given]).map((mask) => tensorsIn(mask)[0]?.node);

  // Keras puts the masks among a call's keywords, but records a copy from before that if it had inputs to convert.
  const isPlainCall = args.length === 1 && !Array.isArray(firstArgument) && Object.keys(kwargs).length === 0;
  const isRecorded =
    recordsAllMasks ||
    isFunctional(entry) ||
    declaration?.name === 'Pipeline' ||
    (isPlainCall && tensors.length === 1 && (first[0].dtype ?? dtype) === dtype);
  const takesMask = (isModel || declaration?.callArgs?.includes('mask')) && tensors.length === first.length;
  const takesSeveral = declaration?.callArgs?.includes('query_mask') && tensors.length > 1;
  if (isRecorded && given === undefined && (takesMask || takesSeveral)) {
    for (const { mask } of tensors) if (mask) parents.push(mask);
  }
  const isCast = (tensor: GraphTensor): boolean =>
    entry.class_name !== 'Embedding' && tensor.dtype?.includes('float') === true && tensor.dtype !== dtype;
  const inputs = first.map((tensor) => (isCast(tensor) ? op(tensor.node) : tensor.node));
  const rule = declaration && MASK_RULES.get(declaration.name);
  const node = { layer, parents };
  return { node, dtype: isModel ? undefined : dtype, masks: rule?.({ config: entry.config, inputs, masks }) ?? [] };
}

/** The triples of `input_layers` or `output_layers`, in Keras's order. */
export function endsIn(value: Json | undefined): KerasHistory[] {
  if (Array.isArray(value)) {
    if (typeof value[0] !== 'string') return value.flatMap(endsIn);
    checkSchema('history', value, 'config.input_layers or config.output_layers');
    return [value as KerasHistory];
  }
  if (!isJsonObject(value)) return [];
  if (value.class_name === '__tuple__' && isJsonObject(value.config)) return endsIn(value.config.value);
  return Object.keys(value)
    .sort()
    .flatMap((key) => endsIn(value[key]));
}

function buildOutputs(model: KerasObjectConfig, entries: readonly LayerEntry[], options: OrderOptions): GraphNode[] {
  const plan = planGraph(model.config, 'config');
  const layers = new Map(entries.map((entry) => [layerNameOf(entry), { entry, calls: [] as BuiltCall[] }]));
  for (const [layer, { entry, calls }] of layers) {
    if (entry.class_name !== 'InputLayer') continue;
    calls[0] = { node: { layer, parents: [] }, dtype: computeDTypeOf(entry.config.dtype), masks: [] };
  }
  const tensorAt = ([name, nodeIndex, tensorIndex]: KerasHistory): GraphTensor => {
    const call = layers.get(name)?.calls[nodeIndex];
    if (!call) throw looseEndError('An output comes from', name, nodeIndex, [...layers.keys()], 'config.output_layers');
    return { node: call.node, dtype: call.dtype, mask: call.masks[tensorIndex] };
  };
  for (const { layerName, nodeIndex, node, path } of plan) {
    const layer = layers.get(layerName);
    if (!layer) continue;
    layer.calls[nodeIndex] = buildCall(layer.entry, node, (value) => historiesIn(value, path).map(tensorAt), options);
  }
  return endsIn(model.config.output_layers).map(([name, nodeIndex, tensorIndex]) => {
    const entry = layers.get(name)?.entry;
    // Here, and only here, Keras counts the calls of a nested Functional model from 1.
    return tensorAt([name, entry && isFunctional(entry) ? Math.max(0, nodeIndex - 1) : nodeIndex, tensorIndex]).node;
  });
}

/** Walks back from the outputs, depth first. Gives each node after its parents, and the layers as they were met. */
function traverse(outputs: readonly GraphNode[]): { finished: GraphNode[]; met: Set<string> } {
  const finished: GraphNode[] = [];
  const met = new Set<string>();
  const seen = new Set<GraphNode>();
  const stack = [{ node: { parents: outputs } as GraphNode, next: 0 }];
  for (let top = stack.at(-1); top; top = stack.at(-1)) {
    const parent = top.node.parents[top.next++];
    if (!parent) {
      stack.pop();
      if (stack.length > 0) finished.push(top.node);
    } else if (!seen.has(parent)) {
      seen.add(parent);
      if (parent.layer !== undefined) met.add(parent.layer);
      stack.push({ node: parent, next: 0 });
    }
  }
  return { finished, met };
}

/**
 * A model's entries in the order of `model.layers` once Keras has loaded it, by which it numbers weight groups and
 * optimizer slots: farthest from the outputs first, then as its traversal meets them. Unused layers come last.
 */
export function kerasOrderOf(model: KerasObjectConfig, options: OrderOptions = {}): LayerEntry[] {
  const entries = layerEntriesOf(model) ?? [];
  if (!isFunctional(model)) return entries;
  const { finished, met } = traverse(buildOutputs(model, entries, options));
  const nodeDepths = new Map<GraphNode, number>();
  const layerDepths = new Map<string | undefined, number>();
  for (const node of finished.reverse()) {
    // A shared layer is as deep as the deepest of its calls so far.
    const depth = Math.max(nodeDepths.get(node) ?? 0, layerDepths.get(node.layer) ?? 0);
    if (node.layer !== undefined) layerDepths.set(node.layer, depth);
    for (const parent of node.parents) nodeDepths.set(parent, Math.max(depth + 1, nodeDepths.get(parent) ?? 0));
  }
  const unusedInputs = endsIn(model.config.input_layers).flatMap(([name]) => (met.has(name) ? [] : [name]));
  const depthOf = (name: string): number => layerDepths.get(name) ?? 0;
  const used = [...unusedInputs, ...met].sort((a, b) => depthOf(b) - depthOf(a));
  const ranks = new Map(used.map((name, rank) => [name, rank]));
  const rankOf = (entry: LayerEntry): number => ranks.get(layerNameOf(entry)) ?? used.length;
  return entries.toSorted((a, b) => rankOf(a) - rankOf(b));
}

/** The names that Keras may give to ops that it adds for masks while loading. It then refuses the model. */
export function clashingNamesIn(model: KerasObjectConfig): string[] {
  const entries = (isFunctional(model) && layerEntriesOf(model)) || [];
  const names = entries.map(layerNameOf).filter((name) => /^concatenate(_\d+)?$/.test(name));
  const hasMasks = entries.some(({ class_name, config }) => class_name === 'Masking' || config.mask_zero);
  if (!names.length || !hasMasks) return [];
  return traverse(buildOutputs(model, entries, {})).finished.some((node) => node.joinsMasks) ? names : [];
}

/** The config with its layers, and those of the models among them, in Keras's order. It shares all else with `model`. */
export function inKerasOrder<Model extends KerasObjectConfig>(model: Model): Model {
  if (!layerEntriesOf(model)) return model;
  const layers = kerasOrderOf(model).map(inKerasOrder) as Json[];
  return { ...model, config: copyFloatMarks(model.config, { ...model.config, layers }) };
}
