// Compiles schemas/ with ajv ahead of time, so that validation needs no eval and works under a strict CSP.
import { mkdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';

const SOURCES = ['values', 'keras-object', 'graph'].map((name) => `schemas/${name}.schema.json`);
const OUTPUT = 'src/config/generated/validators';
const changedAt = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

if ([...SOURCES, new URL(import.meta.url)].some((path) => changedAt(path) > changedAt(`${OUTPUT}.js`))) {
  const { default: Ajv } = await import('ajv');
  const { default: standaloneCode } = await import('ajv/dist/standalone/index.js');
  const schemas = SOURCES.map((path) => JSON.parse(readFileSync(path, 'utf8')));
  // Python writes NaN and Infinity, so numbers need not be finite. Counting UTF-16 units needs no helper at run time.
  const options = { strictNumbers: false, allowUnionTypes: true, unicode: false, logger: false };
  const ajv = new Ajv({ schemas, ...options, code: { source: true, esm: true } });
  const types = Object.entries(schemas[0].definitions);
  const exported = {
    kerasObject: 'keras-object.schema.json',
    graph: 'graph.schema.json',
    history: 'graph.schema.json#/definitions/history',
  };
  const byType = Object.fromEntries(types.map(([name]) => [`${name}Value`, `values.schema.json#/definitions/${name}`]));
  const table = types.map(([name, { description }]) => `${name}: [${name}Value, ${JSON.stringify(description)}]`);
  mkdirSync('src/config/generated', { recursive: true });
  writeFileSync(
    `${OUTPUT}.d.ts`,
    `export type Validator = ((value: unknown) => boolean) & { errors?: { instancePath: string; message?: string }[] | null };
export const ${Object.keys(exported)
      .map((name) => `${name}: Validator`)
      .join(', ')};
export const values: Record<string, [validator: Validator, description: string]>;\n`,
  );
  writeFileSync(
    `${OUTPUT}.js`,
    `${standaloneCode(ajv, { ...exported, ...byType })}\nexport const values = {${table}};\n`,
  );
}
