// Enforces the one direction of imports that docs/architecture.md describes.
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative, sep } from 'node:path';

/** Each folder's direct dependencies. What those may import is allowed too. */
const DEPENDS_ON = {
  common: [],
  registry: ['common'],
  config: ['registry'],
  document: ['config'],
  formats: ['document'],
  backend: ['common'],
  engine: ['backend', 'document'],
  layers: ['engine'],
  training: ['layers'],
  models: ['training'],
  stock: ['models'],
  saving: ['stock', 'formats'],
  clone: ['stock'],
  plugins: ['saving', 'clone'],
  data: ['saving'],
  tune: ['clone', 'data'],
  report: ['tune'],
  tabular: ['report'],
  cli: ['tabular', 'plugins'],
  entries: ['cli'],
};
const WITHOUT_TFJS = ['common', 'registry', 'config', 'document', 'formats'];
const WITH_NODE = ['tune', 'report', 'tabular', 'cli', 'entries'];
const IMPORT =
  /^\s*(?:import|export)\s+(type\s)?[^;'"]*?['"]([^'"]+)['"];|(?<!typeof )\bimport\(['"]([^'"]+)['"]\)(?!\.[A-Z])/gm;

const reachable = (folder) => [folder, ...DEPENDS_ON[folder].flatMap(reachable)];

function faultOf(file, folder, target, typeOnly) {
  if (target.startsWith('node:')) {
    return typeOnly || WITH_NODE.includes(folder) ? undefined : 'must run in a browser: use nodeModule()';
  }
  if (target.startsWith('@tensorflow/')) return WITHOUT_TFJS.includes(folder) ? 'must not load tfjs' : undefined;
  if (!target.startsWith('.')) return undefined;
  const other = relative('src', join('src', dirname(file), target)).split(sep)[0];
  return other === '..' || reachable(folder).includes(other) ? undefined : `may not depend on ${other}`;
}

const faults = [];
for (const file of readdirSync('src', { recursive: true }).filter((name) => name.endsWith('.ts'))) {
  const folder = file.split(sep)[0];
  if (!(folder in DEPENDS_ON)) {
    faults.push(`src/${file}: the folder ${folder} has no place in the order of imports`);
    continue;
  }
  for (const [, typeOnly, fixed, lazy] of readFileSync(join('src', file), 'utf8').matchAll(IMPORT)) {
    const fault = faultOf(file, folder, fixed ?? lazy, typeOnly);
    if (fault) faults.push(`src/${file} imports ${fixed ?? lazy}, but ${folder} ${fault}`);
  }
}
console.log(faults.join('\n') || 'Imports run in one direction.');
process.exitCode = faults.length ? 1 : 0;
