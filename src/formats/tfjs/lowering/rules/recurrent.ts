import { declarationOf, withDefaults } from '../../../../config/catalog.js';
import { type JsonObject, jsonEquals } from '../../../../config/json.js';
import type { KerasObjectConfig } from '../../../../config/object-config.js';
import type { ObjectState } from '../../../../document/model-document.js';
import { childAt } from '../../../../document/structure.js';
import { HARD_SIGMOID_RATIO, stockActivationName } from '../activations.js';
import { mapArray } from '../arrays.js';
import type { Emitter } from '../emitter.js';
import { withStockMask, zeroMasked } from '../masks.js';
import { concat, flip, merge } from '../primitives.js';
import { forClasses, maskOf, namedWeights, type Rules, type Step, stockKeys, tensorOf, tensorsOf } from '../step.js';
import { type Dims, dimsOf, lacks, listOf, type Mask, type Value } from '../value.js';
import { sizesOf, slidDims } from './spatial.js';
import { type Loop, stackSteps, unrollGru } from './unrolled-gru.js';

export const RECURRENT_CLASSES = new Set(['SimpleRNN', 'GRU', 'LSTM', 'ConvLSTM2D', 'Bidirectional']);
const KEYS =
  'units filters kernel_size strides padding use_bias dropout recurrent_dropout return_sequences return_state go_backwards stateful';
const MERGE_CLASSES = new Map([
  ['sum', 'Add'],
  ['mul', 'Multiply'],
  ['ave', 'Average'],
]);

interface NamedLoop extends Loop {
  className: string;
}

interface Sequence {
  x: Value;
  mask: Mask | undefined;
  initial: Value[];
}

function described(object: KerasObjectConfig): { className: string; config: JsonObject } {
  const declaration = declarationOf(object, 'layer') ?? lacks(`the class ${object.class_name}`);
  return { className: declaration.name, config: withDefaults(declaration, object.config) };
}

/** A generic RNN counts as the layer that belongs to its cell. */
function loopOf(className: string, config: JsonObject, state: ObjectState | undefined, part = ''): NamedLoop {
  const cell = className === 'RNN' ? described(config.cell as KerasObjectConfig) : undefined;
  const whole = { ...cell?.config, ...config };
  const name = cell?.className.replace(/Cell$/, '') ?? className;
  if (!RECURRENT_CLASSES.has(name) || name === 'Bidirectional') lacks(`a loop over ${cell?.className ?? className}`);
  const weights = namedWeights(state, ['kernel', 'recurrent_kernel', whole.use_bias && 'bias'], 'cell');
  return { className: name, config: whole, weights, part };
}

const isResetAfter = ({ className, config }: NamedLoop): boolean => className === 'GRU' && config.reset_after === true;

function stockLoop({ className, config, weights }: NamedLoop): Pick<Loop, 'config' | 'weights'> {
  const stock = stockKeys(config, KEYS);
  const isHard = config.recurrent_activation === 'hard_sigmoid';
  for (const key of ['activation', 'recurrent_activation'].filter((name) => name in config)) {
    const name = key !== 'activation' && isHard ? 'hard_sigmoid' : stockActivationName(config[key]);
    stock[key] = name ?? lacks(`this ${key} in a recurrent layer`);
  }
  if (className === 'ConvLSTM2D') {
    const isDilated = listOf(config.dilation_rate).some((rate) => rate !== 1);
    if (isDilated || config.data_format === 'channels_first') lacks('this form of ConvLSTM2D');
  }
  if (!isHard) return { config: stock, weights };
  // In both kinds of cell, the third block of columns is the only one that is no gate.
  const units = Number(config.units ?? config.filters);
  const scaled = Object.entries(weights).map(([name, array]) => [
    name,
    mapArray(array, (value, index) =>
      Math.floor(Number(index.at(-1)) / units) === 2 ? value : value * HARD_SIGMOID_RATIO,
    ),
  ]);
  return { config: stock, weights: Object.fromEntries(scaled) };
}

function stateDims({ config }: NamedLoop, x: Value): Dims {
  if (config.filters === undefined) return [Number(config.units)];
  const [window, strides] = [config.kernel_size, config.strides].map((sizes) => sizesOf(sizes, 2));
  return [...slidDims(dimsOf(x).slice(1, 3), window, strides, config.padding), Number(config.filters)];
}

