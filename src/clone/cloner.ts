import type { SymbolicTensor } from '@tensorflow/tfjs-layers';
import { KerasmithError } from '../common/errors.js';
import { showValue } from '../common/values.js';
import type { CallArgs } from '../engine/call-arguments.js';
import { isOwnLayer } from '../engine/calling.js';
import { Graph } from '../engine/graph.js';
import { InputLayer } from '../engine/input-layer.js';
import type { Layer, Loose } from '../engine/layer.js';
import { collect, flatten, type Nested, packLike } from '../engine/nested.js';
import { type GraphNode, nodeOf } from '../engine/node.js';
import { isSymbolic, shapesAgree } from '../engine/specs.js';
import { isAnyLayer } from '../engine/sublayers.js';
import type { AnyLayer } from '../engine/tfjs-internals.js';
import { GraphModel } from '../models/graph-model.js';
import { Functional, Sequential } from '../models/index.js';
import { matchInputs, withRankOf } from '../models/inputs.js';
import { isStockModel } from '../stock/classes.js';
import { stateHolderOf } from '../stock/state.js';
import { viewOf } from '../stock/view.js';
import { copyLayer } from './copy-layer.js';
import { clonedGraphs, type LayerPair } from './transfer.js';

export interface CloneHooks {
  /** Gives the layer to use in place of `layer`: `cloneLayer(layer)`, another one, a model, or `layer` itself to share it. */
  cloneFunction?: (layer: Layer) => AnyLayer;
  /** Connects the new layer, by default with `layer.apply(inputs, kwargs)`. `source` is the layer that it stands for. */
  callFunction?: (layer: Layer, inputs: Loose, kwargs: CallArgs, source: Layer) => Nested<SymbolicTensor>;
  /** Lets the hooks see the layers of nested models, rather than each nested model as one layer. */
  recursive?: boolean;
}

/** One cloning. Its map from old layers to new ones is what keeps shared layers shared. */
export class Cloner {
  readonly pairs: LayerPair[] = [];
  /** The layers made here, as opposed to those that hooks brought. */
  readonly made: AnyLayer[] = [];
  private readonly counterparts = new Map<AnyLayer, AnyLayer>();
  private readonly views = new Map<AnyLayer, GraphModel>();
  /** The layers that `cloneFunction` is asked about. */
  private readonly hooked = new Set<AnyLayer>();
  /** What each nested model is about to be called on, whose shapes may have changed. */
  private readonly arrivals = new Map<AnyLayer, unknown>();

  constructor(
    private readonly hooks: CloneHooks = {},
    root?: GraphModel,
  ) {
    const reached = new Set<AnyLayer>(root ? [root] : []);
    for (const layer of reached) {
      for (const inner of this.graphModelOf(layer)?.operations ?? []) this.hooked.add(inner);
      if (hooks.recursive) for (const inner of stateHolderOf(layer, true).sublayers().values()) reached.add(inner);
    }
  }

  /** A new layer like `layer`, whatever the hooks would make of it. */
  copy(layer: AnyLayer, overrides: object = {}): AnyLayer {
    const model = this.graphModelOf(layer);
    const copy = model
      ? this.copyNestedModel(model, overrides)
      : copyLayer(layer, overrides, (inner) => this.counterpartOf(inner));
    this.pairs.push([layer, copy]);
    this.made.push(copy);
    return copy;
  }

  /** Rebuilds a model on `inputs`, or on copies of its own inputs. */
  copyModel(
    model: GraphModel,
    callFunction: CloneHooks['callFunction'],
    inputs?: SymbolicTensor[],
    name = model.name,
  ): GraphModel {
    const graph = model.graph;
    if (!graph && !inputs && callFunction) {
      throw new KerasmithError(
        'INVALID_STATE',
        `callFunction needs tensors, but "${model.name}" does not know its input yet`,
        {
          remedy: 'Pass inputTensors, or start the model with input({ shape }).',
        },
      );
    }
    const starts = inputs ?? graph?.inputTensors.map((tensor) => this.copyInput(tensor));
    let clone: GraphModel;
    if (!starts) clone = new Sequential({ name, layers: model.layers.map((layer) => this.counterpartOf(layer)) });
    else {
      const connect = (node: Pick<GraphNode, 'layer'>, given: unknown, args: CallArgs): unknown =>
        this.connect(node, given, args, callFunction);
      const from = graph ? packLike(graph.inputs, starts) : starts[0];
      const to = graph
        ? packLike(graph.outputs, graph.evaluate(starts, connect))
        : (model.layers.reduce<unknown>((x, layer) => connect({ layer }, x, {}), from) as Nested<SymbolicTensor>);
      const chain =
        model instanceof Sequential ? Sequential.ofChain(new Graph(from, lastOutputsOf(to)), name) : undefined;
      clone = chain ?? new Functional({ inputs: from, outputs: to, name });
    }
    clone.setOwnTrainable(model.trainable);
    clonedGraphs.add(clone);
    return clone;
  }

