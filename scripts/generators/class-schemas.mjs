// Writes the JSON Schema of each built-in's config from its declaration, for tools that validate Keras configs.
import { readdirSync, statSync, writeFileSync } from 'node:fs';

const OUTPUT = 'schemas/classes.schema.json';
const SOURCES = readdirSync('src/config/declarations').map((name) => `src/config/declarations/${name}`);
const changedAt = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

function schemaOfField({ type, choices, nullable, rank, unsupported, default: usual }) {
  if (unsupported) return { const: usual, description: unsupported };
  const typed = { $ref: `values.schema.json#/definitions/${type}` };
  const sized = rank
    ? { allOf: [typed, { anyOf: [{ type: 'integer' }, { type: 'array', minItems: rank, maxItems: rank }] }] }
    : typed;
  const tagged = {
    type: 'object',
    required: ['class_name'],
    properties: { class_name: { enum: ['__tuple__', '__numpy__', '__tensor__'] } },
  };
  const forms = [sized, ...(nullable ? [{ type: 'null' }] : []), ...(/s$|shape|list/.test(type) ? [tagged] : [])];
  return { ...(choices ? { enum: choices } : { anyOf: forms }), default: usual };
}

if ([...SOURCES, new URL(import.meta.url)].some((path) => changedAt(path) > changedAt(OUTPUT))) {
  const { build } = await import('esbuild');
  const contents = "export { DECLARATIONS } from './catalog.ts'; export { allKeysOf } from './declaration.ts';";
  const { outputFiles } = await build({
    stdin: { contents, resolveDir: 'src/config' },
    bundle: true,
    format: 'esm',
    write: false,
  });
  const { DECLARATIONS, allKeysOf } = await import(`data:text/javascript,${encodeURIComponent(outputFiles[0].text)}`);
  const definitions = DECLARATIONS.filter(({ isFunction, refused }) => !isFunction && !refused).map((declaration) => {
    const keys = Object.entries(allKeysOf(declaration));
    const properties = keys.map(([key, field]) => [key, schemaOfField(field)]);
    const required = keys.filter(([, field]) => field.required).map(([key]) => key);
    return [
      `${declaration.kind}.${declaration.name}`,
      { type: 'object', required, properties: Object.fromEntries(properties), additionalProperties: false },
    ];
  });
  const header = {
    $schema: 'http://json-schema.org/draft-07/schema#',
    $id: 'classes.schema.json',
    title: 'The config of each built-in, by kind.Name',
  };
  writeFileSync(OUTPUT, JSON.stringify({ ...header, definitions: Object.fromEntries(definitions) }));
}
