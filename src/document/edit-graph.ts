import { KerasmithError } from '../common/errors.js';
import { showValue } from '../common/values.js';
import { historiesIn } from '../config/graph-plan.js';
import { isJsonObject, type Json } from '../config/json.js';
import { type KerasObjectConfig, layerEntriesOf, layerNameOf } from '../config/object-config.js';
import type { KerasHistory } from '../config/tagged.js';
import { dropOptimizerState, keepingGroups } from './edit.js';
import { endsIn } from './layer-order.js';
import type { ModelDocument } from './model-document.js';
import { holdsData } from './structure.js';
import { type DocumentLayer, findLayer, layersOf, rootOf } from './walk.js';

const tensorsOfCalls = (model: KerasObjectConfig): KerasHistory[] =>
  (layerEntriesOf(model) ?? []).flatMap((entry) => historiesIn(entry.inbound_nodes, layerNameOf(entry)));

function renameKey<Value>(entries: Iterable<[string, Value]>, from: string, to: string): [string, Value][] {
  return [...entries].map(([key, value]) => [key === from ? to : key, value]);
}

/** Losses and metrics may be given by the name of an output layer, unless the outputs have keys of their own. */
function renameOutput(model: KerasObjectConfig, from: string, to: string): void {
  const settings = model.compile_config;
  if (!settings || isJsonObject(model.config.output_layers)) return;
  for (const key of ['loss', 'loss_weights', 'metrics', 'weighted_metrics']) {
    const byOutput = settings[key];
    if (isJsonObject(byOutput) && !Object.hasOwn(byOutput, 'class_name')) {
      settings[key] = Object.fromEntries(renameKey(Object.entries(byOutput), from, to));
    }
  }
}

/** Renames a layer, in place, in the config, the graph, the weights and the compile settings. */
export function renameLayer(document: ModelDocument, nameOrPath: string, newName: string): void {
  if (typeof newName !== 'string' || !newName || newName.includes('/')) {
    throw new KerasmithError('INVALID_ARGUMENT', `${showValue(newName)} is not a valid name for a layer`, {
      remedy: 'Use text without "/".',
    });
  }
  const { name, entry, state } = findLayer(document, nameOrPath);
  if (name === newName) return;
  const isMention = (layer: DocumentLayer): boolean =>
    layer.entry === entry || (state !== undefined && layer.state === state && layer.name === name);
  const mentions = layersOf(document, isMention).map((layer) => ({ layer, owner: layer.parent ?? rootOf(document) }));
  if (mentions.some(({ owner }) => layerEntriesOf(owner.entry)?.some((other) => layerNameOf(other) === newName))) {
    throw new KerasmithError('INVALID_ARGUMENT', `Another layer beside "${name}" is called "${newName}" already`);
  }
  for (const { layer, owner } of mentions) {
    const { input_layers: inputs, output_layers: outputs } = owner.config;
    for (const history of [...tensorsOfCalls(owner.entry), ...endsIn(inputs), ...endsIn(outputs)]) {
      if (history[0] === name) history[0] = newName;
    }
    layer.config.name = newName;
    if (layer.entry.name !== undefined) layer.entry.name = newName;
    if (owner.state?.layers) owner.state.layers = new Map(renameKey(owner.state.layers, name, newName));
    renameOutput(owner.entry, name, newName);
  }
}

/** Takes a layer with one input and one output out of its model, in place. Its input goes where its output went. */
export function removeLayer(document: ModelDocument, nameOrPath: string): void {
  const { name, entry, state, parent } = findLayer(document, nameOrPath);
  const owner = parent ?? rootOf(document);
  const entries = layerEntriesOf(owner.entry);
  const sources = (entry.inbound_nodes ?? []).map(({ args, kwargs: { mask: _, ...kwargs } = {} }) =>
    historiesIn([args, kwargs], name),
  );
  const outputs = endsIn(owner.config.output_layers).filter(([layer]) => layer === name);
  const uses = tensorsOfCalls(owner.entry).filter(([layer]) => layer === name);
  const isChain = sources.every(({ length }) => length === 1) && [...uses, ...outputs].every((use) => use[2] === 0);
  if (!entries || !isChain || entry.class_name === 'InputLayer') {
    throw new KerasmithError('INVALID_GRAPH', `The layer "${name}" cannot be removed`, {
      remedy: 'Only a layer of a model that has one input and one output can be.',
    });
  }
  // Among a model's outputs, the calls of a nested Functional model count from 1.
  const firstCall = (layer: string): number =>
    Number(entries.some((each) => layerNameOf(each) === layer && each.config.output_layers !== undefined));
  const sourceOf = (call: number): KerasHistory => {
    let [source] = sources[call];
    for (let step = 0; source[0] === name && step < sources.length; step++) [source] = sources[source[1]];
    return source;
  };
  const rewired = [
    ...uses.map((use) => [use, sourceOf(use[1])]),
    ...outputs.map((output) => {
      const [layer, call, tensor] = sourceOf(Math.max(0, output[1] - firstCall(name)));
      renameOutput(owner.entry, name, layer);
      return [output, [layer, call + firstCall(layer), tensor]];
    }),
  ];
  keepingGroups(document, () => {
    for (const [history, source] of rewired) Object.assign(history, source);
    owner.config.layers = entries.filter((each) => each !== entry) as Json[];
  });
  owner.state?.layers?.delete(name);
  if (holdsData(state)) dropOptimizerState(document, `the layer "${name}" had weights`);
}
