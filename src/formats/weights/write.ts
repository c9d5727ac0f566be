import { KerasmithError } from '../../common/errors.js';
import { nodeModule } from '../../common/node.js';
import { refuseUnknownOptions } from '../../common/values.js';
import { cloneJson } from '../../config/json.js';
import type { ModelDocument } from '../../document/model-document.js';
import { byteLengthOf } from '../../document/stored-array.js';
import { checkDocument } from '../../document/structure.js';
import { ensureGroup, type H5Group, h5Group, putNode } from '../hdf5/tree.js';
import { hdf5Content } from '../hdf5/write.js';
import { writeAtomically } from '../io/atomic.js';
import { type Content, type Output, textContent } from '../io/content.js';
import { outputBytes, targetPathOf, withoutOptimizer } from '../write-model.js';
import { positionLayerStates } from './by-position.js';
import { treeOfState } from './state-tree.js';

export interface WriteWeightsOptions {
  /** Splits the weights into files of about this size. The target is then their index, `NAME.weights.json`. */
  maxShardBytes?: number;
  /** False leaves out the optimizer's state. */
  includeOptimizer?: boolean;
}

const USUAL_SHARD_BYTES = 2 ** 31;

function shardedOutput(tree: H5Group, stem: string, maxShardBytes: number): Output {
  const shards = [h5Group()];
  const shardsByGroup = new Map<string, Set<number>>();
  let total = 0;
  let filled = 0;
  const groups: [string, H5Group][] = [['', tree]];
  for (const [path, group] of groups) {
    for (const [name, node] of group.children) {
      if (node.kind === 'group') {
        groups.push([`${path}/${name}`, node]);
        continue;
      }
      const size = node.kind === 'dataset' ? byteLengthOf(node.array) : 0;
      if (filled > 0 && filled + size > maxShardBytes) {
        shards.push(h5Group());
        filled = 0;
      }
      filled += size;
      total += size;
      const parent = ensureGroup(shards[shards.length - 1], path);
      for (const [key, value] of group.attributes) parent.attributes.set(key, value);
      putNode(parent, name, node);
      shardsByGroup.set(path, (shardsByGroup.get(path) ?? new Set<number>()).add(shards.length - 1));
    }
  }
  const names = shards.map((_, i) => `${stem}_${String(i).padStart(5, '0')}.weights.h5`);
  const main = (nameOf: (name: string) => string): Content => {
    const entries = [...shardsByGroup].map(([path, indices]) => {
      const files = [...indices].map((i) => nameOf(names[i]));
      return [path, files.length === 1 ? files[0] : files];
    });
    const index = { metadata: { total_size: total }, weight_map: Object.fromEntries(entries) };
    return textContent(JSON.stringify(index, undefined, 4));
  };
  return { main, companions: new Map(shards.map((shard, i) => [names[i], hdf5Content(shard)])) };
}

/** Writes `NAME.weights.h5`, or `NAME.weights.json` with its shards, atomically. Without a target it gives the bytes. */
export function writeWeights(
  document: ModelDocument,
  target: string | URL,
  options?: WriteWeightsOptions,
): Promise<undefined>;
export function writeWeights(
  document: ModelDocument,
  target?: undefined,
  options?: WriteWeightsOptions,
): Promise<Uint8Array<ArrayBuffer>>;
export function writeWeights(
  document: ModelDocument,
  target?: string | URL,
  options?: WriteWeightsOptions,
): Promise<Uint8Array<ArrayBuffer> | undefined>;
export async function writeWeights(
  document: ModelDocument,
  target?: string | URL,
  options: WriteWeightsOptions = {},
): Promise<Uint8Array<ArrayBuffer> | undefined> {
  refuseUnknownOptions('writeWeights', options, ['maxShardBytes', 'includeOptimizer']);
  checkDocument('writeWeights', document);
  const { maxShardBytes, includeOptimizer = true } = options;
  if (maxShardBytes !== undefined && !(maxShardBytes > 0)) {
    throw new KerasmithError('INVALID_ARGUMENT', `maxShardBytes must be above 0, not ${maxShardBytes}`);
  }
  const path = target === undefined || target === null ? undefined : targetPathOf(target);
  const usualName = `model.weights.${maxShardBytes ? 'json' : 'h5'}`;
  const fileName = path === undefined ? usualName : nodeModule('node:path').basename(path);
  const isSharded = fileName.endsWith('.weights.json');
  if (!isSharded && (maxShardBytes || !fileName.endsWith('.weights.h5'))) {
    throw new KerasmithError('INVALID_ARGUMENT', `Keras would not open weights under the name "${fileName}"`, {
      remedy: 'End it with .weights.h5, or with .weights.json for shards.',
    });
  }
  const { config, state } = includeOptimizer ? document : withoutOptimizer(document);
  if (!state)
    throw new KerasmithError('INVALID_ARGUMENT', 'This model has only an architecture, and no weights to write');
  const tree = treeOfState(positionLayerStates(cloneJson(config), state).state);
  const stem = fileName.slice(0, -'.json'.length).replaceAll('.weights', '');
  const output = isSharded
    ? shardedOutput(tree, stem, maxShardBytes ?? USUAL_SHARD_BYTES)
    : { main: () => hdf5Content(tree) };
  if (path === undefined) return outputBytes(output, fileName);
  writeAtomically(path, output);
  return undefined;
}
