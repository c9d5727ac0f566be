import type { SymbolicTensor } from '@tensorflow/tfjs-layers';
import { KerasmithError, wrapError } from '../common/errors.js';
import { refuseUnknownOptions, showValue } from '../common/values.js';
import { SEQUENTIAL } from '../config/declarations/models.js';
import { Decoder, trustedReaders } from '../config/decode.js';
import { encodeValue, markEncoded, withSharedIds } from '../config/encode.js';
import type { Json, JsonObject } from '../config/json.js';
import type { CallArgs } from '../engine/call-arguments.js';
import { invokeLayer, isOwnLayer, outputSpecOf } from '../engine/calling.js';
import { Graph } from '../engine/graph.js';
import { InputLayer } from '../engine/input-layer.js';
import type { Loose } from '../engine/layer.js';
import type { Nested } from '../engine/nested.js';
import { isShape, isSpec, isSymbolic, type Shape, type TensorSpec } from '../engine/specs.js';
import { isAnyLayer } from '../engine/sublayers.js';
import type { AnyLayer } from '../engine/tfjs-internals.js';
import { decodeLayer } from './graph-config.js';
import { claimName, commonOptionsOf, GraphModel } from './graph-model.js';

export interface SequentialOptions {
  /** It may start with `input({ shape })`. Otherwise the model is built by its first data. */
  layers?: (AnyLayer | SymbolicTensor)[];
  name?: string;
  trainable?: boolean;
}

const isInputLayer = (layer: AnyLayer): boolean => layer.getClassName() === 'InputLayer';

/** The input that a first layer implies, through its `inputShape` or by being a model. */
function impliedInput(layer: AnyLayer): InputLayer | undefined {
  const inputs: SymbolicTensor[] | undefined = Reflect.get(layer, 'inputs');
  if (inputs?.length === 1) return new InputLayer({ batchShape: inputs[0].shape, dtype: inputs[0].dtype });
  if (!layer.batchInputShape) return undefined;
  const dtype = isOwnLayer(layer)
    ? (layer.inputDType ?? (layer.dtypePolicy === 'string' ? 'string' : undefined))
    : layer.dtype;
  return new InputLayer({ batchShape: layer.batchInputShape, dtype });
}

/** A model whose layers follow one another. */
export class Sequential extends GraphModel {
  static override readonly declaration = SEQUENTIAL;
  readonly #layers: AnyLayer[] = [];
  readonly #names = new Map<string, AnyLayer>();
  #inputLayer: AnyLayer | undefined;
  #inputDType: string | undefined;
  /** The input, then each layer's output. Empty until the input is known. */
  #tensors: Nested<SymbolicTensor>[] = [];
  #graph: Graph | undefined;

  constructor(given: SequentialOptions | SequentialOptions['layers'] = {}) {
    const options = Array.isArray(given) ? { layers: given } : given;
    refuseUnknownOptions('sequential', options, ['layers', 'name', 'trainable', 'dtype']);
    const { layers = [], ...common } = options;
    super(common);
    for (const layer of layers) this.add(layer);
    if (options.trainable === false) this.trainable = false;
  }

  static override fromConfig<Instance = Sequential>(...args: unknown[]): Instance {
    const config = args.at(-1) as JsonObject;
    const decoder = Decoder.current();
    const path = decoder.path || 'config';
    const { trainable, ...common } = commonOptionsOf(SEQUENTIAL, config, decoder);
    const model = new Sequential(common);
    for (const [i, entry] of ((config.layers ?? []) as Json[]).entries()) {
      const at = `${path}.layers[${i}]`;
      // Adding it builds it, on the shape that the model works out itself.
      const unbuilt = model.built && !isAnyLayer(entry) ? Object.assign({}, entry, { build_config: null }) : entry;
      try {
        model.add(decodeLayer(unbuilt, at, decoder));
      } catch (error) {
        throw wrapError(error, 'INVALID_GRAPH', '', { path: at });
      }
    }
    const inputShape = decoder.value(config.build_input_shape, `${path}.build_input_shape`);
    if (isShape(inputShape)) model.buildOnce(inputShape);
    model.setOwnTrainable(trainable);
    return model as Instance;
  }

  /** @internal The model of a graph that is a plain chain, without calling its layers again. */
  static ofChain(graph: Graph, name: string): Sequential | undefined {
    const tensors = [graph.inputs, ...graph.nodes.map((node) => node.outputs)];
    const isChain = graph.nodes.every((node, i) => node.inputs === tensors[i] && Object.keys(node.args).length === 0);
    if (
      !isChain ||
      !isSymbolic(graph.inputs) ||
      !isInputLayer(graph.inputs.sourceLayer) ||
      graph.outputs !== tensors.at(-1)
    ) {
      return undefined;
    }
    const model = new Sequential({ name });
    model.start(graph.inputs.sourceLayer);
    for (const { layer } of graph.nodes) model.append(layer);
    model.#tensors = tensors;
    return model;
  }

