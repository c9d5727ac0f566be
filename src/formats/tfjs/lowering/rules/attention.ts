import { float32ValuesOf } from '../../../../document/stored-array.js';
import { activate } from '../activations.js';
import { constantOf, reshaped, tabulate } from '../arrays.js';
import { checkMasksAreIntact, maskAsNumbers, zeroMasked } from '../masks.js';
import { add, affine, concat, dense, dot, multiply, permute, pick, rescale, reshape } from '../primitives.js';
import { maskOf, namedWeights, type Rules, type Step, tensorOf, tensorsOf, variablesOf } from '../step.js';
import { dimsOf, known, lacks, listOf, type Mask, product, sameMask, type Value } from '../value.js';

const FAR_BELOW = -(2 ** 30);

function checkSequences(sequences: readonly Value[]): void {
  if (sequences.some((x) => dimsOf(x).length !== 2)) lacks('attention over anything but sequences');
}

/** As ones and zeros, which pairs of positions each of these masks allows. */
function allowedPairs(
  { to }: Step,
  queryMask: Mask | undefined,
  keyMasks: (Mask | undefined)[],
  pairs?: unknown,
): Value[] {
  const allowed = keyMasks.flatMap((mask) => (mask ? permute(to, maskAsNumbers(to, mask), [1, 0]) : []));
  if (queryMask) allowed.push(maskAsNumbers(to, queryMask));
  if (!pairs) return allowed;
  const source = tensorOf(pairs);
  checkSequences([source]);
  return [...allowed, reshape(to, maskAsNumbers(to, { source, padding: 0, reduced: false }), dimsOf(source))];
}

/** A position that may see nothing gets equal shares, or none at all with `zeroesMasked`. */
function attentionScores(
  step: Step,
  [query, key]: Value[],
  scale: number,
  allowed: readonly Value[],
  zeroesMasked: boolean,
): Value {
  const { to, args, config } = step;
  const scores = rescale(to, dot(to, query, key, [1, 1]), scale);
  const past = (): Value => {
    const triangle = tabulate(dimsOf(scores).map(known), ([at, other]) => Number(other <= at));
    return affine(to, scores, constantOf(0), triangle);
  };
  const factors = args.use_causal_mask ? [...allowed, past()] : allowed;
  const open = factors.length ? multiply(to, ...factors) : undefined;
  const logits = open ? add(to, multiply(to, scores, open), rescale(to, open, -FAR_BELOW, FAR_BELOW)) : scores;
  const shares = activate(to, logits, 'softmax');
  const kept = open && zeroesMasked ? multiply(to, shares, open) : shares;
  return config.dropout ? to.emit('Dropout', { rate: config.dropout }, kept) : kept;
}

function lowerAttention(step: Step): Value | Value[] {
  const { to, config, state, args } = step;
  const [query, value, key = value] = tensorsOf(step.input);
  checkSequences([query, value, key]);
  checkMasksAreIntact(to, [query, value]);
  if (config.score_mode !== 'dot') lacks('additive attention');
  const [mask, valueMask] = [query, value].map((x, at) => maskOf(listOf(args.mask)[at], x));
  const scale = config.use_scale ? float32ValuesOf(variablesOf(state, 1)[0])[0] : 1;
  const scores = attentionScores(step, [query, key], scale, allowedPairs(step, undefined, [valueMask]), false);
  const mixed = dot(to, scores, value, [1, 0]);
  const output = { ...(mask ? zeroMasked(to, mixed, mask) : mixed), mask };
  return args.return_attention_scores ? [output, scores] : output;
}

/** One head after the other, since tfjs multiplies only tensors of rank 3. */
function lowerMultiHeadAttention(step: Step): Value | Value[] {
  const { to, className, config, state, args } = step;
  const [query, value] = [step.input, args.value].map(tensorOf);
  const key = args.key ? tensorOf(args.key) : value;
  checkSequences([query, value, key]);
  checkMasksAreIntact(to, [query], 1);
  if ([query, value, key].some(({ mask }) => mask)) to.conditions.maskStrippers++;
  const keyMasks = [
    maskOf(args.value_mask, value),
    args.key ? maskOf(args.key_mask, key) : maskOf(args.key_mask, { ...key, mask: undefined }),
  ];
  const allowed = allowedPairs(step, maskOf(args.query_mask, query), keyMasks, args.attention_mask);
  // Only then does Keras use its Softmax layer, which differs from the fused kernel for masked queries.
  const zeroesMasked = Boolean(config.dropout || args.return_attention_scores);
  if (args.query_mask && !sameMask(maskOf(args.query_mask, query), query.mask)) lacks('a query_mask of its own');
  const option = ['use_gate', 'sliding_window'].find((name) => config[name]);
  if (option) lacks(option);
  if (listOf(config.attention_axes ?? 1).some((axis) => axis !== 1 && axis !== -2)) lacks('these attention_axes');

  const project = (x: Value, part: string, contracted: number): Value => {
    const path = `${className === 'MultiHeadAttention' ? '' : '_'}${part}_dense`;
    const { kernel, bias } = namedWeights(state, ['kernel', config.use_bias && 'bias'], path);
    const into = kernel.shape.slice(contracted);
    const units = known(product(into));
    const matrix = reshaped(kernel, [known(product(kernel.shape.slice(0, contracted))), units]);
    return reshape(to, dense(to, x, { kernel: matrix, bias: bias && reshaped(bias, [units]), part }), [
      dimsOf(x)[0],
      ...into,
    ]);
  };
  const [queries, keys, values] = [project(query, 'query', 1), project(key, 'key', 1), project(value, 'value', 1)].map(
    (all) => Array.from({ length: known(dimsOf(all)[1]) }, (_, head) => pick(to, all, 1, head)),
  );
  const groupOf = (head: number): number => Math.floor((head * keys.length) / queries.length);
  const scale = 1 / Math.sqrt(known(dimsOf(queries[0])[1]));
  const scores = queries.map((each, head) =>
    attentionScores(step, [each, keys[groupOf(head)]], scale, allowed, zeroesMasked),
  );
  const heads = scores.map((each, head) => dot(to, each, values[groupOf(head)], [1, 0]));
  const output = { ...project(concat(to, heads, 1), 'output', 2), mask: query.mask };
  if (!args.return_attention_scores) return output;
  return [
    output,
    concat(
      to,
      scores.map((each) => reshape(to, each, [1, ...dimsOf(each)])),
      0,
    ),
  ];
}

export const ATTENTION_RULES: Rules = {
  Attention: lowerAttention,
  MultiHeadAttention: lowerMultiHeadAttention,
  GroupQueryAttention: lowerMultiHeadAttention,
};
