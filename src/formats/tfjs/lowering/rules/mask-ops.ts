import type { Step } from '../step.js';
import { ALL_FALSE, ALL_TRUE, isMask, isValue, type Mask, UNKNOWN_MASK, unionOf } from '../value.js';

function union(masks: readonly Mask[]): Mask {
  if (masks.includes(ALL_TRUE)) return ALL_TRUE;
  const others = masks.filter((mask) => mask !== ALL_FALSE);
  return others.length ? unionOf(others) : ALL_FALSE;
}

/**
 * Keras records as ops how it computes masks. They stay descriptions, so that only a layer that takes one can fail on
 * it. Undefined for an op that has nothing to do with masks.
 */
export function lowerMaskOp({ className, config, input, args }: Step): Mask | undefined {
  if (className === 'NotEqual' && isValue(input) && typeof args.x2 === 'number') {
    return { source: input, padding: args.x2, reduced: false };
  }
  if ((args.dtype ?? config.dtype) === 'bool' && className === 'OnesLike') return ALL_TRUE;
  if ((args.dtype ?? config.dtype) === 'bool' && className === 'ZerosLike') return ALL_FALSE;
  const given = [input, ...Object.values(args)].flat();
  const masks = given.filter(isMask);
  const [first] = masks;
  if (!first) return undefined;
  const isLastAxis = config.axis === -1 && !config.keepdims;
  if (masks.length < given.length) return given.some(isValue) ? undefined : UNKNOWN_MASK;
  if (className === 'LogicalOr') return union(masks);
  // Whatever else is in the result, only `Any` along the same axis gets a usable mask from it.
  if (className === 'Concatenate' && isLastAxis) {
    const isSpread = masks.every((mask) => mask.spread || mask === ALL_TRUE);
    if (isSpread) return masks.includes(ALL_TRUE) ? ALL_TRUE : union(masks);
  }
  if (first === ALL_TRUE && /^(?:Any|ExpandDims|BroadcastTo)$/.test(className)) return first;
  if (className === 'ConvertToTensor' || (className === 'BroadcastTo' && first.spread)) return first;
  if (className === 'ExpandDims' && isLastAxis && !first.spread) return { ...first, spread: true };
  const isKept =
    className === 'Any' && config.axis === -1 && config.keepdims && first.source && !first.reduced && !first.spread;
  if (isKept) return { ...first, reduced: true, spread: true };
  if (className !== 'Any' || !isLastAxis) return UNKNOWN_MASK;
  if (first.spread) return { ...first, spread: false };
  return first.reduced || first.anyOf ? UNKNOWN_MASK : { ...first, reduced: true };
}
