import type { Limits } from '../../document/limits.js';
import { emptyState, ensureChild, type ObjectState } from '../../document/model-document.js';
import { type ByteSource, sliceSource } from '../io/byte-source.js';
import { openZip } from '../zip/read.js';
import { numpyArray, readNpyHeader } from './npy.js';

/** Weights in NumPy's zip of arrays, each under the path of its layer and its key. */
export async function readNpz(file: ByteSource, limits: Limits): Promise<ObjectState> {
  const files = openZip(file, limits);
  const root = emptyState();
  for (const name of files.list() ?? []) {
    const member = await files.open(name);
    const header = readNpyHeader(member);
    const data = sliceSource(member, header.start, member.size - header.start);
    const parts = name
      .replace(/\.npy$/, '')
      .split('/')
      .filter((part) => part !== '__root__' && part !== 'vars');
    const key = parts.pop() ?? '';
    (parts.length ? ensureChild(root, parts.join('/')) : root).variables.set(key, numpyArray(data, header));
  }
  return root;
}
