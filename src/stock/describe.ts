import type { LayersModel } from '@tensorflow/tfjs-layers';
import { messageOf } from '../common/errors.js';
import { warn } from '../common/warnings.js';
import { cloneJson, type Json, type JsonObject } from '../config/json.js';
import { upgradeTfjsConfig } from '../config/upgrade/tfjs/index.js';
import type { ModelDocument } from '../document/model-document.js';
import { documentFromTfjs } from '../document/tfjs/from-tfjs.js';
import type { AnyLayer } from '../engine/tfjs-internals.js';
import { isStockModel } from './classes.js';
import { memberOf } from './parts.js';
import { namedStockWeights, topologyOf } from './topology.js';

function trainingConfigOf(model: LayersModel): Json | undefined {
  if (!model.optimizer) return undefined;
  try {
    if (typeof model.loss === 'function') throw new Error('its loss is a function');
    const { metrics, ...rest } = memberOf<() => Record<string, Json>>(model, 'getTrainingConfig').call(model);
    return cloneJson({
      ...rest,
      metrics: Array.isArray(metrics) || Object.keys(metrics ?? {}).length ? metrics : null,
    });
  } catch (error) {
    warn(`The model "${model.name}" loses its compile settings, since ${messageOf(error)}.`);
    return undefined;
  }
}

/** A stock layer or model as the Keras 3 one that computes the same. */
export function describeStock(layer: AnyLayer, isCompiled = false): ModelDocument {
  const trainingConfig = isCompiled && isStockModel(layer) ? trainingConfigOf(layer) : undefined;
  const weights = layer.built || isStockModel(layer) ? namedStockWeights(layer) : undefined;
  return documentFromTfjs(topologyOf(layer), weights, { isFile: false, trainingConfig });
}

/** Undefined for a model that is not compiled. */
export function compileConfigOf(model: LayersModel): JsonObject | undefined {
  const trainingConfig = trainingConfigOf(model);
  if (!trainingConfig) return undefined;
  // Of the model, only the names of its outputs matter here.
  const config = {
    name: model.name,
    layers: [],
    input_layers: [],
    output_layers: model.outputs.map(({ sourceLayer }) => [sourceLayer.name, 0, 0]),
  };
  return (
    upgradeTfjsConfig({ class_name: 'Model', config }, { isFile: false, trainingConfig }).compile_config ?? undefined
  );
}
