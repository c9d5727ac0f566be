import type { SymbolicTensor } from '@tensorflow/tfjs-layers';
import { refuseUnknownOptions } from '../common/values.js';
import { FUNCTIONAL } from '../config/declarations/models.js';
import { Decoder, trustedReaders } from '../config/decode.js';
import { markEncoded, withSharedIds } from '../config/encode.js';
import type { JsonObject } from '../config/json.js';
import { Graph } from '../engine/graph.js';
import { input } from '../engine/input-layer.js';
import type { Loose } from '../engine/layer.js';
import { type Nested, packLike } from '../engine/nested.js';
import { isInputNode, nodeOf } from '../engine/node.js';
import { isOp } from '../engine/sublayers.js';
import type { AnyLayer } from '../engine/tfjs-internals.js';
import { graphFromConfig, graphToConfig } from './graph-config.js';
import { claimName, commonOptionsOf, GraphModel } from './graph-model.js';
import { Model } from './model.js';

export interface FunctionalOptions {
  inputs: Nested<SymbolicTensor>;
  outputs: Nested<SymbolicTensor>;
  name?: string;
  trainable?: boolean;
}

/** A graph may start at inner tensors. Its layers are then called again, from new inputs like those tensors. */
function fromTrueInputs(graph: Graph): Graph {
  if (graph.inputTensors.every((tensor) => isInputNode(nodeOf(tensor)))) return graph;
  const inputs = graph.inputTensors.map((tensor) =>
    isInputNode(nodeOf(tensor)) ? tensor : input({ batchShape: tensor.shape, dtype: tensor.dtype }),
  );
  const outputs = graph.evaluate(inputs, (node, given, args) => node.layer.apply(given as SymbolicTensor, args));
  return new Graph(packLike(graph.inputs, inputs), packLike(graph.outputs, outputs));
}

/** A model made of a graph of layers. */
export class Functional extends GraphModel {
  static override readonly declaration = FUNCTIONAL;
  readonly #graph: Graph;
  #operations: readonly AnyLayer[] = [];
  #layers: AnyLayer[] = [];

  constructor(options: FunctionalOptions) {
    refuseUnknownOptions('model', options, ['inputs', 'outputs', 'name', 'trainable', 'dtype']);
    const { inputs, outputs, ...common } = options;
    super(common);
    const graph = fromTrueInputs(new Graph(inputs, outputs));
    const names = new Map<string, AnyLayer>();
    for (const layer of graph.layers) claimName(layer, names, this.name);
    const calls = new Map<AnyLayer, number>();
    for (const { layer } of graph.nodes) calls.set(layer, (calls.get(layer) ?? 0) + 1);
    for (const layer of graph.layers) this.holdLayer(layer, calls.get(layer));
    this.#graph = graph;
    this.orderLayers(graph.layers);
    this.built = true;
    if (options.trainable === false) this.trainable = false;
  }

  static override fromConfig<Instance = Functional>(...args: unknown[]): Instance {
    const config = args.at(-1) as JsonObject;
    const decoder = Decoder.current();
    const { trainable, ...common } = commonOptionsOf(FUNCTIONAL, config, decoder);
    const { inputs, outputs, layers } = graphFromConfig(config, decoder);
    const model = new Functional({ inputs, outputs, ...common });
    model.orderLayers(layers);
    model.setOwnTrainable(trainable);
    return model as Instance;
  }

  override get graph(): Graph {
    return this.#graph;
  }

  override get operations(): readonly AnyLayer[] {
    return this.#operations;
  }

  /** With the input layers, without ops, in Keras's order. */
  override get layers(): AnyLayer[] {
    return [...this.#layers];
  }

  /** @internal Takes the order that a file or another model had, on which stored optimizer state depends. */
  orderLayers(order: readonly AnyLayer[]): void {
    const members = new Set(this.#graph.layers);
    this.#operations = [...new Set([...order.filter((layer) => members.has(layer)), ...members])];
    this.#layers = this.#operations.filter((layer) => !isOp(layer));
  }

  override getConfig(): Record<string, Loose> {
    const { name, trainable } = this;
    return markEncoded({ name, trainable, ...withSharedIds(() => graphToConfig(this.#graph, this.#operations)) });
  }

  override getBuildConfig(): undefined {
    return undefined;
  }

  override buildFromConfig(): void {}
}

trustedReaders.add(Functional.fromConfig);

/** Makes a model from symbolic inputs and the outputs that layers made of them. */
export function model(options: FunctionalOptions): Functional {
  return new Functional(options);
}

Model.fromGraph = (options) => new Functional(options as FunctionalOptions);
