import * as tf from '@tensorflow/tfjs-core';
import * as ops from '../../backend/ops/index.js';
import { randomStream } from '../../backend/random.js';
import { KerasmithError } from '../../common/errors.js';
import type { Declaration } from '../../config/declaration.js';
import type { MULTI_HEAD_ATTENTION } from '../../config/declarations/attention.js';
import type { CallArgs } from '../../engine/call-arguments.js';
import { invokeLayer } from '../../engine/calling.js';
import type { LayerSettings } from '../../engine/layer-options.js';
import { type Shape, shapesAgree, shapesIn, showShape } from '../../engine/specs.js';
import { MASKED_LOGIT } from '../activation-layers/layers.js';
import { expectRank, knownSize, mismatch, onlyShape, onlyTensor } from '../base/inputs.js';
import { broadcastsTo, widenedAt } from '../base/masks.js';
import { FirstInputLayer } from '../base/unary-layer.js';
import { EinsumDense } from '../core/einsum-dense.js';
import { allOf, bandMask } from './masks.js';

export interface AttentionArgs<Value = tf.Tensor> extends CallArgs {
  value?: Value;
  key?: Value | null;
  queryMask?: tf.Tensor | null;
  valueMask?: tf.Tensor | null;
  keyMask?: tf.Tensor | null;
  attentionMask?: tf.Tensor | null;
  returnAttentionScores?: boolean;
  useCausalMask?: boolean;
}

export interface Heads {
  queryHeads: number;
  keyHeads: number;
  keySize: number;
  valueSize: number;
  /** The last axes of the output. The default is the query's last. */
  outputSizes?: number[];
  /** The default is all between the batch and the features. */
  attentionAxes?: number[];
}

type Role = 'query' | 'key' | 'gate' | 'value' | 'attention_output';

const letters = (from: number, count: number): string => 'abcdefghijklmnopqrstuvwxyz'.slice(from, from + count);

/** Projects queries, keys and values into heads, lets each head attend, and projects the result back. */
export abstract class HeadedAttention<Description> extends FirstInputLayer<Description> {
  override supportsMasking = true;
  protected abstract readonly heads: Heads;
  /** Keras hands the option `activityRegularizer` on to each projection. */
  protected readonly projectionRegularizer = this.activityRegularizer;
  readonly #settings = this.options as object as LayerSettings<typeof MULTI_HEAD_ATTENTION>;
  readonly #stream = randomStream(this.#settings.seed);
  readonly #projections = new Map<Role, EinsumDense>();

  protected override nameExtraInputs([value, key, ...more]: unknown[]): CallArgs | undefined {
    return more.length ? undefined : { value, key };
  }

