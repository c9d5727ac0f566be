import * as tf from '@tensorflow/tfjs-core';
import { LayersModel } from '@tensorflow/tfjs-layers';
import { ownValue } from '../common/values.js';
import { STOCK_LAYERS, STOCK_MODELS, STOCK_SETTINGS } from '../config/upgrade/tfjs/layers.js';
import { ownNameOf, type Registrable } from '../registry/registry.js';

export type StockObject = tf.serialization.Serializable;
export type StockConfig = Record<string, unknown>;

/** A class of stock tfjs, or one written for it. Ours extend its classes too, but say their `kind`. */
export function isStockClass(type: unknown): type is Registrable {
  return typeof type === 'function' && type.prototype instanceof tf.serialization.Serializable && !('kind' in type);
}

export const isStockObject = (value: object): value is StockObject => isStockClass(value.constructor);

export function isStockModel(value: unknown): value is LayersModel {
  return value instanceof LayersModel && isStockObject(value);
}

/** The class that was given to `tf.serialization.registerClass` under this name. */
export function registeredStockClass(name: string): Registrable | undefined {
  return ownValue(tf.serialization.SerializationMap.getMap().classNameMap, name)?.[0] as Registrable | undefined;
}

/** Whether it is tfjs's own, and no subclass that inherits the name. */
export function isStockBuiltIn(object: StockObject): boolean {
  const name = object.getClassName();
  const isKnown = STOCK_LAYERS.has(name) || STOCK_SETTINGS.has(name) || STOCK_MODELS.has(name);
  return (
    isKnown &&
    registeredStockClass(ownNameOf(object.constructor as Registrable)) === object.constructor &&
    Object.hasOwn(object.constructor, 'className')
  );
}

export function stockNameOf(object: StockObject): string {
  const saysItself = Object.hasOwn(Object.getPrototypeOf(object), 'getClassName');
  return saysItself ? object.getClassName() : ownNameOf(object.constructor as Registrable);
}

/** The options that a loaded or cloned object got. Its class may neither keep nor tell them. */
export const madeFrom = new WeakMap<object, StockConfig>();

/** Through the class's `fromConfig`, which by default calls the constructor. */
export function constructStock(type: Registrable, config: StockConfig): StockObject {
  const { fromConfig } = type as unknown as { fromConfig(...args: unknown[]): StockObject };
  // A method that takes the config alone follows Keras's convention.
  const given = { ...config };
  const object = fromConfig.apply(type, fromConfig.length === 1 ? [config] : [type, config]);
  madeFrom.set(object, given);
  return object;
}
