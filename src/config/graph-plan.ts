import { KerasmithError } from '../common/errors.js';
import { didYouMean } from '../common/names.js';
import { isPlainObject } from '../common/values.js';
import type { JsonObject } from './json.js';
import { type LayerEntry, layerNameOf, type NodeConfig } from './object-config.js';
import type { KerasHistory } from './tagged.js';
import { checkSchema, childPath } from './validate.js';

/** One call in a Functional model's config. */
export interface PlannedCall {
  layerName: string;
  /** Which of the layer's calls it is, as `keras_history` counts. */
  nodeIndex: number;
  node: NodeConfig;
  path: string;
}

/** The `keras_history` of every tensor among a node's arguments, in Keras's order. */
export function historiesIn(value: unknown, path: string, found: KerasHistory[] = []): KerasHistory[] {
  if (Array.isArray(value)) for (const item of value) historiesIn(item, path, found);
  else if (isPlainObject(value) && value.class_name === '__keras_tensor__') {
    const history = (value.config as JsonObject | undefined)?.keras_history;
    checkSchema('history', history, path);
    found.push(history as KerasHistory);
  } else if (isPlainObject(value)) for (const key of Object.keys(value).sort()) historiesIn(value[key], path, found);
  return found;
}

interface PendingCall extends PlannedCall {
  waitingFor: number;
  followers: PendingCall[];
}

/** Orders the calls so that each follows those it depends on, in linear time. Cycles and loose ends are errors. */
export function planGraph(config: JsonObject, path: string): PlannedCall[] {
  checkSchema('graph', config, path);
  const entries = config.layers as LayerEntry[];
  const callsByLayer = new Map<string, PendingCall[]>();
  const inputNames = new Set<string>();
  entries.forEach((entry, index) => {
    const layerName = layerNameOf(entry);
    const at = childPath(childPath(path, 'layers'), index);
    if (callsByLayer.has(layerName))
      throw new KerasmithError('INVALID_GRAPH', `Two layers are called "${layerName}"`, { path: at });
    if (entry.class_name === 'InputLayer') inputNames.add(layerName);
    const calls = (entry.inbound_nodes ?? []).map((node, nodeIndex) => {
      return { layerName, nodeIndex, node, path: `${at}.inbound_nodes[${nodeIndex}]`, waitingFor: 0, followers: [] };
    });
    callsByLayer.set(layerName, calls);
  });

  const all = [...callsByLayer.values()].flat();
  for (const call of all) {
    // A shared layer is called in the saved order, which decides the shape that builds it.
    const previous = callsByLayer.get(call.layerName)?.[call.nodeIndex - 1];
    previous?.followers.push(call);
    if (previous) call.waitingFor++;
    for (const [name, nodeIndex] of historiesIn([call.node.args, call.node.kwargs], call.path)) {
      if (inputNames.has(name) && nodeIndex === 0) continue;
      const source = callsByLayer.get(name)?.[nodeIndex];
      if (!source)
        throw looseEndError(
          `"${call.layerName}" takes its input from`,
          name,
          nodeIndex,
          [...callsByLayer.keys()],
          call.path,
        );
      source.followers.push(call);
      call.waitingFor++;
    }
  }
  const ordered = all.filter((call) => call.waitingFor === 0);
  for (const call of ordered)
    for (const follower of call.followers) if (--follower.waitingFor === 0) ordered.push(follower);
  if (ordered.length < all.length) {
    const stuck = all.filter((call) => call.waitingFor > 0);
    const names = [...new Set(stuck.map((call) => `"${call.layerName}"`))];
    throw new KerasmithError(
      'INVALID_GRAPH',
      `The graph has a cycle among the layers ${names.slice(0, 10).join(', ')}`,
      {
        path: stuck[0].path,
        remedy: 'The file is damaged or was edited. Save the model again.',
      },
    );
  }
  return ordered;
}

export function looseEndError(
  subject: string,
  name: string,
  nodeIndex: number,
  names: string[],
  path: string,
): KerasmithError {
  const exists = names.includes(name);
  const target = exists ? `call ${nodeIndex} of "${name}"` : `the layer "${name}"`;
  return new KerasmithError('INVALID_GRAPH', `${subject} ${target}, which does not exist`, {
    path,
    remedy:
      (exists ? undefined : didYouMean(name, names)) ?? 'The file is damaged or was edited. Save the model again.',
  });
}
