import { KerasmithError } from '../common/errors.js';
import { camelCase, snakeCase } from '../common/names.js';
import { cloneJson, isJsonObject, type Json, type JsonObject } from '../config/json.js';
import { signatureOf } from './call-arguments.js';
import { hasUnbuiltSublayers, probeShapes } from './calling.js';
import type { Layer } from './layer.js';
import type { Nested } from './nested.js';
import { isShape, type Shape } from './specs.js';

/** Keras's `build_config`. Keras passes it to `build`, so it is left out where that method's arguments are unknown. */
export function shapesConfigOf(layer: Layer): JsonObject | undefined {
  if (!layer.builtFrom || layer.callStyle !== 'plain') return undefined;
  const [inputShape, args] = layer.builtFrom;
  const { inputKey, closed } = signatureOf(layer);
  const holdsShapes = (value: unknown): boolean => Array.isArray(value) && (isShape(value) || value.every(isShape));
  const others = Object.entries(args).filter(([name, value]) => holdsShapes(value) && !/mask$/i.test(name));
  if (others.length === 0) return { input_shape: cloneJson(inputShape as Json) };
  if (!closed || !others.every(([name]) => ['value', 'key', 'initialState'].includes(name))) return undefined;
  const shapes = [[inputKey, inputShape] as const, ...others].map(([name, shape]) => [
    `${snakeCase(name)}_shape`,
    shape,
  ]);
  return { shapes_dict: cloneJson(Object.fromEntries(shapes)) };
}

export function buildFromShapes(layer: Layer, { input_shape: single, shapes_dict: several }: JsonObject): void {
  const [first, ...others] = isJsonObject(several) ? Object.entries(several) : [];
  const inputShape = single ?? first?.[1];
  if (inputShape === null || inputShape === undefined) return;
  if (typeof inputShape !== 'object') {
    throw new KerasmithError('INVALID_CONFIG', `The build_config of "${layer.name}" holds no shape`);
  }
  const given = others.filter(([, shape]) => shape !== null);
  const args = Object.fromEntries(
    given.map(([key, shape]) => [camelCase(key.replace(/_shape$/, '')), cloneJson(shape)]),
  );
  const shapes = cloneJson(inputShape) as Nested<Shape>;
  layer.buildOnce(shapes, args);
  if (hasUnbuiltSublayers(layer)) probeShapes(layer, shapes, args);
}
