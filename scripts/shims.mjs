// When Node imports a CommonJS file it parses it three times, which for tfjs's 4 MB is most of our start-up.
// So the bundle imports such packages through the `imports` of package.json, which lead Node to small files that
// `require` them.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname } from 'node:path';

const require = createRequire(import.meta.url);
const imports = Object.entries(JSON.parse(readFileSync('package.json', 'utf8')).imports);

/** Packages that few programs need, with the functions that we call. Each loads at the first call. */
const ON_DEMAND = { semver: ['compare', 'parse', 'satisfies', 'validRange'] };

function linesFor(target) {
  if (ON_DEMAND[target]) {
    return ON_DEMAND[target].map((name) => `exports.${name} = (...args) => require('${target}').${name}(...args);`);
  }
  return [
    `const loaded = require('${target}');`,
    'module.exports = loaded;',
    // Node finds a CommonJS file's names by reading it, not by running it.
    `0 && (module.exports = { ${Object.keys(require(target)).filter((name) => name !== 'default')} });`,
  ];
}

function writeShims() {
  for (const [, { node: file, default: target }] of imports) {
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, `${linesFor(target).join('\n')}\n`);
  }
}

export const shims = {
  name: 'shims',
  setup(build) {
    const aliases = new Map(imports.map(([alias, targets]) => [targets.default, alias]));
    build.onResolve({ filter: /^[@a-z]/ }, ({ path }) =>
      aliases.has(path) ? { path: aliases.get(path), external: true } : undefined,
    );
    build.onEnd(writeShims);
  },
};