  /** The layer if it is a model with a graph, or a view of it if it is a stock one. */
  private graphModelOf(layer: AnyLayer): GraphModel | undefined {
    if (layer instanceof GraphModel) return layer;
    if (isStockModel(layer) && !this.views.has(layer)) this.views.set(layer, viewOf(layer));
    return this.views.get(layer);
  }

  private copyNestedModel(model: GraphModel, overrides: object): GraphModel {
    const { name, trainable, ...others } = overrides as { name?: string; trainable?: boolean };
    if (Object.keys(others).length) {
      throw new KerasmithError(
        'INVALID_ARGUMENT',
        `Only the name and trainable of the model "${model.name}" can be overridden`,
      );
    }
    const clone = this.copyModel(
      model,
      this.hooks.recursive ? this.hooks.callFunction : undefined,
      this.inputsFor(model),
      name,
    );
    if (trainable !== undefined) clone.trainable = trainable;
    return clone;
  }

  /** New inputs for a nested model, which follow what it is called on where that no longer fits the old ones. */
  private inputsFor(model: GraphModel): SymbolicTensor[] | undefined {
    const { graph } = model;
    if (!graph || !this.arrivals.has(model)) return undefined;
    const arriving = matchInputs(model.name, graph.inputs, this.arrivals.get(model));
    return graph.inputTensors.map((tensor, i) => {
      const given = arriving[i];
      const shape = isSymbolic(given) ? withRankOf(tensor, given.shape) : tensor.shape;
      return this.copyInput(tensor, shapesAgree(shape, tensor.shape) ? tensor.shape : shape);
    });
  }

  private copyInput({ sourceLayer, shape, dtype }: SymbolicTensor, batchShape = shape): SymbolicTensor {
    const own =
      sourceLayer instanceof InputLayer
        ? { ...sourceLayer.options, dtype: sourceLayer.dtypePolicy ?? dtype }
        : { dtype };
    return new InputLayer({ ...own, batchShape, name: sourceLayer.name }).output;
  }

  private counterpartOf(layer: AnyLayer): AnyLayer {
    const known = this.counterparts.get(layer);
    if (known) return known;
    const { cloneFunction, recursive } = this.hooks;
    const isAsked = cloneFunction && this.hooked.has(layer) && !(recursive && this.graphModelOf(layer));
    const counterpart: unknown = isAsked ? cloneFunction(layer as Layer) : this.copy(layer);
    if (!isAnyLayer(counterpart)) {
      throw new KerasmithError(
        'INVALID_ARGUMENT',
        `cloneFunction returned ${showValue(counterpart)} for "${layer.name}"`,
        {
          remedy: 'Return a layer or a model: cloneLayer(layer) copies it as it is. To skip a layer, use callFunction.',
        },
      );
    }
    if (isAsked && (isOwnLayer(counterpart) || !counterpart.built)) this.pairs.push([layer, counterpart]);
    this.counterparts.set(layer, counterpart);
    return counterpart;
  }

  private connect(
    node: Pick<GraphNode, 'layer'> & Partial<GraphNode>,
    inputs: unknown,
    args: CallArgs,
    callFunction: CloneHooks['callFunction'],
  ): unknown {
    const source = node.layer;
    const model = this.graphModelOf(source);
    if (model) this.arrivals.set(model, inputs);
    const layer = this.counterpartOf(source);
    const outputs: unknown = callFunction
      ? callFunction(layer as Layer, inputs, args, source as Layer)
      : layer.apply(inputs as SymbolicTensor, args);
    const count = collect(outputs, isSymbolic).length;
    const needed = node.outputTensors?.length ?? 1;
    if (count >= needed && count === flatten(outputs).length) return outputs;
    const found = count ? `${count} symbolic tensors` : showValue(outputs);
    throw new KerasmithError('INVALID_GRAPH', `"${source.name}" has ${needed} outputs, but its clone gave ${found}`, {
      remedy: 'Return layer.apply(inputs, kwargs) from callFunction, or the inputs to skip the layer.',
    });
  }
}

/** The very list that the last call returned, if `outputs` is all of it. */
function lastOutputsOf(outputs: Nested<SymbolicTensor>): Nested<SymbolicTensor> {
  const tensors = flatten(outputs);
  const node = nodeOf(tensors[0]);
  return tensors.length > 1 && tensors.every((tensor, i) => tensor === node.outputTensors[i]) ? node.outputs : outputs;
}