function checkSequence(to: Emitter, loop: NamedLoop, { mask, initial }: Sequence): void {
  const { config, className } = loop;
  const { guardsAgainstLeaks } = to.conditions;
  if (className === 'ConvLSTM2D' && (guardsAgainstLeaks || initial.length))
    lacks('masks and initial states for ConvLSTM2D');
  // tfjs would hand this state to every later recurrent layer too.
  if (initial.length && guardsAgainstLeaks && !isResetAfter(loop)) lacks('initial states in a model with masks');
  if (mask && (initial.length || config.stateful))
    lacks("Keras's output for masked first steps after an initial state");
  // tfjs runs a layer once for each output that is used.
  if (config.stateful && config.return_state) lacks('a stateful layer that returns its state');
}

/** The outputs of one stock call: `count` of them have the first dims, and the states follow. */
function outputsOf(first: Value, count: number, loops: readonly NamedLoop[], x: Value): Value[] {
  const states = loops.flatMap((loop) => {
    const size = loop.config.return_state ? (loop.className.includes('LSTM') ? 2 : 1) : 0;
    return Array<Dims>(size).fill(stateDims(loop, x));
  });
  return [...Array<Dims | undefined>(count).fill(first.dims), ...states].map((dims, index) => ({
    ...first,
    dims,
    index,
  }));
}

function outputDims(loop: NamedLoop, x: Value): Dims {
  return [...(loop.config.return_sequences ? [x.dims?.[0] ?? null] : []), ...stateDims(loop, x)];
}

function runLoop(to: Emitter, loop: NamedLoop, sequence: Sequence, isReversed = false): Value[] {
  const { x, mask, initial } = sequence;
  checkSequence(to, loop, sequence);
  if (isResetAfter(loop)) {
    const steps = unrollGru(to, loop, x, mask, initial[0]);
    const last = steps[steps.length - 1];
    const output = loop.config.return_sequences ? stackSteps(to, isReversed ? steps.toReversed() : steps) : last;
    return loop.config.return_state ? [output, last] : [output];
  }
  const { config, weights } = stockLoop(loop);
  const input = withStockMask(to, x, mask);
  const output = to.emit(loop.className, config, [input, ...initial], {
    weights,
    dims: outputDims(loop, x),
    part: loop.part,
  });
  const outputs = outputsOf(
    { ...output, stockMask: config.return_sequences ? input.stockMask : undefined },
    1,
    [loop],
    x,
  );
  return isReversed && config.return_sequences ? outputs.with(0, flip(to, outputs[0], 0)) : outputs;
}

function sequenceOf({ input, args }: Step): Sequence {
  const [x, ...rest] = tensorsOf(input);
  return { x, mask: maskOf(args.mask, x), initial: args.initial_state ? tensorsOf(args.initial_state) : rest };
}

/** Puts Keras's mask on the sequences among the outputs, which are the first `count`. */
function finish(
  to: Emitter,
  outputs: Value[],
  count: number,
  config: JsonObject,
  mask: Mask | undefined,
): Value | Value[] {
  const isZeroed = mask && config.zero_output_for_mask;
  if (isZeroed && (config.go_backwards || !config.return_sequences)) lacks('zero_output_for_mask in this form');
  const finished = outputs.map((y, at) => {
    if (at >= count || !config.return_sequences) return { ...y, mask: undefined };
    return { ...(isZeroed ? zeroMasked(to, y, mask) : y), mask };
  });
  return finished.length === 1 ? finished[0] : finished;
}

function lowerStackedCells(step: Step, stack: KerasObjectConfig): Value | Value[] {
  const { to, config, state } = step;
  const { x, mask, initial } = sequenceOf(step);
  if (initial.length || config.return_state || (mask && config.go_backwards)) lacks("Keras's order of stacked states");
  const cells = Object.entries(declarationOf(stack, 'layer')?.sublayers?.(stack.config) ?? {});
  const output = cells.reduce((y, [path, cell], at) => {
    const cellState = childAt(state, `cell/${path}`);
    const own = {
      ...config,
      cell,
      go_backwards: at === 0 && config.go_backwards,
      return_sequences: at < cells.length - 1 || config.return_sequences,
    };
    const holder = state && cellState && { ...state, children: new Map([['cell', cellState]]) };
    return tensorOf(runLoop(to, loopOf('RNN', own, holder, `cell_${at}`), { x: y, mask, initial }));
  }, x);
  return finish(to, [output], 1, config, mask);
}

