// The arguments that make a stock object again. Its own `getConfig` loses some.

import * as tf from '@tensorflow/tfjs-core';
import { layers } from '@tensorflow/tfjs-layers';
import { camelCase } from '../common/names.js';
import { isPlainObject, mapValues } from '../common/values.js';
import { jsonEquals } from '../config/json.js';
import { isAnyLayer } from '../engine/sublayers.js';
import type { AnyLayer } from '../engine/tfjs-internals.js';
import type { Registrable } from '../registry/registry.js';
import {
  constructStock,
  isStockBuiltIn,
  madeFrom,
  registeredStockClass,
  type StockConfig,
  type StockObject,
} from './classes.js';
import { isTrainable, memberOf } from './parts.js';

/** Options that a class keeps in a property of the same name, and leaves out of its config or gets wrong. */
const LOST_OPTIONS = new Map([
  ['AlphaDropout', ['noiseShape']],
  ['Conv1D', ['dataFormat']],
  ['Conv2DTranspose', ['dilationRate']],
  ['Conv3DTranspose', ['dilationRate']],
  ['DepthwiseConv2D', ['depthwiseConstraint']],
  ['SeparableConv2D', ['depthMultiplier']],
]);

/** Copies lists and dicts, since tfjs shares them with the layer and changes them. Objects and functions stay live. */
export function copyConfig<Value>(value: Value): Value {
  if (Array.isArray(value)) return value.map(copyConfig) as Value;
  return isPlainObject(value) ? (mapValues(value, copyConfig) as Value) : value;
}

const isSimple = (value: unknown): boolean =>
  Array.isArray(value) ? value.every(isSimple) : ['number', 'string', 'boolean', 'function'].includes(typeof value);

/** A new object from `config` alone, or undefined if its constructor throws. */
function probe(object: StockObject, config: StockConfig): object | undefined {
  let made: object | undefined;
  try {
    tf.tidy(() => {
      made = constructStock(object.constructor as Registrable, copyConfig(config));
    });
  } catch {
    return undefined;
  }
  if (isAnyLayer(made)) for (const weight of made.weights) weight.dispose();
  return made;
}

let baseProperties: ReadonlySet<string> | undefined;

/** The properties of a user's object that are not the same in `other`. Only plain values and functions count. */
export function differingProperties(object: StockObject, other: object | undefined): StockConfig {
  baseProperties ??= new Set([
    ...Object.keys(layers.activation({ activation: 'linear', name: 'probe', inputShape: [1] })),
    'built',
  ]);
  const isLost = ([key, value]: [string, unknown]): boolean =>
    (key === 'activation' || !baseProperties?.has(key)) &&
    isSimple(value) &&
    (!other || (Object.hasOwn(other, key) && !jsonEquals(memberOf(other, key), value)));
  return Object.fromEntries(Object.entries(object).filter(isLost));
}

/** Many classes have no `getConfig` of their own. A property is an option if passing it to the constructor sets it. */
function forgottenOptions(object: StockObject, config: StockConfig): StockConfig {
  if (Object.keys(differingProperties(object, undefined)).every((key) => key in config)) return {};
  const lost = Object.entries(differingProperties(object, probe(object, config))).filter(([key]) => !(key in config));
  const second = lost.length ? probe(object, { ...config, ...Object.fromEntries(lost) }) : undefined;
  return Object.fromEntries(lost.filter(([key, value]) => second && jsonEquals(memberOf(second, key), value)));
}

function repairLayerConfig(layer: AnyLayer, config: StockConfig): void {
  const name = layer.getClassName();
  for (const key of LOST_OPTIONS.get(name) ?? []) config[key] = copyConfig(memberOf(layer, key)) ?? null;
  config.trainable = isTrainable(layer);
  // Building has turned -1 into a position, which holds for one rank only.
  const rank = layer.inputSpec?.[0]?.ndim ?? layer.inboundNodes[0]?.inputTensors[0]?.shape.length;
  if (name === 'LayerNormalization' && jsonEquals(config.axis, [rank - 1])) config.axis = -1;
}

/** An initializer or the like stays live if tfjs could not find its class by name. */
function liveIfUnknown(layer: object, key: string, value: unknown): unknown {
  const isUnknown = isPlainObject(value) && 'className' in value && !registeredStockClass(String(value.className));
  return isUnknown ? (memberOf(layer, key) ?? memberOf(memberOf<object>(layer, 'cell') ?? {}, key) ?? value) : value;
}

/** In camelCase. The layers inside a wrapper or a recurrent layer stand in it live. */
export function stockConfigOf(object: StockObject): StockConfig {
  const given = typeof object.getConfig === 'function' ? object.getConfig() : {};
  const config = mapValues(copyConfig(given as StockConfig), (value, key) => liveIfUnknown(object, key, value));
  if (isAnyLayer(object)) repairLayerConfig(object, config);
  if (!isStockBuiltIn(object)) {
    const told = new Set(Object.keys(config).map(camelCase));
    const untold = Object.entries(madeFrom.get(object) ?? {}).filter(
      ([key, value]) => !told.has(camelCase(key)) && isSimple(value) && !Object.hasOwn(object, key),
    );
    Object.assign(config, copyConfig(Object.fromEntries(untold)));
    Object.assign(config, forgottenOptions(object, config));
  }
  for (const key of ['layer', 'cell', 'cells']) {
    const inner = memberOf(object, key);
    if (config[key] && [inner].flat().every(isAnyLayer)) config[key] = copyConfig(inner);
  }
  return config;
}
