import type * as tf from '@tensorflow/tfjs-core';
import type { SymbolicTensor } from '@tensorflow/tfjs-layers';
import { KerasmithError } from '../common/errors.js';
import { mapValues } from '../common/values.js';
import { specOfDeclaration } from '../config/class-spec.js';
import type { Declaration } from '../config/declaration.js';
import type { Decoder } from '../config/decode.js';
import type { JsonObject } from '../config/json.js';
import { maskOf, setMask } from '../engine/annotations.js';
import type { CallArgs } from '../engine/call-arguments.js';
import { isOwnLayer, outputSpecOf } from '../engine/calling.js';
import { Executor } from '../engine/executor.js';
import type { Graph } from '../engine/graph.js';
import { holderCountOf } from '../engine/holdings.js';
import type { Loose } from '../engine/layer.js';
import type { LayerOptions } from '../engine/layer-options.js';
import { flatten, isTensor, type Nested, packLike, replace } from '../engine/nested.js';
import { addOwnGraphNode, oneOrAll } from '../engine/node.js';
import { isShape, type Shape, shapesIn, showShape, specOf, TensorSpec } from '../engine/specs.js';
import { nameCounter, snakeClassName } from '../engine/sublayers.js';
import type { AnyLayer } from '../engine/tfjs-internals.js';
import { freeOnFailure } from '../engine/weight.js';
import { checkInputShape, conformInput, matchInputs, withRankOf } from './inputs.js';
import { Model } from './model.js';

const executors = new WeakMap<Graph, Executor>();

/** As in Keras, a list of one output is returned as that output. */
function packOutputs<Item>(graph: Graph, items: Item[]): Nested<Item> {
  const packed = packLike(graph.outputs, items);
  return Array.isArray(packed) ? oneOrAll(packed) : packed;
}

/** Gives `layer` a name that `taken` lacks, if it has a default one that no other model relies on. */
export function claimName(layer: AnyLayer, taken: Map<string, AnyLayer>, model: string): void {
  const rival = taken.get(layer.name);
  if (rival && rival !== layer) {
    const mayRename = (each: AnyLayer): boolean =>
      isOwnLayer(each) && each.hasDefaultName && holderCountOf(each) <= (each === rival ? 1 : 0);
    const renamed = [layer, rival].find(mayRename);
    if (!renamed) {
      throw new KerasmithError('INVALID_GRAPH', `Two layers of the model "${model}" are called "${layer.name}"`, {
        remedy: 'Give each layer its own name.',
      });
    }
    const base = renamed.name;
    let suffix = taken.size;
    while (taken.has(`${base}_${suffix}`)) suffix++;
    renamed.name = `${base}_${suffix}`;
    taken.set(rival.name, rival);
  }
  taken.set(layer.name, layer);
}

/** Checks the keys of a model's config, and decodes those that are not about its layers. */
export function commonOptionsOf(
  declaration: Declaration,
  config: JsonObject,
  decoder: Decoder,
): { name?: string; trainable: boolean } {
  const shallow = mapValues(config, (value, key) =>
    Object.hasOwn(declaration.keys, key) && typeof value === 'object' ? [] : value,
  );
  const { name, trainable } = decoder.options(specOfDeclaration(declaration), {
    ...shallow,
    trainable: config.trainable ?? true,
  });
  return { name: name as string | undefined, trainable: trainable as boolean };
}

/** What Functional and Sequential models share: their layers are known, and so is how they connect. */
export abstract class GraphModel extends Model {
  constructor(options: LayerOptions) {
    super(options);
    // It may hold layers of another model, which must be let go if the load or clone that made it fails.
    freeOnFailure(this);
    addOwnGraphNode(this);
  }

  /** @internal Every layer that its config lists, with input layers and ops. */
  abstract get operations(): readonly AnyLayer[];

  /** Its layers are held as they are added. */
  override adopt(): void {}

  /** As Keras groups them in a weights file. */
  override sublayers(): Map<string, AnyLayer> {
    const nextName = nameCounter();
    const stored = new Set([...this.layers, ...this.operations]);
    return new Map(Array.from(stored, (layer) => [`layers/${nextName(snakeClassName(layer))}`, layer]));
  }

  override get input(): Loose {
    return oneOrAllOf(this.requireGraph().inputs);
  }

  override get output(): Loose {
    return oneOrAllOf(this.requireGraph().outputs);
  }

  override get outputShape(): Loose {
    return shapesIn(this.output);
  }

  override prepareInputs(x: unknown): Nested<tf.Tensor | null> {
    const { graph } = this;
    if (!graph) return super.prepareInputs(x);
    this.assertNotDisposed();
    const tensors = this.conform(graph, x);
    for (const [i, tensor] of tensors.entries()) if (tensor) checkInputShape(graph.inputTensors[i], tensor.shape);
    return packLike(graph.inputs, tensors);
  }

  override call(inputs: unknown, { mask }: CallArgs = {}): Loose {
    const graph = this.requireGraph();
    const tensors = this.conform(graph, inputs);
    if (mask) {
      for (const [i, given] of matchInputs(this.name, graph.inputs, mask).entries()) {
        const tensor = tensors[i];
        if (tensor && isTensor(given) && maskOf(tensor) !== given) setMask(tensor, given);
      }
    }
    const executor = executors.get(graph) ?? new Executor(graph);
    executors.set(graph, executor);
    return packOutputs(graph, executor.run(tensors));
  }

  override computeOutputSpec(inputs: unknown, _args?: CallArgs): Nested<TensorSpec> {
    const graph = this.requireGraph();
    const specs = (matchInputs(this.name, graph.inputs, inputs) as (TensorSpec | null)[]).map((spec, i) => {
      const input = graph.inputTensors[i];
      const shape = spec ? withRankOf(input, spec.shape) : input.shape;
      this.checkNestedShape(input, shape);
      return new TensorSpec(shape, input.dtype);
    });
    const isAsBuilt = specs.every((spec, i) => showShape(spec.shape) === showShape(graph.inputTensors[i].shape));
    const outputs = isAsBuilt
      ? graph.outputTensors.map(specOf)
      : graph.evaluate(specs, (node, given, args) => outputSpecOf(node.layer, given, args));
    return packOutputs(graph, outputs);
  }

  override computeOutputShape(inputShape: Nested<Shape>): Loose {
    this.buildOnce(inputShape);
    return shapesIn(this.computeOutputSpec(replace(inputShape, isShape, (shape) => new TensorSpec(shape))));
  }

  /** @internal Sets the flag alone. A frozen model may hold layers that were unfrozen afterwards. */
  setOwnTrainable(trainable: boolean): void {
    this.trainable_ = trainable;
  }

  /** Checks the shape of a symbolic tensor that the model is called on. */
  protected checkNestedShape(input: SymbolicTensor, shape: Shape): void {
    checkInputShape(input, shape);
  }

  private conform(graph: Graph, x: unknown): (tf.Tensor | null)[] {
    return matchInputs(this.name, graph.inputs, x).map((value, i) => conformInput(graph.inputTensors[i], value));
  }

  private requireGraph(): Graph {
    if (this.graph) return this.graph;
    throw new KerasmithError('INVALID_STATE', `The model "${this.name}" does not know its input yet`, {
      remedy: 'Start it with input({ shape }), or call it on data first.',
    });
  }
}

function oneOrAllOf(tensors: Nested<SymbolicTensor>): Nested<SymbolicTensor> {
  return Array.isArray(tensors) ? oneOrAll(flatten(tensors)) : tensors;
}
