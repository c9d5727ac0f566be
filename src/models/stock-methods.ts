// The methods of tf.LayersModel whose stock bodies read fields that our models lack.
import * as tf from '@tensorflow/tfjs-core';
import { KerasmithError } from '../common/errors.js';
import { didYouMean } from '../common/names.js';
import { isPlainObject, ownValue, showValue } from '../common/values.js';
import { serializeKerasObject } from '../config/encode.js';
import { stringifyJson } from '../config/json.js';
import { callContext } from '../engine/context.js';
import { Executor } from '../engine/executor.js';
import { Graph } from '../engine/graph.js';
import type { Layer } from '../engine/layer.js';
import { flatten, isTensor, type Nested } from '../engine/nested.js';

const INTERNALS = `checkTrainableWeightsConsistency retrieveSymbolicTensors predictLoop standardizeUserDataXY
  standardizeUserData testLoop getDedupedMetricsNames makeTrainFunction makeTestFunction fitLoop getLossIdentifiers
  getMetricIdentifiers getTrainingConfig loadTrainingConfig parseWeights updatedConfig runInternalGraph`.split(/\s+/);

export function refuseStockInternals(prototype: object): void {
  for (const name of INTERNALS) {
    const value = (): never => {
      throw new KerasmithError('UNSUPPORTED', `${name} is internal to tfjs's own models`, {
        remedy: 'Use predict, fit, evaluate, getCompileConfig, saveModel or serializeKerasObject.',
      });
    };
    Object.defineProperty(prototype, name, { value, writable: true, configurable: true });
  }
}

export function toKerasJson(model: Layer, asText: boolean): string | object {
  const config = serializeKerasObject(model);
  return asText ? stringifyJson(config) : config;
}

export function loadNamedWeights(model: Layer, values: tf.NamedTensorMap, strict: boolean): void {
  if (!isPlainObject(values) || !Object.values(values).every(isTensor)) {
    throw new KerasmithError('INVALID_ARGUMENT', `This method takes tensors by name, not ${showValue(values)}`, {
      remedy: 'For a file, use await loadWeights(model, source).',
    });
  }
  const names = model.weights.map((weight) => weight.originalName);
  const known = new Set(names);
  const faults = [
    ...names.filter((name, i) => names.indexOf(name) !== i).map((name) => `two weights are called "${name}"`),
    ...names.filter((name) => strict && !Object.hasOwn(values, name)).map((name) => `"${name}" has no value`),
    ...Object.keys(values)
      .filter((name) => strict && !known.has(name))
      .map((name) => `"${name}" has no variable`),
  ];
  if (faults.length) throw new KerasmithError('WEIGHTS_MISMATCH', `The weights do not fit: ${faults.join('; ')}`);
  model.setWeights(model.weights.map((weight) => ownValue(values, weight.originalName) ?? weight.read()));
}

type Executable = Layer & { graph: Graph | undefined; prepareInputs(x: unknown): Nested<tf.Tensor | null> };

export function executeTo(model: Executable, x: unknown, outputs: string | string[]): tf.Tensor | tf.Tensor[] {
  const { graph } = model;
  if (!graph) throw new KerasmithError('UNSUPPORTED', `The model "${model.name}" has no graph to take outputs from`);
  const tensors = graph.nodes.flatMap((node) => node.outputTensors);
  const wanted = [outputs].flat().map((name) => {
    const found = tensors.find((each) => each.name === name) ?? tensors.find((each) => each.originalName === name);
    if (found) return found;
    throw new KerasmithError('NOT_FOUND', `The model "${model.name}" has no tensor ${showValue(name)}`, {
      remedy: didYouMean(
        String(name),
        tensors.map((each) => String(each.originalName)),
      ),
    });
  });
  // The model's own outputs keep every input connected.
  const executor = new Executor(new Graph(graph.inputs, [...wanted, ...graph.outputTensors]));
  const outer = callContext.training;
  callContext.training = false;
  try {
    return tf.tidy(() => {
      const values = executor
        .run(flatten(model.prepareInputs(x)))
        .slice(0, wanted.length)
        .map((each) => tf.clone(each));
      return Array.isArray(outputs) ? values : values[0];
    });
  } finally {
    callContext.training = outer;
  }
}
