import { ensureChild, type ObjectState } from '../../document/model-document.js';
import { bytesContent, type Content } from '../io/content.js';
import { type FileSet, safePath } from '../io/file-set.js';
import { LITTER } from '../zip/read.js';

export const ASSETS = 'assets';

/** A copy, so that a small file does not keep a whole archive in memory. */
export async function readFile(files: FileSet, path: string): Promise<Uint8Array> {
  return new Uint8Array((await files.find(path))?.read() ?? []);
}

/** Puts each file under `assets/` into the state whose path its folder has. */
export async function readAssets(files: FileSet, paths: readonly string[], root: ObjectState): Promise<void> {
  for (const path of paths.filter((path) => !LITTER.test(path))) {
    const parts = path.split('/').slice(1);
    const name = parts.pop() ?? '';
    const state = parts.length ? ensureChild(root, parts.join('/')) : root;
    const file = await files.find(path);
    if (file) state.assets.set(name, new Uint8Array(file.read()));
  }
}

/** Where a server, which lists nothing, may have vocabularies: in each group of a layer that keeps one. */
export function likelyAssetPaths(state: ObjectState, folder = ASSETS): string[] {
  const own = /\/(text_vectorization|(string|integer)_lookup|_lookup_layer)(_\d+)?$/.test(folder);
  return [
    ...(own ? [`${folder}/vocabulary.txt`] : []),
    ...[...state.children].flatMap(([name, child]) => likelyAssetPaths(child, `${folder}/${name}`)),
  ];
}

export function addAssetMembers(members: Map<string, Content>, state: ObjectState, folder = ASSETS): void {
  for (const [name, bytes] of state.assets) members.set(`${folder}/${safePath(name, folder)}`, bytesContent(bytes));
  for (const [name, child] of state.children) addAssetMembers(members, child, `${folder}/${safePath(name, folder)}`);
}
