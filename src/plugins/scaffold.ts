// Writes the source of a plugin for what a model lacks. Text from the file enters it only as string literals.
import { camelCase } from '../common/names.js';
import { isPlainObject } from '../common/values.js';
import { VERSION } from '../common/version.js';
import { auditConfig } from '../config/audit.js';
import { LAYER_KEYS } from '../config/declaration.js';
import type { Json } from '../config/json.js';
import { isObjectConfig, type KerasObjectConfig } from '../config/object-config.js';
import type { MissingObject } from '../config/resolve.js';
import type { ModelDocument } from '../document/model-document.js';
import { type DocumentWeight, layersOf, rootOf, weightsOf } from '../document/walk.js';
import { bareName } from '../registry/registry.js';
import type { LookupOptions } from '../registry/scope.js';

export interface ScaffoldOptions extends LookupOptions {
  name: string;
  /** TypeScript, or else JavaScript with its types in comments. */
  typescript: boolean;
}

interface Template {
  base: string;
  method: string;
  parameters: string[];
}

const TEMPLATES: Readonly<Record<string, Template>> = {
  layer: { base: 'Layer', method: 'call', parameters: ['inputs'] },
  model: { base: 'Model', method: 'call', parameters: ['inputs'] },
  initializer: { base: 'Initializer', method: 'apply', parameters: ['shape'] },
  regularizer: { base: 'Regularizer', method: 'apply', parameters: ['x'] },
  constraint: { base: 'Constraint', method: 'apply', parameters: ['weight'] },
  loss: { base: 'Loss', method: 'call', parameters: ['yTrue', 'yPred'] },
};

