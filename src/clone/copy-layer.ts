import * as tf from '@tensorflow/tfjs-core';
import { wrapError } from '../common/errors.js';
import { camelCase, snakeCase } from '../common/names.js';
import { setKey } from '../common/values.js';
import { specOfClass } from '../config/class-spec.js';
import { Decoder } from '../config/decode.js';
import { liveConfigOf } from '../config/encode.js';
import type { Json } from '../config/json.js';
import { instanceOrigins } from '../config/origins.js';
import { isOwnLayer } from '../engine/calling.js';
import type { Layer } from '../engine/layer.js';
import { isTensor } from '../engine/nested.js';
import { isAnyLayer } from '../engine/sublayers.js';
import type { AnyLayer } from '../engine/tfjs-internals.js';
import type { Registrable } from '../registry/registry.js';
import { cloneStockLayer } from '../stock/clone.js';

/** A new, unbuilt layer from the config of `layer`. Functions and initializers in it are passed on live. */
export function copyLayer(layer: AnyLayer, overrides: object, copyInner: (inner: AnyLayer) => AnyLayer): AnyLayer {
  if (!isOwnLayer(layer)) {
    return cloneStockLayer(layer, { ...overrides }, copyInner);
  }
  const replacements = new Map<object, object>();
  const tensors: tf.Tensor[] = [];
  const replace = (value: object): object => {
    const replacement =
      replacements.get(value) ?? (isAnyLayer(value) ? copyInner(value) : isTensor(value) ? tf.clone(value) : value);
    if (isTensor(replacement) && !replacements.has(value)) tensors.push(replacement);
    // A config is encoded a second time around what `getConfig` has encoded itself.
    replacements.set(value, replacement).set(replacement, replacement);
    return replacement;
  };
  const type = layer.constructor as Registrable;
  const origin = instanceOrigins.get(layer);
  try {
    const config = liveConfigOf(layer, replace);
    for (const [option, value] of Object.entries(overrides)) {
      const known = specOfClass(type).byOption.get(option);
      const isRespelled = typeof value === 'string' && known?.field.choices?.includes(snakeCase(value));
      const key =
        known?.key ?? Object.keys(config).find((each) => camelCase(each) === camelCase(option)) ?? snakeCase(option);
      if (value !== undefined) setKey(config, key, (isRespelled ? snakeCase(value) : value) as Json);
    }
    const copy = new Decoder({}, origin).construct(type, config, '') as Layer;
    for (const tensor of tensors) copy.own(tensor);
    copy.callStyle = layer.callStyle;
    if (origin) instanceOrigins.set(copy, origin);
    return copy;
  } catch (error) {
    tf.dispose(tensors);
    throw wrapError(error, 'INVALID_CONFIG', `The layer "${layer.name}" cannot be cloned`);
  }
}
