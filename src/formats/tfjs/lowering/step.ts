import { findDeclaration, withDefaults } from '../../../config/catalog.js';
import type { Json, JsonObject } from '../../../config/json.js';
import { isObjectConfig, type KerasObjectConfig } from '../../../config/object-config.js';
import { stockClassName } from '../../../config/upgrade/tfjs/stock-classes.js';
import type { ObjectState } from '../../../document/model-document.js';
import type { StoredArray } from '../../../document/stored-array.js';
import { childAt } from '../../../document/structure.js';
import type { Emitter } from './emitter.js';
import { ALL_TRUE, isMask, isValue, lacks, listOf, type Mask, type Value } from './value.js';

/** One call of a layer or an op of the source model. */
export interface Step {
  readonly to: Emitter;
  /** Its name in Keras 3. */
  readonly className: string;
  /** With the defaults filled in. */
  readonly config: JsonObject;
  readonly state: ObjectState | undefined;
  /** The first argument. */
  readonly input: unknown;
  /** The others, by name. */
  readonly args: Readonly<Record<string, unknown>>;
  /** Lowers a layer or a model that this one holds. */
  lowerInner(layer: KerasObjectConfig, state: ObjectState | undefined, x: Value): unknown;
}

export type Lowered = Value | Mask | Value[];
export type Rule = (step: Step) => Lowered;
export type Rules = Readonly<Record<string, Rule>>;

export function tensorOf(item: unknown): Value {
  const [only, ...rest] = listOf(item);
  return isValue(only) && !rest.length ? only : lacks('this kind of argument');
}

export const tensorsOf = (items: unknown): Value[] => listOf(items).map(tensorOf);

/** The mask that a call is given, or else the one on its input. */
export function maskOf(given: unknown, x: Value): Mask | undefined {
  const [first] = listOf(given);
  if (first === null || first === undefined) return x.mask;
  if (first === ALL_TRUE) return undefined;
  return isMask(first) ? first : lacks('masks that are passed as tensors');
}

export function variablesOf(state: ObjectState | undefined, count: number, path = ''): StoredArray[] {
  const owner = path ? childAt(state, path) : state;
  return Array.from(
    { length: count },
    (_, index) => owner?.variables.get(String(index)) ?? lacks('a way to start without the weights'),
  );
}

/** The layer's variables, under the names that tfjs has for them. Falsy names are skipped. */
export function namedWeights(
  state: ObjectState | undefined,
  names: readonly unknown[],
  path = '',
): Record<string, StoredArray> {
  const present = names.filter((name) => typeof name === 'string');
  const arrays = variablesOf(state, present.length, path);
  return Object.fromEntries(present.map((name, index) => [name, arrays[index]]));
}

function stockRegularizer(given: Json): Json {
  const object = typeof given === 'string' ? { class_name: given, config: {} } : given;
  if (!isObjectConfig(object)) return null;
  const custom = stockClassName(object);
  if (custom) return { class_name: custom, config: object.config };
  const declaration = findDeclaration('regularizer', object.class_name);
  if (!declaration?.name.startsWith('L')) return null;
  const { l1, l2 } = withDefaults(declaration, object.config);
  return { class_name: 'L1L2', config: { l1: l1 ?? 0, l2: l2 ?? 0 } };
}

/**
 * Some keys as they are, with the weight regularizers that tfjs has. Constraints are left out because tfjs would apply
 * them while loading, and activity regularizers because it throws on them.
 */
export function stockKeys(config: JsonObject, keys: string): JsonObject {
  const regularizers = Object.keys(config).filter((key) => /(?<!^activity)_regularizer$/.test(key) && config[key]);
  return Object.fromEntries([
    ...keys.split(' ').flatMap((key) => (config[key] === undefined ? [] : [[key, config[key]]])),
    ...regularizers.map((key) => [key, stockRegularizer(config[key])]),
  ]);
}

/** The same rule for each of several space-separated class names. */
export function forClasses(names: string, rule: Rule): Rules {
  return Object.fromEntries(names.split(' ').map((name) => [name, rule]));
}

/** For a layer that hands Keras's mask on. */
export function keepingMask(rule: (step: Step, x: Value) => Value): Rule {
  return (step) => {
    const x = tensorOf(step.input);
    return { ...rule(step, x), mask: x.mask };
  };
}

/** For a layer after which Keras has no mask. */
export function droppingMask(rule: (step: Step, x: Value) => Value): Rule {
  return (step) => ({ ...rule(step, tensorOf(step.input)), mask: undefined });
}
