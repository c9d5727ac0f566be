// tfjs's GRU resets the state before the recurrent kernel. Keras's default resets after it, and no choice of weights
// turns one into the other. Over a known number of steps, shared Dense layers compute it.
import type { JsonObject } from '../../../../config/json.js';
import type { StoredArray } from '../../../../document/stored-array.js';
import { activate } from '../activations.js';
import { lookUp, tabulate } from '../arrays.js';
import type { Emitter } from '../emitter.js';
import { maskAsNumbers } from '../masks.js';
import { add, concat, type DenseParts, dense, multiply, pick, rescale, reshape } from '../primitives.js';
import { dimsOf, lacks, type Mask, type Value } from '../value.js';

const MOST_STEPS = 256;

export interface Loop {
  /** The keys of the layer and of its cell. */
  config: JsonObject;
  weights: Record<string, StoredArray>;
  /** Tells the directions of a Bidirectional apart. */
  part: string;
}

function gateLayers({
  config,
  weights,
  part,
}: Loop): Record<'update' | 'reset' | 'fromInput' | 'fromState', DenseParts> {
  const units = Number(config.units);
  const [width] = weights.kernel.shape;
  const [kernel, recurrent] = [weights.kernel, weights.recurrent_kernel].map(lookUp);
  const bias = weights.bias && lookUp(weights.bias);
  const layer = (name: string, gate: number, usesInput: boolean, usesState: boolean): DenseParts => {
    const inputRows = usesInput ? width : 0;
    const column = (unit: number): number => gate * units + unit;
    const biasOf = (unit: number): number =>
      (usesInput ? bias([0, column(unit)]) : 0) + (usesState ? bias([1, column(unit)]) : 0);
    return {
      kernel: tabulate([inputRows + (usesState ? units : 0), units], ([row, unit]) =>
        row < inputRows ? kernel([row, column(unit)]) : recurrent([row - inputRows, column(unit)]),
      ),
      bias: weights.bias && tabulate([units], ([unit]) => biasOf(unit)),
      part: part ? `${part}_${name}` : name,
    };
  };
  return {
    update: layer('update', 0, true, true),
    reset: layer('reset', 1, true, true),
    fromInput: layer('from_input', 2, true, false),
    fromState: layer('from_state', 2, false, true),
  };
}

/** The state after each step, in the order in which they are taken. */
export function unrollGru(
  to: Emitter,
  loop: Loop,
  x: Value,
  mask: Mask | undefined,
  initial: Value | undefined,
): Value[] {
  const { config, weights } = loop;
  const [length] = dimsOf(x);
  if (length === null || length > MOST_STEPS || config.stateful) {
    lacks(
      `reset_after, which can be rewritten only for a fixed length of at most ${MOST_STEPS} steps and no kept state`,
    );
  }
  const { update, reset, fromInput, fromState } = gateLayers(loop);
  const numbers = mask && maskAsNumbers(to, mask);
  const zeros = tabulate([weights.kernel.shape[0], Number(config.units)], () => 0);
  let state = initial ?? dense(to, pick(to, x, 0, 0), { kernel: zeros });
  return Array.from({ length }, (_, count) => {
    const time = config.go_backwards ? length - 1 - count : count;
    const input = pick(to, x, 0, time);
    const both = concat(to, [input, state], 0);
    const gate = (layer: DenseParts): Value => activate(to, dense(to, both, layer), config.recurrent_activation);
    const recalled = multiply(to, gate(reset), dense(to, state, fromState));
    const candidate = activate(to, add(to, dense(to, input, fromInput), recalled), config.activation);
    let kept = gate(update);
    let renewed = rescale(to, kept, -1, 1);
    if (numbers) {
      renewed = multiply(to, renewed, pick(to, numbers, 0, time));
      kept = rescale(to, renewed, -1, 1);
    }
    state = add(to, multiply(to, kept, state), multiply(to, renewed, candidate));
    return state;
  });
}

export function stackSteps(to: Emitter, steps: readonly Value[]): Value {
  return reshape(to, concat(to, steps, 0), [steps.length, ...dimsOf(steps[0])]);
}
