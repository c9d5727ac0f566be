import * as tf from '@tensorflow/tfjs-core';
import * as ops from '../../backend/ops/index.js';
import { randomStream } from '../../backend/random.js';
import { ADDITIVE_ATTENTION, ATTENTION } from '../../config/declarations/attention.js';
import type { CallArgs } from '../../engine/call-arguments.js';
import { Layer, type Loose } from '../../engine/layer.js';
import type { LayerSettings } from '../../engine/layer-options.js';
import { type Shape, shapesAgree, shapesIn, showShape } from '../../engine/specs.js';
import type { Weight } from '../../engine/weight.js';
import { MASKED_LOGIT } from '../activation-layers/layers.js';
import { expectRank, knownSize, mismatch, severalShapes } from '../base/inputs.js';
import { firstMask } from '../base/masks.js';
import { allOf, bandMask } from './masks.js';

type Masks = (tf.Tensor | null)[] | undefined;

/** Each query plus each key: `[..., queries, keys, features]`. */
const pairSums = (query: tf.Tensor, key: tf.Tensor): tf.Tensor =>
  tf.add(tf.expandDims(query, -2), tf.expandDims(key, -3));

/** Attention without projections, over the list `[query, value]` or `[query, value, key]`. */
abstract class ScoredAttention<Description> extends Layer<Description> {
  override castsToFloat = true;
  scale: Weight | undefined;
  readonly #settings = this.options as object as LayerSettings<typeof ADDITIVE_ATTENTION>;
  readonly #stream = randomStream(this.#settings.seed);

  protected abstract scores(query: tf.Tensor, key: tf.Tensor): tf.Tensor;

  override computeOutputShape(inputShape: Shape[], args: CallArgs = {}): Shape | Shape[] {
    const [query, value, key = value] = severalShapes(inputShape, 2, 3);
    for (const shape of inputShape) expectRank(shape, 2, Infinity);
    if (!shapesAgree([...query.slice(-1), ...value.slice(-2, -1)], key.slice(-2).reverse())) {
      const shapes = [query, value, key].map(showShape).join(', ');
      throw mismatch(
        `The key must have the query's features and the value's steps, but query, value and key are ${shapes}`,
      );
    }
    const output = [...query.slice(0, -1), ...value.slice(-1)];
    return args.returnAttentionScores ? [output, [...query.slice(0, -1), ...key.slice(-2, -1)]] : output;
  }

  override computeMask(_inputs: tf.Tensor[], mask?: Masks): Loose {
    return firstMask({ mask });
  }

  override call(inputs: tf.Tensor[], args: CallArgs): tf.Tensor | tf.Tensor[] {
    this.computeOutputShape(shapesIn(inputs) as Shape[]);
    const [query, value, key = value] = inputs;
    if (args.mask && !Array.isArray(args.mask))
      throw mismatch("The mask must be a list of the query's and the value's");
    const [queryMask, valueMask] = (args.mask as Masks) ?? [];
    const scores = this.scores(query, key);
    const allowed = allOf([
      valueMask && (args.useCausalMask || valueMask.rank === 2) ? tf.expandDims(valueMask, -2) : valueMask,
      args.useCausalMask ? bandMask(scores.shape.slice(-2), Infinity, 0) : null,
    ]);
    const weights = ops.softmax(allowed ? ops.where(allowed, scores, tf.add(scores, MASKED_LOGIT)) : scores);
    const { dropout } = this.#settings;
    const used = args.training && dropout > 0 ? ops.dropout(weights, dropout, this.#stream) : weights;
    const mixed = ops.matMul(used, value);
    const output = queryMask ? ops.where(tf.expandDims(queryMask, -1), mixed, 0) : mixed;
    return args.returnAttentionScores ? [output, used] : output;
  }

  protected scaled(x: tf.Tensor): tf.Tensor {
    return this.scale ? tf.mul(x, this.scale.read()) : x;
  }
}

/** Luong's attention over `[query, value]` or `[query, value, key]`. */
export class Attention extends ScoredAttention<typeof ATTENTION> {
  static override readonly declaration = ATTENTION;
  concatScoreWeight: Weight | undefined;

  override build(): void {
    const scalar = (name: string): Weight => this.addWeight({ name, shape: [], initializer: 'ones' });
    if (this.options.useScale) this.scale = scalar('scale');
    if (this.options.scoreMode === 'concat') this.concatScoreWeight = scalar('concat_score_weight');
  }

  protected scores(query: tf.Tensor, key: tf.Tensor): tf.Tensor {
    if (!this.concatScoreWeight) return this.scaled(ops.matMul(query, key, false, true));
    return tf.mul(ops.sum(ops.tanh(this.scaled(pairSums(query, key))), -1), this.concatScoreWeight.read());
  }
}

/** Bahdanau's attention over `[query, value]` or `[query, value, key]`. */
export class AdditiveAttention extends ScoredAttention<typeof ADDITIVE_ATTENTION> {
  static override readonly declaration = ADDITIVE_ATTENTION;

  override build(inputShape: Shape[]): void {
    const [query] = severalShapes(inputShape, 2, 3);
    if (this.options.useScale) this.scale = this.addWeight({ name: 'scale', shape: [knownSize(query, -1)] });
  }

  protected scores(query: tf.Tensor, key: tf.Tensor): tf.Tensor {
    return ops.sum(this.scaled(ops.tanh(pairSums(query, key))), -1);
  }
}