function lowerRecurrent(step: Step): Value | Value[] {
  const { to, className, config, state } = step;
  const cell = config.cell as KerasObjectConfig | undefined;
  if (cell?.class_name === 'StackedRNNCells') return lowerStackedCells(step, cell);
  const sequence = sequenceOf(step);
  return finish(to, runLoop(to, loopOf(className, config, state), sequence), 1, config, sequence.mask);
}

/** tfjs makes the backward layer from the forward one. */
function isMirrored(loops: NamedLoop[]): boolean {
  if (loops.some(isResetAfter) || loops[0].className !== loops[1].className) return false;
  const [forward, backward] = loops.map((loop) => stockLoop(loop).config);
  return jsonEquals(backward, { ...forward, go_backwards: true });
}

function stockBidirectional({ to, config }: Step, loops: NamedLoop[], sequence: Sequence): Value[] {
  const { x, mask, initial } = sequence;
  const [forward, backward] = loops.map(stockLoop);
  checkSequence(to, loops[0], sequence);
  const inner = loops[0].className.toLowerCase();
  const weights = [forward, backward].flatMap((loop, at) =>
    Object.entries(loop.weights).map(([name, array]) => [`${loops[at].part}_${inner}/${name}`, array]),
  );
  const stock = {
    merge_mode: config.merge_mode,
    layer: { class_name: loops[0].className, config: { ...forward.config, name: inner } },
  };
  const dims = outputDims(loops[0], x);
  const input = withStockMask(to, x, mask);
  const output = to.emit('Bidirectional', stock, [input, ...initial], {
    weights: Object.fromEntries(weights),
    dims: config.merge_mode === 'concat' ? dims.with(-1, 2 * Number(dims.at(-1))) : dims,
    part: '',
  });
  const stockMask = forward.config.return_sequences ? input.stockMask : undefined;
  return outputsOf({ ...output, stockMask }, config.merge_mode === null ? 2 : 1, loops, x);
}

function separateDirections({ to, config }: Step, loops: NamedLoop[], sequence: Sequence): Value[] {
  const half = sequence.initial.length / 2;
  const runs = loops.map((loop, at) =>
    runLoop(to, loop, { ...sequence, initial: sequence.initial.slice(at * half, (at + 1) * half) }, at === 1),
  );
  const both = runs.map(([output]) => output);
  const mergeClass = MERGE_CLASSES.get(String(config.merge_mode));
  const joined = config.merge_mode === 'concat' ? [concat(to, both, dimsOf(both[0]).length - 1)] : both;
  return [...(mergeClass ? [merge(to, mergeClass, both)] : joined), ...runs.flatMap((run) => run.slice(1))];
}

function lowerBidirectional(step: Step): Value | Value[] {
  const { to, config, state } = step;
  const loops = ['forward', 'backward'].map((part) => {
    const given = part === 'backward' ? config.backward_layer : config.layer;
    const layer = described((given ?? config.layer) as KerasObjectConfig);
    const own = given ? layer.config : { ...layer.config, go_backwards: true };
    return loopOf(layer.className, own, state?.children.get(`${part}_layer`), part);
  });
  if (loops.some(({ className }) => className === 'ConvLSTM2D')) lacks('a bidirectional ConvLSTM2D');
  if (loops[0].config.go_backwards) lacks('a forward layer that goes backwards');
  const sequence = sequenceOf(step);
  const outputs = (isMirrored(loops) ? stockBidirectional : separateDirections)(step, loops, sequence);
  const { return_sequences } = loops[0].config;
  const settings = { return_sequences, zero_output_for_mask: return_sequences };
  return finish(to, outputs, config.merge_mode === null ? 2 : 1, settings, sequence.mask);
}

export const RECURRENT_RULES: Rules = {
  ...forClasses('SimpleRNN GRU LSTM ConvLSTM2D RNN', lowerRecurrent),
  Bidirectional: lowerBidirectional,
};
