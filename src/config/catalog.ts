import { OBJECT_KINDS, type ObjectKind } from '../registry/kinds.js';
import type { Declaration } from './declaration.js';
import * as declared from './declarations/index.js';
import type { Json, JsonObject } from './json.js';
import type { KerasObjectConfig } from './object-config.js';

const USUAL_MODULES: Readonly<Record<ObjectKind, string>> = {
  layer: 'keras.layers',
  model: 'keras.models',
  activation: 'keras.activations',
  initializer: 'keras.initializers',
  regularizer: 'keras.regularizers',
  constraint: 'keras.constraints',
  loss: 'keras.losses',
  metric: 'keras.metrics',
  optimizer: 'keras.optimizers',
  schedule: 'keras.optimizers.schedules',
  callback: 'keras.callbacks',
  op: 'keras.src.ops.numpy',
  quantizer: 'keras.quantizers',
};

/** The first word of a module path that appears here gives the kind; private paths have these words too. */
const KIND_BY_MODULE_WORD: readonly [string, ObjectKind][] = [
  ['schedules', 'schedule'],
  ['ops', 'op'],
  ['layers', 'layer'],
  ['models', 'model'],
  ['activations', 'activation'],
  ['initializers', 'initializer'],
  ['regularizers', 'regularizer'],
  ['constraints', 'constraint'],
  ['losses', 'loss'],
  ['metrics', 'metric'],
  ['optimizers', 'optimizer'],
  ['callbacks', 'callback'],
];
const KERAS_MODULE = /^(keras|keras_core|tf_keras|tensorflow(\.python)?\.keras)(\.|$)/;

const isDeclaration = (value: unknown): value is Declaration =>
  typeof value === 'object' && value !== null && 'kind' in value && 'keys' in value;

/** Every built-in class and function. */
export const DECLARATIONS: readonly Declaration[] = Object.values<unknown>(declared).flat().filter(isDeclaration);

const byKindAndName = new Map(OBJECT_KINDS.map((kind) => [kind, new Map<string, Declaration>()]));
for (const declaration of DECLARATIONS) {
  for (const name of [declaration.name, ...(declaration.aliases ?? [])])
    byKindAndName.get(declaration.kind)?.set(name, declaration);
}

export function findDeclaration(kind: ObjectKind, name: string): Declaration | undefined {
  return byKindAndName.get(kind)?.get(name);
}

export function moduleOf(declaration: Declaration): string {
  return declaration.module ?? USUAL_MODULES[declaration.kind];
}

/** Whether a config's class may be one of Keras's own. A user's class called `Attention` is not. */
export function mayBeBuiltIn({ module, registered_name }: Partial<KerasObjectConfig<unknown>>): boolean {
  if (typeof module === 'string') return KERAS_MODULE.test(module);
  return !(module === null && registered_name);
}

/** The kinds to look a built-in name up under, likeliest first. */
export function kindsToSearch(module: string | null | undefined, expected?: ObjectKind): ObjectKind[] {
  if (module === 'keras.layers' && (expected === 'layer' || expected === 'model')) return ['layer', 'model', 'op'];
  if (expected && expected !== 'layer' && expected !== 'model' && expected !== 'metric') return [expected];
  const words = module?.split('.') ?? [];
  const named = KIND_BY_MODULE_WORD.find(([word]) => words.includes(word))?.[1];
  if (expected === 'layer' || expected === 'model') {
    // In a graph, a class from keras.src.activations or keras.src.backend is an op as well.
    const isOp = named === 'op' || named === 'activation' || words.includes('backend');
    return isOp ? ['op'] : ['layer', 'model', 'op'];
  }
  if (expected === 'metric') return named === 'loss' ? ['loss', 'metric'] : ['metric', 'loss'];
  return named ? [named, ...OBJECT_KINDS.filter((kind) => kind !== named)] : [...OBJECT_KINDS];
}

/** The built-in that a config describes, or undefined for a custom class. */
export function declarationOf(object: KerasObjectConfig<unknown>, expected?: ObjectKind): Declaration | undefined {
  if (!mayBeBuiltIn(object)) return undefined;
  // An activation that is a class is a layer.
  for (const kind of kindsToSearch(object.module, expected === 'activation' ? 'layer' : expected)) {
    const declaration = findDeclaration(kind, object.class_name);
    if (declaration) return declaration;
  }
  return undefined;
}

const defaultsByKeys = new WeakMap<Declaration['keys'], JsonObject>();

export function withDefaults({ keys }: Declaration, config: JsonObject): JsonObject {
  let defaults = defaultsByKeys.get(keys);
  if (!defaults) {
    const optional = Object.entries(keys).filter(([, key]) => !key.required);
    defaults = Object.fromEntries(optional.map(([name, key]) => [name, key.default as Json]));
    defaultsByKeys.set(keys, defaults);
  }
  return { ...defaults, ...config };
}
