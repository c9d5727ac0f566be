// When Node imports a CommonJS file it parses it three times, which for tfjs's 4 MB is most of our start-up.
// So the bundle imports tfjs through the `imports` of package.json, which lead Node to small files that `require` it.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname } from 'node:path';

const require = createRequire(import.meta.url);
const shims = Object.entries(JSON.parse(readFileSync('package.json', 'utf8')).imports);

function writeShims() {
  for (const [, { node: file, default: target }] of shims) {
    const lines = [`const loaded = require('${target}');`, 'module.exports = loaded;'];
    // Node finds a CommonJS file's names by reading it, not by running it.
    lines.push(`0 && (module.exports = { ${Object.keys(require(target)).filter((name) => name !== 'default')} });`);
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, `${lines.join('\n')}\n`);
  }
}

export const tfjsShims = {
  name: 'tfjs-shims',
  setup(build) {
    const aliases = new Map(shims.map(([alias, targets]) => [targets.default, alias]));
    build.onResolve({ filter: /^@tensorflow\// }, ({ path }) => ({ path: aliases.get(path) ?? path, external: true }));
    build.onEnd(writeShims);
  },
};
