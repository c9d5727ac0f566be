import type { SymbolicTensor } from '@tensorflow/tfjs-layers';
import { KerasmithError } from '../common/errors.js';
import { isPlainObject } from '../common/values.js';
import type { CallArgs } from './call-arguments.js';
import { collect, flatten, type Nested, packLike } from './nested.js';
import { isSymbolic, type Shape, type TensorSpec } from './specs.js';
import { type AnyLayer, makeSymbolicTensor, type StockNode } from './tfjs-internals.js';

/** One symbolic call of a layer. */
export interface GraphNode {
  readonly layer: AnyLayer;
  /** The first argument and the named ones. Symbolic tensors stand anywhere in them. */
  readonly inputs: unknown;
  readonly args: CallArgs;
  readonly outputs: Nested<SymbolicTensor>;
  readonly inputTensors: SymbolicTensor[];
  readonly outputTensors: SymbolicTensor[];
}

let lastNodeId = 0;

/** It has the fields of a tfjs node too, so that stock layers and models can be wired to ours. */
export class CallNode implements GraphNode {
  /** Those of tfjs's nodes count up from 0. */
  readonly id = --lastNodeId;
  readonly inputTensors: SymbolicTensor[];
  readonly outputTensors: SymbolicTensor[];
  readonly outputs: Nested<SymbolicTensor>;

  constructor(
    readonly layer: AnyLayer,
    readonly inputs: unknown,
    readonly args: CallArgs,
    specs: Nested<TensorSpec>,
  ) {
    const sources = collect([inputs, args], isSymbolic);
    const name = sources.length ? undefined : layer.name;
    this.inputTensors = sources;
    this.outputTensors = flatten(specs).map((spec, tensorIndex) =>
      makeSymbolicTensor(spec, { layer, inputs: sources, tensorIndex, name }),
    );
    this.outputs = packLike(specs, this.outputTensors);
    layer.inboundNodes.push(this as unknown as StockNode);
  }

  get outboundLayer(): AnyLayer {
    return this.layer;
  }

  /** Only stock models read this, and their executor would drop what a call was given beyond its tensors. */
  get inboundLayers(): AnyLayer[] {
    const isPlain = !isPlainObject(this.inputs) && [this.inputs].flat().every(isSymbolic);
    if (isPlain && Object.keys(this.args).length === 0) return this.inputTensors.map((tensor) => tensor.sourceLayer);
    throw new KerasmithError(
      'UNSUPPORTED',
      `A stock tfjs model would ignore the call arguments of "${this.layer.name}"`,
      {
        remedy: "Build the model with kerasmith's model() or sequential().",
      },
    );
  }

  get nodeIndices(): number[] {
    return this.inputTensors.map((tensor) => tensor.nodeIndex);
  }

  get tensorIndices(): number[] {
    return this.inputTensors.map((tensor) => tensor.tensorIndex);
  }

  get inputShapes(): Shape | Shape[] {
    return oneOrAll(this.inputTensors.map((tensor) => tensor.shape));
  }

  get outputShapes(): Shape | Shape[] {
    return oneOrAll(this.outputTensors.map((tensor) => tensor.shape));
  }
}

export function oneOrAll<Item>(items: Item[]): Item | Item[] {
  return items.length === 1 ? items[0] : items;
}

const stockViews = new WeakMap<StockNode, GraphNode>();

function viewOfStockNode({ outboundLayer: layer, inboundLayers, inputTensors, outputTensors }: StockNode): GraphNode {
  const sources = inboundLayers.length ? inputTensors : [];
  // A stock model never passes on the arguments that it recorded, so its numbers are those without them.
  const takesStates = sources.length > 1 && ('cell' in layer || 'forwardLayer' in layer);
  return {
    layer,
    inputs: takesStates ? sources[0] : oneOrAll(sources),
    args: takesStates ? { initialState: sources.slice(1) } : {},
    outputs: oneOrAll(outputTensors),
    inputTensors: sources,
    outputTensors,
  };
}

/** The call that made `tensor`. */
export function nodeOf(tensor: SymbolicTensor): GraphNode {
  const node = tensor.sourceLayer.inboundNodes[tensor.nodeIndex];
  if (node instanceof CallNode) return node;
  const view = stockViews.get(node) ?? viewOfStockNode(node);
  stockViews.set(node, view);
  return view;
}

export function firstNodeOf(layer: AnyLayer): GraphNode {
  const tensor = layer.inboundNodes[0]?.outputTensors[0];
  if (tensor) return nodeOf(tensor);
  throw new KerasmithError('INVALID_STATE', `The layer "${layer.name}" is not part of a graph yet`);
}

export function isInputNode(node: GraphNode): boolean {
  return node.inputTensors.length === 0;
}

/** tfjs counts a model's own graph as its call 0, and its executor goes by that. */
export function addOwnGraphNode(model: AnyLayer & { inputs: SymbolicTensor[]; outputs: SymbolicTensor[] }): void {
  const node = {
    id: --lastNodeId,
    outboundLayer: model,
    inboundLayers: [],
    get inputTensors(): SymbolicTensor[] {
      return model.inputs;
    },
    get outputTensors(): SymbolicTensor[] {
      return model.outputs;
    },
  };
  model.inboundNodes.push(node as unknown as StockNode);
}
