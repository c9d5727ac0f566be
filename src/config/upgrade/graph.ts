// The structure of a model: which layers it has, and how they are called.
import { kerasSnakeCase } from '../../common/names.js';
import { warn } from '../../common/warnings.js';
import { mayBeBuiltIn } from '../catalog.js';
import type { Json } from '../json.js';
import { type KerasObjectConfig, type LayerEntry, layerNameOf } from '../object-config.js';
import type { Dialect } from './dialect.js';
import { claimName, dropKeys } from './edits.js';
import { entriesFor } from './expression.js';
import { cosineMerge, upgradeMerge } from './merge.js';
import { entriesInUse, upgradeNodes } from './nodes.js';
import { isOpLayer, translateOpLayer } from './ops/index.js';
import { addInputLayer, classConfigsIn, nameLayers, unfoldMerge } from './sequential.js';
import { tensorConfig } from './tensors.js';
import { splitOffPadding } from './theano.js';

/** Puts a layer in front of an entry, in every one of its calls. Returns the new entry. */
export function entryBefore(entry: LayerEntry, layer: KerasObjectConfig, name: string): LayerEntry {
  const added = { ...layer, config: { name, ...layer.config } };
  if (!entry.inbound_nodes) return added;
  const inbound_nodes = entry.inbound_nodes.map(({ args }, call) => ({
    args: args.splice(0, 1, tensorConfig([name, call, 0])),
    kwargs: {},
  }));
  return { ...added, name, inbound_nodes };
}

function expand(
  entry: LayerEntry,
  graph: ReadonlyMap<string, LayerEntry>,
  taken: Set<string>,
  dialect: Dialect,
): LayerEntry[] {
  if (!mayBeBuiltIn(entry)) return [entry];
  const name = layerNameOf(entry);
  const expression = isOpLayer(entry)
    ? translateOpLayer(entry, graph)
    : entry.inbound_nodes?.length === 1 && cosineMerge(entry);
  if (expression) return entriesFor(expression, name, taken);
  upgradeMerge(entry);
  const padding = splitOffPadding(entry, dialect);
  return padding ? [entryBefore(entry, padding, claimName(`${name}_padding`, taken)), entry] : [entry];
}

function expandAll(entries: LayerEntry[], dialect: Dialect): LayerEntry[] {
  const graph = new Map(entries.map((entry) => [layerNameOf(entry), entry]));
  const taken = new Set(graph.keys());
  return entries.flatMap((entry) => expand(entry, graph, taken, dialect));
}

function upgradeFunctional(model: KerasObjectConfig, entries: LayerEntry[], dialect: Dialect): LayerEntry[] {
  for (const entry of entries) {
    entry.name ??= String(entry.config.name);
    // A TensorFlowOpLayer has another name in its config, and a nested model of Keras 1 has none.
    if (dialect.generation < 3) entry.config.name = entry.name;
  }
  upgradeNodes(model, entries);
  const classNames = new Set(entries.map(({ class_name }) => class_name));
  const mayHaveUnused = entries.some(isOpLayer) || classNames.has('AddLoss') || classNames.has('AddMetric');
  if (classNames.has('AddLoss')) {
    warn(
      `The model "${model.config.name}" has losses from add_loss, which Keras 3 cannot hold. They are left out: predictions are the same, training is not.`,
    );
  }
  const expanded = expandAll(entries, dialect);
  return mayHaveUnused ? entriesInUse(model, expanded) : expanded;
}

/** Upgrades the structure of a Sequential or Functional model, but not yet its layers. */
export function upgradeGraph(model: KerasObjectConfig, dialect: Dialect, isOutermost: boolean): void {
  model.config.name ??= kerasSnakeCase(model.class_name);
  if (model.class_name === 'Sequential') unfoldMerge(model);
  const isSequential = model.class_name === 'Sequential';
  const listed = model.config.layers as Json[];
  // The build reports a malformed entry, with its place.
  if (classConfigsIn(listed).length < listed.length) return;
  if (isSequential) {
    nameLayers(classConfigsIn(listed));
    addInputLayer(model, isOutermost && dialect.generation < 3);
    if (dialect.generation < 3) dropKeys(model.config, 'build_input_shape');
  }
  const entries = classConfigsIn(listed);
  model.config.layers = isSequential ? expandAll(entries, dialect) : upgradeFunctional(model, entries, dialect);
}
