// tfjs's masks are reliable only on a straight path into a recurrent layer. Everything else multiplies by numbers.
import { tabulate } from './arrays.js';
import type { Emitter } from './emitter.js';
import { add, concat, dense, merge, multiply, reduce, rescale, reshape } from './primitives.js';
import { dimsOf, known, lacks, type Mask, sameMask, type Value } from './value.js';

/** Takes any normal float32 above zero to at least 1. */
const HUGE = 1e38;
/** Infinity as a float32, yet valid JSON: no finite input equals it. */
const NEVER_SEEN = 1e39;

/** The mask as ones and zeros, with a last axis of size 1. */
export function maskAsNumbers(to: Emitter, { source, padding, reduced, spread, anyOf }: Mask): Value {
  if (anyOf && !spread)
    return merge(
      to,
      'Maximum',
      anyOf.map((mask) => maskAsNumbers(to, mask)),
    );
  if (!source || spread) return lacks('a way to carry the mask that reaches this layer');
  const difference = padding ? rescale(to, source, 1, -padding) : source;
  const exceeds = (sign: number): Value => to.emit('ReLU', { max_value: 1 }, rescale(to, difference, sign * HUGE));
  const differs = add(to, exceeds(1), exceeds(-1));
  const dims = dimsOf(source);
  return reduced ? reduce(to, differs, 'Max', [dims.length - 1], true) : reshape(to, differs, [...dims, 1]);
}

/** For a layer that reads its masks off the tensors as the model runs. */
export function checkMasksAreIntact(to: Emitter, inputs: readonly Value[], ownCalls = 0): void {
  if (to.conditions.maskStrippersInAll > ownCalls && inputs.some(({ mask }) => mask))
    lacks('the masks that this layer has beside a masked multi-head attention');
}

export function zeroMasked(to: Emitter, x: Value, mask: Mask): Value {
  const numbers = maskAsNumbers(to, mask);
  if (dimsOf(numbers).length !== dimsOf(x).length) lacks('masks of this rank');
  return multiply(to, x, numbers);
}

/** `x`, such that a recurrent layer of tfjs sees this mask and no other. Its masked steps may change. */
export function withStockMask(to: Emitter, x: Value, mask: Mask | undefined): Value {
  if (!mask) {
    const isExposed = x.stockMask || to.conditions.guardsAgainstLeaks;
    return isExposed ? to.masked(to.emit('Masking', { mask_value: NEVER_SEEN }, x)) : x;
  }
  if (sameMask(mask, x.stockMask)) return x;
  // A channel of ones keeps a real step whose features are all zero from being masked; a projection then drops it.
  const numbers = maskAsNumbers(to, mask);
  const marked = concat(to, [multiply(to, x, numbers), numbers], dimsOf(x).length - 1);
  const width = known(dimsOf(x).at(-1));
  const kernel = tabulate([width + 1, width], ([from, into]) => Number(from === into));
  return dense(to, to.masked(to.emit('Masking', { mask_value: 0 }, marked), mask), { kernel });
}

/** Scores for a softmax that are 0 where the mask is on, and far below where it is off. */
export function maskAsLogits(to: Emitter, mask: Mask): Value {
  const FAR = 2 ** 30;
  return rescale(to, maskAsNumbers(to, mask), FAR, -FAR);
}
