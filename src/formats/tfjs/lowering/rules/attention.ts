import { float32ValuesOf } from '../../../../document/stored-array.js';
import { activate } from '../activations.js';
import { reshaped, tabulate } from '../arrays.js';
import { affine, concat, dense, dot, pick, rescale, reshape } from '../primitives.js';
import { namedWeights, type Rules, type Step, tensorOf, tensorsOf, variablesOf } from '../step.js';
import { dimsOf, known, lacks, listOf, product, type Value } from '../value.js';

const FAR_BELOW = -1e9;

function checkCall({ args }: Step, sequences: readonly Value[]): void {
  const masks = Object.keys(args).filter((key) => /^(?:(?:query|value|key|attention)_)?mask$/.test(key));
  const isMasked = sequences.some(({ mask }) => mask) || masks.some((key) => listOf(args[key]).some(Boolean));
  if (isMasked) lacks('attention under a mask');
  if (sequences.some((x) => dimsOf(x).length !== 2)) lacks('attention over anything but sequences');
}

function attentionScores({ to, args, config }: Step, query: Value, key: Value, scale: number): Value {
  let scores = rescale(to, dot(to, query, key, [1, 1]), scale);
  if (args.use_causal_mask) {
    const future = tabulate(dimsOf(scores).map(known), ([at, other]) => (other > at ? FAR_BELOW : 0));
    scores = affine(to, scores, undefined, future);
  }
  const shares = activate(to, scores, 'softmax');
  return config.dropout ? to.emit('Dropout', { rate: config.dropout }, shares) : shares;
}

function lowerAttention(step: Step): Value | Value[] {
  const { to, config, state, args } = step;
  const [query, value, key = value] = tensorsOf(step.input);
  checkCall(step, [query, value, key]);
  if (config.score_mode !== 'dot') lacks('additive attention');
  const scores = attentionScores(step, query, key, config.use_scale ? float32ValuesOf(variablesOf(state, 1)[0])[0] : 1);
  const output = dot(to, scores, value, [1, 0]);
  return args.return_attention_scores ? [output, scores] : output;
}

/** One head after the other, since tfjs multiplies only tensors of rank 3. */
function lowerMultiHeadAttention(step: Step): Value | Value[] {
  const { to, className, config, state, args } = step;
  const [query, value] = [step.input, args.value].map(tensorOf);
  const key = args.key ? tensorOf(args.key) : value;
  checkCall(step, [query, value, key]);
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
  const scores = queries.map((each, head) => attentionScores(step, each, keys[groupOf(head)], scale));
  const heads = scores.map((each, head) => dot(to, each, values[groupOf(head)], [1, 0]));
  const output = project(concat(to, heads, 1), 'output', 2);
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
