import { layers } from '@tensorflow/tfjs-layers';
import { kerasSnakeCase, snakeCase } from '../common/names.js';
import { isPlainObject } from '../common/values.js';
import { builtInDeclarationOf } from '../config/built-ins.js';
import { classNamesOf } from '../config/encode.js';
import type { Registrable } from '../registry/registry.js';
import type { AnyLayer } from './tfjs-internals.js';

export function isAnyLayer(value: unknown): value is AnyLayer {
  return value instanceof layers.Layer;
}

/** Whether it is a `keras.ops` node, which a graph holds like a layer but `model.layers` leaves out. */
export function isOp(layer: AnyLayer): boolean {
  return builtInDeclarationOf(layer.constructor as Registrable)?.kind === 'op';
}

const snakeNames = new Map<string, string>();

/** What Keras derives from a layer's class, for its default name and its place in a list of sublayers. */
export function snakeClassName(layer: object): string {
  const pythonName = builtInDeclarationOf(layer.constructor as Registrable)?.pythonName;
  const name = pythonName ?? classNamesOf(layer).class_name;
  const snakeName = snakeNames.get(name) ?? kerasSnakeCase(name);
  snakeNames.set(name, snakeName);
  return snakeName;
}

/** Numbers equal names as Keras does: `dense`, `dense_1`, ... */
export function nameCounter(): (base: string) => string {
  const counts = new Map<string, number>();
  return (base) => {
    const count = counts.get(base) ?? 0;
    counts.set(base, count + 1);
    return count ? `${base}_${count}` : base;
  };
}

let recorded: AnyLayer[] | undefined;

/** Runs `action`, and also gives the layers that were constructed meanwhile. */
export function recordingLayers<Result>(action: () => Result): { result: Result; layers: AnyLayer[] } {
  const outer = recorded;
  recorded = [];
  try {
    return { layers: recorded, result: action() };
  } finally {
    recorded = outer;
  }
}

export function recordLayer(layer: AnyLayer): void {
  recorded?.push(layer);
}

const MAX_CONTAINER_DEPTH = 4;

function addLayersIn(value: unknown, path: string, found: Map<AnyLayer, string>, depth: number): void {
  if (isAnyLayer(value)) {
    if (!found.has(value)) found.set(value, path);
    return;
  }
  const isList = Array.isArray(value);
  if (depth >= MAX_CONTAINER_DEPTH || !(isList || value instanceof Map || isPlainObject(value))) return;
  // A list of numbers or words, such as a vocabulary, may be long.
  if (isList && ['number', 'string'].includes(typeof value[0])) return;
  const nextName = nameCounter();
  for (const item of value instanceof Map ? value.values() : Object.values(value)) {
    if (isAnyLayer(item)) addLayersIn(item, `${path}/${nextName(snakeClassName(item))}`, found, depth + 1);
    else if (Array.isArray(item) || isPlainObject(item)) {
      addLayersIn(item, `${path}/${nextName('container')}`, found, depth + 1);
    }
  }
}

/** The layers among `properties`, by the path under which Keras stores those of a Python twin. */
export function findSublayers(properties: Iterable<[string, unknown]>): Map<string, AnyLayer> {
  const found = new Map<AnyLayer, string>();
  for (const [name, value] of properties) {
    if (typeof value === 'object' && value !== null) addLayersIn(value, snakeCase(name), found, 0);
  }
  return new Map(Array.from(found, ([layer, path]) => [path, layer]));
}
