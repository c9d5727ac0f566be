import type { JsonObject } from '../../../../config/json.js';
import type { KerasObjectConfig } from '../../../../config/object-config.js';
import { stockWeightNames, toStockConfig } from '../../../../config/upgrade/tfjs/stock-classes.js';
import type { ObjectState } from '../../../../document/model-document.js';
import type { Emitter } from '../emitter.js';
import { namedWeights, tensorsOf } from '../step.js';
import { lacks, type Value } from '../value.js';

/** The loader turns all text but names into camelCase. */
function isChangedByLoader(value: unknown): boolean {
  if (typeof value === 'string') return value.includes('_');
  if (typeof value === 'number') return !Number.isFinite(value);
  if (typeof value !== 'object' || value === null) return false;
  return Object.entries(value).some(([key, item]) => key !== 'name' && (key.includes('_') || isChangedByLoader(item)));
}

/** A layer that was written for stock tfjs stays as it is. Whoever loads the file has its class. */
export function lowerStockClass(
  to: Emitter,
  object: KerasObjectConfig,
  state: ObjectState | undefined,
  input: unknown,
): Value {
  const { name: _, trainable: __, ...config } = toStockConfig(object.config) as JsonObject;
  const names = stockWeightNames(object);
  if (to.conditions.guardsAgainstLeaks) lacks('a safe way to pass masks to a custom layer');
  if (isChangedByLoader([object.class_name, config])) lacks('a way to load text with underscores, or infinite numbers');
  if (names.length !== (state?.variables.size ?? 0)) lacks("the names of this layer's weights");
  return to.emit(object.class_name, config, tensorsOf(input), {
    weights: namedWeights(state, names),
    dims: undefined,
    part: '',
  });
}