  add(item: AnyLayer | SymbolicTensor): this {
    const layer = isSymbolic(item) && isInputLayer(item.sourceLayer) ? item.sourceLayer : item;
    if (!isAnyLayer(layer))
      throw new KerasmithError('INVALID_ARGUMENT', `A Sequential model holds layers, not ${showValue(item)}`);
    const isFirst = !this.#inputLayer && this.#layers.length === 0;
    if (isInputLayer(layer)) {
      if (!isFirst)
        throw new KerasmithError('INVALID_GRAPH', `The input "${layer.name}" must come first in "${this.name}"`);
      this.start(layer);
      return this;
    }
    const implied = isFirst ? impliedInput(layer) : undefined;
    if (implied) this.start(implied);
    if (this.#inputLayer) this.connect(layer);
    this.append(layer);
    return this;
  }

  /** Removes the last layer and returns it. It is then the caller's to dispose. */
  pop(): AnyLayer {
    const layer = this.#layers.pop();
    if (!layer) throw new KerasmithError('INVALID_STATE', `The model "${this.name}" has no layer to remove`);
    this.#tensors.pop();
    this.#graph = undefined;
    if (!this.#layers.includes(layer)) {
      this.#names.delete(layer.name);
      this.dropLayer(layer);
    }
    return layer;
  }

  override get graph(): Graph | undefined {
    const last = this.#tensors.at(-1);
    if (last) this.#graph ??= new Graph(this.#tensors[0], last);
    return this.#graph;
  }

  override get operations(): readonly AnyLayer[] {
    return this.#inputLayer ? [this.#inputLayer, ...this.#layers] : this.#layers;
  }

  /** Without the input layer. */
  override get layers(): AnyLayer[] {
    return [...this.#layers];
  }

  override expectInputs(inputs: unknown): void {
    this.#inputDType = isSpec(inputs) ? inputs.dtype : undefined;
  }

  override build(inputShape: Nested<Shape>): void {
    // With several inputs there is no graph, and the layers are called one by one.
    if (this.#inputLayer || !isShape(inputShape)) return;
    const isText = this.#layers[0]?.getClassName().match(/^(TextVectorization|StringLookup)$/);
    const batchSize = this.stateful ? inputShape[0] : null;
    const batchShape = inputShape.map((size, axis) => (axis === 0 ? batchSize : size));
    this.start(new InputLayer({ batchShape, dtype: this.#inputDType ?? (isText ? 'string' : undefined) }));
  }

  override call(inputs: unknown, args: CallArgs = {}): Loose {
    if (this.graph) return super.call(inputs, args);
    return this.#layers.reduce((x, layer) => invokeLayer(layer, x), inputs);
  }

  override computeOutputSpec(inputs: unknown): Nested<TensorSpec> {
    if (this.graph) return super.computeOutputSpec(inputs);
    return this.#layers.reduce((specs, layer) => outputSpecOf(layer, specs), inputs as Nested<TensorSpec>);
  }

  override getConfig(): Record<string, Loose> {
    const { name, trainable } = this;
    const config: JsonObject = { name, trainable, layers: withSharedIds(() => this.operations.map(encodeValue)) };
    if (this.#inputLayer) config.build_input_shape = [...this.#inputLayer.batchInputShape];
    return markEncoded(config);
  }

  override getBuildConfig(): JsonObject | undefined {
    return this.#inputLayer ? { input_shape: [...this.#inputLayer.batchInputShape] } : super.getBuildConfig();
  }

  /** A nested one took its shape from its first use, which need not bind the others. */
  protected override checkNestedShape(): void {}

  private start(inputLayer: AnyLayer): void {
    this.#tensors = [inputLayer.output];
    try {
      for (const layer of this.#layers) this.connect(layer);
    } catch (error) {
      this.#tensors = [];
      throw error;
    }
    claimName(inputLayer, this.#names, this.name);
    this.#inputLayer = inputLayer;
    this.built = true;
  }

  private append(layer: AnyLayer): void {
    claimName(layer, this.#names, this.name);
    this.holdLayer(layer, 1);
    this.#layers.push(layer);
  }

  private connect(layer: AnyLayer): void {
    this.#tensors.push(layer.apply(this.#tensors.at(-1) as SymbolicTensor) as Nested<SymbolicTensor>);
    this.#graph = undefined;
  }
}

trustedReaders.add(Sequential.fromConfig);

/** Makes a model whose layers follow one another. */
export function sequential(options?: SequentialOptions | SequentialOptions['layers']): Sequential {
  return new Sequential(options);
}
