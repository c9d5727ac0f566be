// Makes `require` work. Each CommonJS entry loads the ES module, so a program that uses both has one registry.
import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { basename } from 'node:path';

for (const { import: esm, require: commonjs } of Object.values(
  JSON.parse(readFileSync('package.json', 'utf8')).exports,
)) {
  if (commonjs) writeFileSync(commonjs.default, `module.exports = require('./${basename(esm.default)}');\n`);
}
// TypeScript takes the kind of a declaration file from the nearest package.json.
cpSync('dist/types', 'dist/types-commonjs', { recursive: true });
writeFileSync('dist/types-commonjs/package.json', '{ "type": "commonjs" }\n');
