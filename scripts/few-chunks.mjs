// esbuild makes a chunk for each set of entry points that share a file. That would have a load open some sixty chunks,
// at about half a millisecond each. Here, whatever needs part of the TensorFlow.js-free core imports all of it.
import { relative, resolve } from 'node:path';
import { build } from 'esbuild';

const ROOTS = ['src/entries/index.ts', 'src/formats/keras/read.ts', 'src/formats/keras/write.ts'];
const CORE_FOLDERS = /^src\/(registry|config|document|formats)\//;

/** The files that `roots` import statically, themselves included, in the order in which they are met. */
function reachedFrom(roots, inputs, found = new Set()) {
  for (const file of roots) {
    if (found.has(file)) continue;
    found.add(file);
    const imported = inputs[file].imports.filter(({ kind, external }) => kind === 'import-statement' && !external);
    reachedFrom(
      imported.map(({ path }) => path),
      inputs,
      found,
    );
  }
  return found;
}

/** A plugin for a build with these options. */
export async function fewChunks(options) {
  const { inputs, outputs } = (await build({ ...options, metafile: true, write: false })).metafile;
  const core = [...reachedFrom(ROOTS, inputs)].filter((file) => CORE_FOLDERS.test(file));
  const needsCore = (file) => core.some(Set.prototype.has, reachedFrom([file], inputs));
  const hasDefault = (file) =>
    Object.values(outputs).some(({ entryPoint, exports }) => entryPoint === file && exports.includes('default'));
  const moduleOf = (lines) => ({ contents: lines.join('\n'), resolveDir: '.' });
  return {
    name: 'few-chunks',
    setup({ onResolve, onLoad }) {
      onResolve({ filter: /^few-chunks:core$/ }, () => ({ path: 'core', namespace: 'core' }));
      onResolve({ filter: /^(\.|src\/)/ }, ({ path, kind, resolveDir }) => {
        if (kind !== 'entry-point' && kind !== 'dynamic-import') return undefined;
        const file = relative('.', resolve(resolveDir, path)).replaceAll('\\', '/').replace(/\.js$/, '.ts');
        return needsCore(file) ? { path: file, namespace: 'with-core' } : undefined;
      });
      onLoad({ filter: /./, namespace: 'core' }, () => moduleOf(core.map((file) => `import './${file}';`)));
      onLoad({ filter: /./, namespace: 'with-core' }, ({ path }) =>
        moduleOf([
          "import 'few-chunks:core';",
          `export * from './${path}';`,
          hasDefault(path) ? `export { default } from './${path}';` : '',
        ]),
      );
    },
  };
}
