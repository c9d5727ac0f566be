import type * as tf from '@tensorflow/tfjs-core';
import type { SymbolicTensor } from '@tensorflow/tfjs-layers';
import { KerasmithError } from '../common/errors.js';
import { ArrayConstant } from '../config/tagged.js';
import { withCompanions } from './annotations.js';
import type { CallArgs } from './call-arguments.js';
import { invokeLayer } from './calling.js';
import { callContext } from './context.js';
import { tensorFromConstant } from './convert.js';
import type { Graph } from './graph.js';
import { collect, isTensor, replace } from './nested.js';
import { type GraphNode, nodeOf } from './node.js';
import { isSymbolic } from './specs.js';
import { belongsToCurrentScope } from './tfjs-internals.js';

interface Step {
  node: GraphNode;
  /** Its only argument is one tensor, as most are. */
  simple: boolean;
  /** The tensors that no later step needs. */
  expired: SymbolicTensor[];
}

const isPlaceholder = (value: unknown): value is SymbolicTensor | ArrayConstant =>
  isSymbolic(value) || value instanceof ArrayConstant;

/** Attention strips its inputs of their masks, so it matters who reads them first. Keras runs the deepest calls first. */
function inRunningOrder(nodes: readonly GraphNode[]): readonly GraphNode[] {
  if (!nodes.some(({ layer }) => layer.getClassName() === 'MultiHeadAttention')) return nodes;
  const depths = new Map<GraphNode, number>();
  const depthOf = (node: GraphNode): number => depths.get(node) ?? 0;
  for (const node of nodes.toReversed()) {
    for (const source of node.inputTensors.map(nodeOf))
      depths.set(source, Math.max(depthOf(source), depthOf(node) + 1));
  }
  return nodes.toSorted((a, b) => depthOf(b) - depthOf(a));
}

/** Computes a graph, passing call arguments and masks on, and frees each value after its last use. */
export class Executor {
  private readonly steps: Step[];

  constructor(private readonly graph: Graph) {
    const needed = new Set([...graph.outputTensors, ...graph.inputTensors]);
    const planStep = (node: GraphNode): Step => {
      const expired = [...new Set([...node.inputTensors, ...node.outputTensors])].filter(
        (tensor) => !needed.has(tensor),
      );
      for (const tensor of node.inputTensors) needed.add(tensor);
      return { node, simple: isSymbolic(node.inputs) && Object.keys(node.args).length === 0, expired };
    };
    this.steps = inRunningOrder(graph.nodes).toReversed().map(planStep).reverse();
  }

  /** Call it inside a `tf.tidy`. An optional input that is absent is null. */
  run(inputs: readonly (tf.Tensor | null)[]): tf.Tensor[] {
    const outer = callContext.graphRun;
    callContext.graphRun = {};
    try {
      return this.runSteps(inputs);
    } finally {
      callContext.graphRun = outer;
    }
  }

  private runSteps(inputs: readonly (tf.Tensor | null)[]): tf.Tensor[] {
    const values = new Map(this.graph.inputTensors.map((tensor, i) => [tensor, inputs[i]]));
    const lookUp = (item: SymbolicTensor | ArrayConstant): unknown =>
      isSymbolic(item) ? values.get(item) : tensorFromConstant(item);
    const lifetimes = new Lifetimes(inputs);
    for (const { node, simple, expired } of this.steps) {
      const [given, args] = simple
        ? [values.get(node.inputTensors[0]), {}]
        : (replace([node.inputs, node.args], isPlaceholder, lookUp) as [unknown, CallArgs]);
      // As in Keras 3.15, the flag of the model's call wins over one recorded in the graph.
      if (callContext.training !== undefined) args.training = callContext.training;
      const outputs = collect(invokeLayer(node.layer, given, args), isTensor);
      if (outputs.length !== node.outputTensors.length) {
        const counts = `${outputs.length} tensors, but declared ${node.outputTensors.length}`;
        throw new KerasmithError('CALL_FAILED', `The layer "${node.layer.name}" returned ${counts}`);
      }
      for (const [i, tensor] of node.outputTensors.entries()) {
        values.set(tensor, outputs[i]);
        lifetimes.begin(tensor, outputs[i]);
      }
      for (const tensor of expired) lifetimes.end(tensor);
    }
    return this.graph.outputTensors.map((tensor) => values.get(tensor) as tf.Tensor);
  }
}

/** Counts uses by tensor object, since a layer may return its input, and many values share one mask. */
class Lifetimes {
  private readonly held = new Map<SymbolicTensor, tf.Tensor[]>();
  private readonly uses = new Map<tf.Tensor, number>();

  constructor(borrowed: readonly (tf.Tensor | null)[]) {
    for (const tensor of collect(borrowed, isTensor).flatMap(withCompanions)) this.uses.set(tensor, Infinity);
  }

  begin(owner: SymbolicTensor, value: tf.Tensor): void {
    const tensors = withCompanions(value).filter(belongsToCurrentScope);
    this.held.set(owner, tensors);
    for (const tensor of tensors) this.uses.set(tensor, (this.uses.get(tensor) ?? 0) + 1);
  }

  end(owner: SymbolicTensor): void {
    for (const tensor of this.held.get(owner) ?? []) {
      const left = (this.uses.get(tensor) ?? 1) - 1;
      this.uses.set(tensor, left);
      if (left === 0) tensor.dispose();
    }
  }
}
