import type { SymbolicTensor } from '@tensorflow/tfjs-layers';
import { KerasmithError } from '../common/errors.js';
import { showValue } from '../common/values.js';
import type { CallArgs } from './call-arguments.js';
import { flatten, type Nested, replace } from './nested.js';
import { type GraphNode, isInputNode, nodeOf } from './node.js';
import { isSymbolic } from './specs.js';
import type { AnyLayer } from './tfjs-internals.js';

function symbolicTensorsOf(value: unknown, role: string): SymbolicTensor[] {
  const tensors = flatten(value);
  if (tensors.length > 0 && tensors.every(isSymbolic)) return tensors;
  throw new KerasmithError('INVALID_GRAPH', `A model's ${role} must be symbolic tensors, not ${showValue(value)}`, {
    remedy: 'Use what input() and layer.apply() return.',
  });
}

/** The calls that lead from some symbolic tensors to others. Nothing here recurses, so depth is no limit. */
export class Graph {
  readonly inputTensors: SymbolicTensor[];
  readonly outputTensors: SymbolicTensor[];
  /** Each follows those that it depends on. The inputs' own nodes are left out. */
  readonly nodes: GraphNode[] = [];
  /** With input layers and ops, in Keras's order: farthest from the outputs first. */
  readonly layers: AnyLayer[];

  constructor(
    readonly inputs: Nested<SymbolicTensor>,
    readonly outputs: Nested<SymbolicTensor>,
  ) {
    this.inputTensors = symbolicTensorsOf(inputs, 'inputs');
    this.outputTensors = symbolicTensorsOf(outputs, 'outputs');
    if (new Set(this.inputTensors).size < this.inputTensors.length) {
      throw new KerasmithError('INVALID_GRAPH', 'The same tensor is listed twice among the inputs');
    }
    this.layers = this.sortByDepth(this.walk());
  }

  /** Follows the calls in order, with `values` for the inputs, and gives the value of each output. */
  evaluate<Value>(
    values: readonly Value[],
    call: (node: GraphNode, inputs: unknown, args: CallArgs) => unknown,
  ): Value[] {
    const known = new Map<SymbolicTensor, unknown>(this.inputTensors.map((tensor, i) => [tensor, values[i]]));
    for (const node of this.nodes) {
      const [inputs, args] = replace([node.inputs, node.args], isSymbolic, (tensor) => known.get(tensor)) as [
        unknown,
        CallArgs,
      ];
      const results = flatten(call(node, inputs, args));
      for (const [i, tensor] of node.outputTensors.entries()) if (!known.has(tensor)) known.set(tensor, results[i]);
    }
    return this.outputTensors.map((tensor) => known.get(tensor) as Value);
  }

  /** Fills `nodes` depth first from the outputs, and gives the layers in the order that they were met. */
  private walk(): Set<AnyLayer> {
    const given = new Set(this.inputTensors);
    const met = new Set<AnyLayer>();
    const seen = new Set<GraphNode>();
    const stack: { node?: GraphNode; sources: SymbolicTensor[]; next: number }[] = [
      { sources: this.outputTensors, next: 0 },
    ];
    for (let top = stack.at(-1); top; top = stack.at(-1)) {
      const tensor = top.sources[top.next++];
      if (!tensor) {
        if (top.node) this.nodes.push(top.node);
        stack.pop();
        continue;
      }
      const node = nodeOf(tensor);
      if (isInputNode(node) && !given.has(tensor)) {
        throw new KerasmithError(
          'INVALID_GRAPH',
          `The outputs depend on "${node.layer.name}", which is not among the inputs`,
          {
            remedy: 'Add it to the inputs.',
          },
        );
      }
      if (isInputNode(node)) met.add(node.layer);
      if (given.has(tensor) || seen.has(node)) continue;
      seen.add(node);
      met.add(node.layer);
      stack.push({ node, sources: node.inputTensors, next: 0 });
    }
    for (const node of this.inputTensors.map(nodeOf)) if (isInputNode(node)) met.add(node.layer);
    return met;
  }

  private sortByDepth(layers: Set<AnyLayer>): AnyLayer[] {
    const nodeDepths = new Map<GraphNode, number>();
    const depths = new Map<AnyLayer, number>();
    for (const node of this.nodes.toReversed()) {
      const depth = Math.max(nodeDepths.get(node) ?? 0, depths.get(node.layer) ?? 0);
      depths.set(node.layer, depth);
      for (const source of node.inputTensors.map(nodeOf)) {
        const sourceDepth = Math.max(nodeDepths.get(source) ?? 0, depth + 1);
        nodeDepths.set(source, sourceDepth);
        if (isInputNode(source)) depths.set(source.layer, sourceDepth);
      }
    }
    return [...layers].sort((a, b) => (depths.get(b) ?? 0) - (depths.get(a) ?? 0));
  }
}
