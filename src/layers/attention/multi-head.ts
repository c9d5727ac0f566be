import type * as tf from '@tensorflow/tfjs-core';
import { GROUP_QUERY_ATTENTION, MULTI_HEAD_ATTENTION } from '../../config/declarations/attention.js';
import { encodeValue } from '../../config/encode.js';
import { lapseMask, setMask, strictMaskOf } from '../../engine/annotations.js';
import type { Loose } from '../../engine/layer.js';
import type { LayerOptions } from '../../engine/layer-options.js';
import { collect, isTensor } from '../../engine/nested.js';
import { invalidOption, onlyTensor } from '../base/inputs.js';
import { type AttentionArgs, HeadedAttention, type Heads } from './headed-attention.js';

const listOf = (value: number | number[] | null): number[] | undefined => (value === null ? undefined : [value].flat());

/** The Transformer's attention. Call it as `apply(query, { value, key?, attentionMask?, useCausalMask? })`. */
export class MultiHeadAttention extends HeadedAttention<typeof MULTI_HEAD_ATTENTION> {
  static override readonly declaration = MULTI_HEAD_ATTENTION;
  protected readonly heads: Heads;

  constructor(options: LayerOptions<typeof MULTI_HEAD_ATTENTION>) {
    super(options);
    const { numHeads, keyDim, valueDim, outputShape, attentionAxes } = this.options;
    const sizes = { keySize: keyDim, valueSize: valueDim ?? keyDim, outputSizes: listOf(outputShape) };
    this.heads = { queryHeads: numHeads, keyHeads: numHeads, ...sizes, attentionAxes: listOf(attentionAxes) };
    // Keras penalizes only the projections of this layer.
    this.activityRegularizer = null as Loose;
  }

  /** Keras takes the query's mask from the tensor alone, and then strips the three inputs of their masks. */
  override call(inputs: tf.Tensor, args: AttentionArgs): tf.Tensor | tf.Tensor[] {
    const queryMask = strictMaskOf(onlyTensor(inputs));
    const outputs = super.call(inputs, { ...args, queryMask });
    for (const x of collect([inputs, args.value, args.key], isTensor)) lapseMask(x);
    if (queryMask) setMask([outputs].flat()[0], queryMask);
    return outputs;
  }

  override getConfig(): Record<string, Loose> {
    const penalty = this.projectionRegularizer;
    return { ...super.getConfig(), ...(penalty ? { activity_regularizer: encodeValue(penalty) } : {}) };
  }
}

/** Attention in which groups of query heads share a key and a value head. It is called like MultiHeadAttention. */
export class GroupQueryAttention extends HeadedAttention<typeof GROUP_QUERY_ATTENTION> {
  static override readonly declaration = GROUP_QUERY_ATTENTION;
  protected readonly heads: Heads;

  constructor(options: LayerOptions<typeof GROUP_QUERY_ATTENTION>) {
    super(options);
    const { numQueryHeads: queryHeads, numKeyValueHeads: keyHeads, headDim } = this.options;
    if (queryHeads % keyHeads) throw invalidOption(this, 'numQueryHeads must be a multiple of numKeyValueHeads');
    this.heads = { queryHeads, keyHeads, keySize: headDim, valueSize: headDim };
  }
}
