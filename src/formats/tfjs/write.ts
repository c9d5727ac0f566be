import type { ModelDocument } from '../../document/model-document.js';
import { byteLengthOf, type StoredArray } from '../../document/stored-array.js';
import type { WriteContext } from '../format.js';
import { arrayContent, bytesContent, type Content, joinContents, type Output, textContent } from '../io/content.js';
import { artifactsOf } from './artifacts.js';

/** As TensorFlow.js's converter has it: browsers cache files up to this size. */
const SHARD_BYTES = 4 * 2 ** 20;

export function shardsOf(arrays: readonly StoredArray[], shardBytes = SHARD_BYTES): Content[] {
  const shards: Content[][] = [[]];
  let free = shardBytes;
  for (const array of arrays) {
    const size = byteLengthOf(array);
    for (let start = 0; start < size; ) {
      if (!free) {
        shards.push([]);
        free = shardBytes;
      }
      const length = Math.min(free, size - start);
      const filling = (4 - (length % 4)) % 4;
      shards[shards.length - 1].push(arrayContent(array, start, start + length), bytesContent(new Uint8Array(filling)));
      start += length;
      free -= length + filling;
    }
  }
  return shards.map(joinContents);
}

export function writeTfjs(document: ModelDocument, { fileName, includeOptimizer }: WriteContext): Output {
  const { header, weights, obstacles } = artifactsOf(document, includeOptimizer);
  const shards = shardsOf(weights.map(({ array }) => array));
  const prefix = fileName === 'model.json' ? '' : `${fileName.replace(/\.json$/i, '').replace(/[^\w.-]/g, '_')}.`;
  const companions = new Map(
    shards.map((shard, at) => [`${prefix}group1-shard${at + 1}of${shards.length}.bin`, shard]),
  );
  const specs = weights.map(({ spec }) => spec);
  return {
    main: (nameOf) =>
      textContent(
        JSON.stringify({ ...header, weightsManifest: [{ paths: [...companions.keys()].map(nameOf), weights: specs }] }),
      ),
    companions,
    needKerasmith: obstacles,
  };
}
