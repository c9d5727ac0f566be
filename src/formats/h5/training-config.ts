// Keras 3 reads `training_config` with older code than it reads `compile_config`, and that takes fewer spellings.
import { camelCase } from '../../common/names.js';
import { mapValues } from '../../common/values.js';
import { DECLARATIONS, findDeclaration } from '../../config/catalog.js';
import { isJsonObject, type Json, type JsonObject } from '../../config/json.js';
import { isObjectConfig } from '../../config/object-config.js';
import { builtInConfig } from '../../config/upgrade/classes.js';

const BY_OUTPUT_SHAPE = /^(acc|accuracy|ce|crossentropy)$/;

function mapMeasures(value: Json | undefined, change: (name: string) => Json): Json {
  if (typeof value === 'string') return change(value);
  if (Array.isArray(value)) return value.map((item) => mapMeasures(item, change));
  if (isObjectConfig(value)) return value.class_name === 'function' ? mapMeasures(value.config, change) : value;
  return isJsonObject(value) ? mapValues(value, (item) => mapMeasures(item, change)) : (value ?? null);
}

/** It looks aliases such as `mse` up in the wrong module. */
function lossByName(name: string): Json {
  return findDeclaration('loss', name)?.name ?? name;
}

/** A class keeps the name that the logs use. */
function metricByName(name: string): Json {
  if (BY_OUTPUT_SHAPE.test(name)) return name;
  const full = (findDeclaration('metric', name) ?? findDeclaration('loss', name))?.name ?? name;
  const className = camelCase(full.charAt(0).toUpperCase() + full.slice(1));
  return full !== className && findDeclaration('metric', className)
    ? builtInConfig('metric', className, { name })
    : full;
}

function optimizerConfig(optimizer: Json): Json {
  const named = DECLARATIONS.find(
    ({ kind, name }) => kind === 'optimizer' && name.toLowerCase() === String(optimizer).toLowerCase(),
  );
  return named ? builtInConfig('optimizer', named.name, {}) : optimizer;
}

export function trainingConfigOf({ optimizer, ...compiled }: JsonObject): JsonObject {
  return {
    ...compiled,
    loss: mapMeasures(compiled.loss, lossByName),
    loss_weights: compiled.loss_weights ?? null,
    metrics: mapMeasures(compiled.metrics, metricByName),
    weighted_metrics: mapMeasures(compiled.weighted_metrics, metricByName),
    optimizer_config: optimizerConfig(optimizer),
  };
}