/** A string literal that is also safe inside a line comment. */
const quote = (text: string): string =>
  JSON.stringify(text).replace(
    /[\u007f-\u009f\u2028\u2029]/g,
    (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
const propertyKey = (key: string): string => (/^[a-z]\w*$/i.test(key) ? key : `[${quote(key)}]`);
const shapeOf = ({ array }: DocumentWeight): string => `[${array.shape.map(Number).join(', ')}]`;

function objectsIn(value: unknown, found: KerasObjectConfig[] = []): KerasObjectConfig[] {
  if (isObjectConfig(value)) found.push(value);
  if (Array.isArray(value) || isPlainObject(value)) for (const item of Object.values(value)) objectsIn(item, found);
  return found;
}

/** The field that takes all the values that the file has for a key. */
function fieldFor(values: (Json | undefined)[]): string {
  const given = values.filter((value) => value !== undefined && value !== null);
  const types = new Set(given.map((value) => typeof value));
  const [type] = types;
  const maker = types.size === 1 && ['number', 'string', 'boolean'].includes(type) ? type : 'any()';
  return `field.${maker}(${given.length < values.length ? 'null' : ''})`;
}

class Scaffold {
  private readonly identifiers = new Set<string>();
  private readonly bases = new Set<string>();
  private readonly objects: KerasObjectConfig[];

  constructor(
    private readonly document: ModelDocument,
    private readonly options: ScaffoldOptions,
  ) {
    this.objects = objectsIn(document.config);
  }

  write(missing: readonly MissingObject[]): string {
    const parts = missing.map((object) => {
      const identifier = this.identifierFor(object);
      return {
        object,
        identifier,
        source: object.type === 'class' ? this.classFor(object, identifier) : this.functionFor(object, identifier),
      };
    });
    const imports = [
      ...this.bases,
      'definePlugin',
      ...(this.bases.size ? ['field'] : []),
      ...(this.options.typescript ? ['type tf'] : []),
    ];
    const entries = parts.map(({ object, identifier }) => `    ${quote(object.name)}: ${identifier},`);
    const plugin = [
      'export default definePlugin({',
      `  name: ${quote(this.options.name)},`,
      "  version: '0.1.0',",
      `  requires: { kerasmith: '>=${VERSION}' },`,
      '  objects: {',
      ...entries,
      '  },',
      '});',
    ];
    return `${[`import { ${imports.join(', ')} } from 'kerasmith';`, ...parts.map(({ source }) => source), plugin.join('\n')].join('\n\n')}\n`;
  }

  /** Never a reserved word or an imported name, thanks to its suffix. */
  private identifierFor({ name, type }: MissingObject): string {
    const word =
      camelCase(
        bareName(name)
          .replace(/\W+/g, '_')
          .replace(/^[\d_]+/, ''),
      ) || 'custom';
    const taken = /^(Layer|Model|Initializer|Regularizer|Constraint|Loss|Error)$/;
    const capitalized = word[0].toUpperCase() + word.slice(1);
    const stem = type !== 'class' ? `${word}Function` : taken.test(capitalized) ? `Custom${capitalized}` : capitalized;
    let identifier = stem;
    for (let count = 2; this.identifiers.has(identifier); count++) identifier = `${stem}${count}`;
    this.identifiers.add(identifier);
    return identifier;
  }

  /** A function's head with its types, and a body that throws. */
  private unwritten(head: string, parameters: string[], what: string): string[] {
    const tensor = this.options.typescript ? 'tf.Tensor' : "import('kerasmith').tf.Tensor";
    const typeOf = (parameter: string): string => (parameter === 'shape' ? 'number[]' : tensor);
    const body = [`  throw new Error(${quote(`${what} is not written yet`)});`, '}'];
    if (this.options.typescript)
      return [`${head}(${parameters.map((each) => `${each}: ${typeOf(each)}`).join(', ')}): ${tensor} {`, ...body];
    const tags = [...parameters.map((each) => `@param {${typeOf(each)}} ${each}`), `@returns {${tensor}}`];
    return ['/**', ...tags.map((tag) => ` * ${tag}`), ' */', `${head}(${parameters.join(', ')}) {`, ...body];
  }

  private functionFor({ name, type, kind }: MissingObject, identifier: string): string {
    const parameters = kind === 'loss' || kind === 'metric' ? ['yTrue', 'yPred'] : ['x'];
    const note = type === 'function' ? [] : [`// In place of the lambda in the layer ${quote(name)}.`];
    return [...note, ...this.unwritten(`export function ${identifier}`, parameters, name)].join('\n');
  }

  private classFor({ name, kind, path }: MissingObject, identifier: string): string {
    const isInstance = (object: KerasObjectConfig): boolean =>
      (object.registered_name || object.class_name) === name && isPlainObject(object.config);
    const configs = this.objects.filter(isInstance).map(({ config }) => config);
    const role = kind ?? Object.keys(TEMPLATES).find((each) => path.endsWith(each)) ?? 'layer';
    const { base, method, parameters } = TEMPLATES[role] ?? TEMPLATES.layer;
    if (!(role in TEMPLATES))
      return `// Write this ${role} by extending its base class: the model loads uncompiled without it.\nexport class ${identifier} {}`;
    const implied =
      method === 'call'
        ? [...Object.keys(LAYER_KEYS), 'reduction'].filter((key) => key !== 'reduction' || role === 'loss')
        : [];
    const keys = [...new Set(configs.flatMap(Object.keys))].filter((key) => !implied.includes(key));
    const fields = keys.map((key) => `  ${propertyKey(key)}: ${fieldFor(configs.map((config) => config[key]))},`);
    const { typescript } = this.options;
    const [table, override] = [`${identifier}Fields`, typescript ? 'override ' : ''];
    this.bases.add(base);
    const members = [
      `static ${override}${typescript ? 'readonly ' : ''}fields = ${table};`,
      ...this.weightsFor(isInstance, override),
      '',
      ...this.unwritten(`${override}${method}`, parameters, `${name}.${method}`),
    ];
    return [
      `const ${table} = {${fields.length ? `\n${fields.join('\n')}\n` : ''}};\n`,
      ...(typescript ? [] : [`/** @extends {${base}<typeof ${table}>} */`]),
      `export class ${identifier} extends ${base}${typescript ? `<typeof ${table}>` : ''} {`,
      ...members.map((line) => line && `  ${line}`),
      '}',
    ].join('\n');
  }

  private weightsFor(isInstance: (object: KerasObjectConfig) => boolean, override: string): string[] {
    const layer = [rootOf(this.document), ...layersOf(this.document)].find(({ entry }) => isInstance(entry));
    const own: string[] = [];
    const sublayers = new Map<string, string[]>();
    for (const weight of layer ? weightsOf(layer) : []) {
      const cut = layer?.state?.flat ? -1 : weight.name.lastIndexOf('/');
      const [path, name] = [
        weight.name.slice(0, cut),
        /^\d+$/.test(weight.name) ? `weight_${weight.name}` : weight.name,
      ];
      if (cut < 0) own.push(`  this.addWeight({ name: ${quote(name)}, shape: ${shapeOf(weight)} });`);
      else sublayers.set(path, [...(sublayers.get(path) ?? []), shapeOf(weight)]);
    }
    const notes = Array.from(sublayers, ([path, shapes]) => `//   ${quote(path)}: ${shapes.join(', ')}`);
    return [
      ...(notes.length
        ? ['', '// Make these sublayers as properties, named by the first part of each path. Their weights:', ...notes]
        : []),
      ...(own.length
        ? [
            '',
            `// The shapes are those of ${quote(layer?.name ?? '')}.`,
            `${override}build()${override ? ': void' : ''} {`,
            ...own,
            '}',
          ]
        : []),
    ];
  }
}

/** The source of a plugin with a stub for each missing class, function and lambda, or undefined if none is missing. */
export function scaffoldPlugin(document: ModelDocument, options: ScaffoldOptions): string | undefined {
  const { missing, missingForTraining } = auditConfig(document.config, options);
  const all = [...new Map([...missingForTraining, ...missing].map((object) => [object.name, object])).values()];
  return all.length ? new Scaffold(document, options).write(all) : undefined;
}
