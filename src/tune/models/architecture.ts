import { createHash } from 'node:crypto';
import { serializeKerasObject } from '../../config/encode.js';
import type { Graph } from '../../engine/graph.js';
import { nodeOf } from '../../engine/node.js';
import type { AnyLayer } from '../../engine/tfjs-internals.js';
import { GraphModel } from '../../models/graph-model.js';
import type { Model } from '../../models/model.js';

/** Keys that say what a layer is called or how it began, not what it computes. */
const INCIDENTAL = /^(name|seed|build_config|shared_object_id|\w+_initializer)$/;

const graphOf = (layer: AnyLayer): Graph | undefined => (layer instanceof GraphModel ? layer.graph : undefined);

function outline(graph: Graph): unknown {
  const tensors = [...graph.inputTensors, ...graph.nodes.flatMap((node) => node.outputTensors)];
  const places = new Map(tensors.map((tensor, at) => [tensor, at]));
  return graph.nodes.map(({ layer, inputTensors }) => {
    const inner = graphOf(layer);
    return [inner ? outline(inner) : serializeKerasObject(layer), inputTensors.map((tensor) => places.get(tensor))];
  });
}

/** Equal for models with the same layers in the same wiring, by whatever mutations they came about. */
export function architectureOf({ graph }: Model): string {
  const text = JSON.stringify(graph && outline(graph), (key, value: unknown) =>
    INCIDENTAL.test(key) ? undefined : value,
  );
  return createHash('sha256').update(text).digest('hex').slice(0, 16);
}

/** The last layer with weights before each output, and all that follows it. These decide what an output means. */
export function outputLayersOf(graph: Graph): Set<AnyLayer> {
  const layers = new Set<AnyLayer>();
  const tensors = new Set(graph.outputTensors);
  for (const tensor of tensors) {
    const { layer, inputTensors } = nodeOf(tensor);
    layers.add(layer);
    const earlier = graphOf(layer)?.outputTensors ?? (layer.weights.length ? [] : inputTensors);
    for (const source of earlier) tensors.add(source);
  }
  return layers;
}