  override sublayers(): Map<string, EinsumDense> {
    const { sublayers } = Reflect.get(this.constructor, 'declaration') as Declaration;
    const declared = Object.entries(
      this.#projections.size ? (sublayers?.({ use_gate: this.#settings.useGate }) ?? {}) : {},
    );
    return new Map(declared.map(([path, { config }]) => [path, this.#projection(config.name as Role)]));
  }

  override build(inputShape: Shape, args: AttentionArgs<Shape> = {}): void {
    const [query, value, key] = this.#vetShapes(inputShape, args);
    const { queryHeads, keyHeads, keySize, valueSize, outputSizes } = this.heads;
    for (const shape of [query, value, key]) knownSize(shape, -1);
    this.#addProjection('query', query, 1, [queryHeads, keySize]);
    this.#addProjection('key', key, 1, [keyHeads, keySize]);
    if (this.#settings.useGate) this.#addProjection('gate', query, 1, [queryHeads, valueSize]);
    this.#addProjection('value', value, 1, [keyHeads, valueSize]);
    this.#addProjection(
      'attention_output',
      [...query.slice(0, -1), queryHeads, valueSize],
      2,
      outputSizes ?? query.slice(-1),
    );
  }

  override computeOutputShape(inputShape: Shape, args: AttentionArgs<Shape> = {}): Shape | Shape[] {
    const [query, value] = this.#vetShapes(inputShape, args);
    const output = [...query.slice(0, -1), ...(this.heads.outputSizes ?? query.slice(-1))];
    if (!args.returnAttentionScores) return output;
    const axes = this.#axesFor(query.length);
    const leading = query.slice(0, -1).filter((_, axis) => !axes.includes(axis));
    return [
      output,
      [...leading, this.heads.queryHeads, ...[query, value].flatMap((shape) => axes.map((axis) => shape[axis]))],
    ];
  }

  override call(inputs: tf.Tensor, args: AttentionArgs): tf.Tensor | tf.Tensor[] {
    const query = onlyTensor(inputs);
    this.#vetShapes(query.shape, shapesIn({ value: args.value, key: args.key }) as AttentionArgs<Shape>);
    const value = args.value as tf.Tensor;
    const project = (role: Role, x: tf.Tensor): tf.Tensor => invokeLayer(this.#projection(role), x);
    const { queryHeads, keyHeads, keySize } = this.heads;
    const shared = (x: tf.Tensor): tf.Tensor =>
      keyHeads === queryHeads ? x : ops.repeat(x, queryHeads / keyHeads, -2);

    const axes = this.#axesFor(query.rank);
    const [target, source, pairs] = subscriptsFor(query.rank + 1, axes);
    const queries = tf.mul(project('query', query), keySize ** -0.5);
    const logits = ops.einsum(`${target},${source}->${pairs}`, queries, shared(project('key', args.key ?? value)));
    const scores = this.#scores(
      logits,
      axes.length,
      this.#maskFor([query.shape[1], value.shape[1]] as number[], args),
      args,
    );
    const { dropout, useGate } = this.#settings;
    const used = args.training && dropout > 0 ? ops.dropout(scores, dropout, this.#stream) : scores;
    const mixed = ops.einsum(`${pairs},${source}->${target}`, used, shared(project('value', value)));
    const output = project('attention_output', useGate ? tf.mul(mixed, project('gate', query)) : mixed);
    return args.returnAttentionScores ? [output, scores] : output;
  }

  #scores(logits: tf.Tensor, axisCount: number, mask: tf.Tensor | undefined, args: AttentionArgs): tf.Tensor {
    const softmax = (x: tf.Tensor): tf.Tensor => {
      const keys = tf.util.sizeFromShape(x.shape.slice(-axisCount));
      return tf.reshape(ops.softmax(tf.reshape(x, [-1, keys])), x.shape);
    };
    if (!mask) return softmax(logits);
    const allowed = widenedAt(mask, Math.max(0, mask.rank - 2 * axisCount), logits.rank);
    if (!broadcastsTo(allowed.shape, logits.shape)) {
      throw mismatch(`The attention mask ${showShape(mask.shape)} does not fit the scores ${showShape(logits.shape)}`);
    }
    const scores = softmax(ops.where(allowed, logits, MASKED_LOGIT));
    // A query that may see nothing gets the mean of all values on Keras's fast path, and zeros on its other one.
    const isFastPath = logits.rank === 4 && this.#settings.dropout === 0 && !args.returnAttentionScores;
    return isFastPath ? scores : ops.where(allowed, scores, 0);
  }

  #maskFor(
    lengths: number[],
    { queryMask, valueMask, keyMask, attentionMask, useCausalMask }: AttentionArgs,
  ): tf.Tensor | undefined {
    const reach = (this.#settings.slidingWindow ?? Infinity) - 1;
    return allOf([
      queryMask && tf.expandDims(queryMask, -1),
      valueMask && tf.expandDims(valueMask, -2),
      keyMask && tf.expandDims(keyMask, -2),
      useCausalMask || reach < Infinity ? bandMask(lengths, reach, useCausalMask ? 0 : reach) : null,
      attentionMask,
    ]);
  }

  #vetShapes(inputShape: Shape, { value, key }: AttentionArgs<Shape>): Shape[] {
    if (!value) {
      throw new KerasmithError('INVALID_ARGUMENT', 'It needs a value besides the query', {
        remedy: 'Call it as layer.apply(query, { value }); for self-attention, pass the same tensor twice.',
      });
    }
    const shapes = [inputShape, value, key ?? value].map(onlyShape);
    const [query, values, keys] = shapes;
    expectRank(query, 3, Infinity);
    if (values.length !== query.length || !shapesAgree(values.slice(1, -1), keys.slice(1, -1))) {
      const shown = shapes.map(showShape).join(', ');
      throw mismatch(`Query, value and key must have one rank, and the last two the same steps, but they are ${shown}`);
    }
    this.#axesFor(query.length);
    return shapes;
  }

  #axesFor(rank: number): number[] {
    const inner = [...new Array(rank - 1).keys()].slice(1);
    const axes = this.heads.attentionAxes?.map((axis) => (axis < 0 ? axis + rank : axis)) ?? inner;
    if (axes.length > 0 && axes.every((axis) => axis >= 0 && axis < rank - 1)) return axes;
    throw mismatch(`The attentionAxes ${showShape(axes)} must lie before the last axis of inputs of rank ${rank}`);
  }

  #addProjection(name: Role, input: Shape, summed: number, sizes: Shape): void {
    const free = input.length - summed;
    const [kept, from, to] = [letters(0, free), letters(free, summed), letters(input.length, sizes.length)];
    const { kernelInitializer, kernelRegularizer, kernelConstraint, biasInitializer, biasRegularizer, biasConstraint } =
      this.#settings;
    const layer = new EinsumDense({
      ...{
        name,
        kernelInitializer,
        kernelRegularizer,
        kernelConstraint,
        biasInitializer,
        biasRegularizer,
        biasConstraint,
      },
      equation: `${kept}${from},${from}${to}->${kept}${to}`,
      outputShape: [...new Array(free - 1).fill(null), ...sizes],
      biasAxes: this.#settings.useBias ? to : null,
      activation: name === 'gate' ? 'sigmoid' : 'linear',
      activityRegularizer: this.projectionRegularizer,
      dtype: this.dtypePolicy ?? undefined,
    });
    this.#projections.set(name, layer.buildOnce(input));
  }

  #projection(role: Role): EinsumDense {
    return this.#projections.get(role) as EinsumDense;
  }
}

/** Einsum subscripts of the projected queries, of the projected keys, and of their scores. */
function subscriptsFor(rank: number, axes: number[]): string[] {
  const target = [...letters(0, rank)];
  const source = target.map((label, axis) => (axes.includes(axis) ? label.toUpperCase() : label));
  const leading = target.slice(0, -1).filter((_, axis) => !axes.includes(axis));
  const pairs = [...leading, ...[target, source].flatMap((labels) => axes.map((axis) => labels[axis]))];
  return [target, source, pairs].map((labels) => labels.join(''));
}
