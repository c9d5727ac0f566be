// Teaches the codec the objects of stock tfjs, and the classes that were written for it.

import type * as tf from '@tensorflow/tfjs-core';
import { LayersModel, type LayerVariable } from '@tensorflow/tfjs-layers';
import { KerasmithError } from '../common/errors.js';
import { camelCase } from '../common/names.js';
import { isPlainObject } from '../common/values.js';
import { classNamesOf, encodeValue } from '../config/encode.js';
import type { CodecExtension } from '../config/extensions.js';
import { cloneJson, type Json, type JsonObject, jsonEquals, stringifyJson } from '../config/json.js';
import type { KerasObjectConfig } from '../config/object-config.js';
import { functionOrigins, instanceOrigins } from '../config/origins.js';
import { withBothSpellings } from '../config/spellings.js';
import { upgradeTfjsSetting } from '../config/upgrade/tfjs/index.js';
import { stockClassName, TFJS_MODULE, toStockConfig } from '../config/upgrade/tfjs/stock-classes.js';
import { isAnyLayer } from '../engine/sublayers.js';
import type { AnyLayer } from '../engine/tfjs-internals.js';
import { checkAllocation, freeOnFailure } from '../engine/weight.js';
import { type Registrable, registeredKeyOf } from '../registry/registry.js';
import {
  constructStock,
  isStockClass,
  isStockModel,
  isStockObject,
  registeredStockClass,
  type StockConfig,
  type StockObject,
} from './classes.js';
import { describeStock } from './describe.js';
import { stockSublayers } from './parts.js';
import { isAllStock, topologyOf } from './topology.js';
import { viewOf } from './view.js';

/** The config that an object was made from. A Python twin may need keys that the class here never gives back. */
const loadedConfigs = new WeakMap<object, JsonObject>();

/** Each key keeps the file's spelling, and each value the file's form unless it has changed. */
function overLoadedConfig(config: JsonObject, loaded: JsonObject): JsonObject {
  const spellings = new Map(Object.keys(loaded).map((key) => [camelCase(key), key]));
  const merged = cloneJson(loaded);
  for (const [key, value] of Object.entries(config)) {
    const spelling = spellings.get(camelCase(key));
    if (spelling === undefined && key !== 'trainable') continue;
    const isUnchanged =
      spelling !== undefined && jsonEquals(toStockConfig(value, key), toStockConfig(loaded[spelling], key));
    if (!isUnchanged && typeof loaded[spelling ?? key] !== 'object') merged[spelling ?? key] = value;
  }
  return merged;
}

/** tfjs's dialect respells the keys of inner dicts too. */
function spelledBothWays(config: StockConfig): StockConfig {
  for (const value of Object.values(config).flat()) if (isPlainObject(value)) spelledBothWays(value);
  return withBothSpellings(config);
}

function encodeStock(object: StockObject): Json {
  if (isAnyLayer(object) && !isAllStock(object)) {
    if (isStockModel(object)) return encodeValue(viewOf(object));
    throw new KerasmithError('UNSUPPORTED', `The stock tfjs layer "${object.name}" wraps a layer of kerasmith's`, {
      remedy: "Use kerasmith's own wrapper around it.",
    });
  }
  const encoded = isAnyLayer(object) ? describeStock(object).config : upgradeTfjsSetting(topologyOf(object));
  if (!stockClassName(encoded)) return encoded as Json;
  encoded.registered_name = registeredKeyOf(object.constructor as Registrable) ?? encoded.class_name;
  const loaded = loadedConfigs.get(object);
  if (loaded && instanceOrigins.get(object)?.module !== TFJS_MODULE) {
    if (instanceOrigins.has(object)) Object.assign(encoded, classNamesOf(object));
    encoded.config = overLoadedConfig(encoded.config, loaded);
  }
  return encoded as Json;
}

/** Gives the weights of a stock layer the checks that ours have during a load or a clone. */
export function guardWeights(layer: AnyLayer): void {
  const addWeight = Reflect.get(layer, 'addWeight') as (...args: unknown[]) => LayerVariable;
  const guarded = (name: string, shape: number[], ...rest: unknown[]): LayerVariable => {
    checkAllocation(shape, `the weight "${layer.name}/${name}"`);
    const weight = addWeight.call(layer, name, shape, ...rest);
    const variable = weight.read();
    freeOnFailure({ dispose: () => variable.isDisposed || variable.dispose() });
    return weight;
  };
  Object.defineProperty(layer, 'addWeight', { value: guarded, configurable: true, writable: true });
  for (const inner of stockSublayers(layer).values()) if (isStockObject(inner)) guardWeights(inner);
}

export const stockCodec: CodecExtension = {
  encode: (value) => (isStockObject(value) ? encodeStock(value) : undefined),

  construct(type, config, path): object | undefined {
    if (!isStockClass(type)) return undefined;
    // tfjs's own reader of graphs never returns from one with a loose end.
    if (/"inbound_?nodes"/i.test(stringifyJson(config))) {
      throw new KerasmithError('UNSUPPORTED', `The stock tfjs class ${type.name} cannot be given a whole graph`, {
        path,
        remedy: "Write the class on kerasmith's Layer.",
      });
    }
    const instance = constructStock(type, spelledBothWays(toStockConfig(config) as StockConfig));
    loadedConfigs.set(instance, cloneJson(config));
    if (isAnyLayer(instance)) guardWeights(instance);
    return instance;
  },

  findClass(object): Registrable | undefined {
    const type = registeredStockClass(stockClassName(object) ?? '');
    return isStockClass(type) && type !== LayersModel && !(type.prototype instanceof LayersModel) ? type : undefined;
  },

  asActivation(value): ((x: tf.Tensor) => tf.Tensor) | undefined {
    if (!isStockObject(value)) return undefined;
    const activation = (x: tf.Tensor): tf.Tensor => (value as unknown as { apply(x: tf.Tensor): tf.Tensor }).apply(x);
    functionOrigins.set(activation, functionOrigins.get(value) ?? (encodeStock(value) as KerasObjectConfig));
    return activation;
  },
};
