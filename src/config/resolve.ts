import { KerasmithError } from '../common/errors.js';
import { kerasSnakeCase, nearMatches, snakeCase } from '../common/names.js';
import type { ObjectKind } from '../registry/kinds.js';
import { bareName, type Registrable } from '../registry/registry.js';
import type { Lookup } from '../registry/scope.js';
import { DECLARATIONS, declarationOf, findDeclaration, kindsToSearch } from './catalog.js';
import type { Declaration } from './declaration.js';
import { askExtensions } from './extensions.js';
import { isJsonObject } from './json.js';
import type { KerasObjectConfig } from './object-config.js';

/** What a name stands for. It is never anything but a built-in or what the caller supplied. */
export type Resolved =
  { declaration: Declaration; custom?: undefined } | { custom: Registrable; declaration?: undefined };

/** Something that a config needs and the caller must supply. */
export interface MissingObject {
  /** The key to supply it under: for a lambda, the name of its layer. */
  name: string;
  type: 'class' | 'function' | 'python-lambda' | 'javascript-lambda';
  /** Where the config first mentions it. */
  path: string;
  kind?: ObjectKind;
  /** The plugin that the file says it came from. */
  plugin?: { name: string; version: string };
}

const asCustom = (custom: Registrable | undefined): Resolved | undefined => custom && { custom };

export function resolveClass(object: KerasObjectConfig, lookup: Lookup, expected?: ObjectKind): Resolved | undefined {
  const { class_name: className } = object;
  const key = object.registered_name || className;
  const declaration = declarationOf(object, expected);
  // Keras gives every op its class name as registered name, so a custom layer called `Add` must not capture the op.
  if (declaration?.kind === 'op' && key === className) return { declaration };
  const custom = lookup.exact(key) ?? lookup.exact(className);
  return (
    asCustom(custom) ??
    (declaration && { declaration }) ??
    asCustom(lookup.bySuffix(key) ?? askExtensions((each) => each.findClass?.(object)))
  );
}

/** Resolves a bare name such as `relu`, `he_normal`, tfjs's `heNormal` or `pkg>f`. */
export function resolveName(name: string, lookup: Lookup, kind?: ObjectKind): Resolved | undefined {
  const custom = lookup.exact(name) ?? lookup.exact(bareName(name));
  if (custom) return { custom };
  const kinds: ObjectKind[] = kind ? kindsToSearch(undefined, kind) : ['activation', 'loss', 'metric'];
  for (const respell of [String, snakeCase, kerasSnakeCase, (text: string): string => text.toLowerCase()]) {
    const spelling = respell(name);
    const declaration = kinds.map((each) => findDeclaration(each, spelling)).find(Boolean);
    if (declaration) return { declaration };
  }
  return asCustom(lookup.bySuffix(name));
}

export function lambdaTypeOf({ config }: KerasObjectConfig): MissingObject['type'] {
  return isJsonObject(config) && config.language === 'javascript' ? 'javascript-lambda' : 'python-lambda';
}

function describeMissing({ name, type, path, kind, plugin }: MissingObject, lookup: Lookup): string {
  const place = (plugin ? ` of the plugin "${plugin.name}" ${plugin.version}` : '') + (path ? ` at ${path}` : '');
  if (type === 'python-lambda') return `the Python lambda of the layer "${name}"${place}, which is never run`;
  if (type === 'javascript-lambda') {
    return `the JavaScript lambda of "${name}"${place}, which runs only with safeMode: false`;
  }
  const kinds = kindsToSearch(undefined, kind);
  const builtIns = DECLARATIONS.filter((each) => kinds.includes(each.kind) && each.kind !== 'op');
  const names = [
    ...lookup.entries().map(([key]) => key),
    ...builtIns.flatMap((each) => [each.name, ...(each.aliases ?? [])]),
  ];
  const near = nearMatches(name, names).filter((match) => match !== name);
  return `the ${kind ?? type} "${name}"${place}${near.length ? ` (near: ${near.join(', ')})` : ''}`;
}

/** One error that names everything that is missing, and shows how to supply it. */
export function missingObjectsError(missing: readonly MissingObject[], lookup: Lookup): KerasmithError {
  const lines = missing.map((object) => describeMissing(object, lookup));
  const onlyLambdas = missing.every(({ type }) => type.endsWith('lambda'));
  const example = missing.slice(0, 3).map(({ name, type, kind }) => {
    const parameters = kind === 'loss' || kind === 'metric' ? 'yTrue, yPred' : 'x';
    return `${JSON.stringify(name)}: ${type === 'class' ? 'YourClass' : `(${parameters}) => ...`}`;
  });
  const reason =
    lines.length === 1
      ? `This needs ${lines[0]}`
      : `This needs ${lines.length} custom objects:\n${lines.map((line) => `  - ${line}`).join('\n')}`;
  return new KerasmithError(onlyLambdas ? 'UNSAFE' : 'UNKNOWN_OBJECT', reason, {
    path: missing[0].path || undefined,
    remedy:
      (missing.some(({ plugin }) => plugin)
        ? 'Install the plugin, and pass it in { plugins } or with --plugin. Or: '
        : '') +
      `Supply ${lines.length === 1 ? 'it' : 'them'} in JavaScript, as in { customObjects: { ${example.join(', ')} } }. ` +
      'For a model file, `kerasmith scaffold MODEL` writes a plugin to start from.',
  });
}
