import * as tf from '@tensorflow/tfjs-core';
import { randomStream } from '../../backend/random.js';
import { KerasmithError } from '../../common/errors.js';
import type { RandomStream } from '../../common/random.js';
import { refuseUnknownOptions } from '../../common/values.js';
import type { Layer } from '../../engine/layer.js';
import type { AnyLayer } from '../../engine/tfjs-internals.js';
import type { Model } from '../../models/index.js';
import { cloneLayer } from '../clone-model.js';
import { type Flow, type Slot, traceChannels, type WeightEdit } from './channel-flow.js';
import {
  alongAxis,
  hasElementwiseActivation,
  type KernelLayout,
  onlySiteOf,
  optionOf,
  requireUnits,
  weightNamed,
} from './kernels.js';
import { forEachSelected, type Mutation, notApplicable, rewrite } from './mutation.js';
import { type Selector, sitesOf } from './select.js';

export interface ResizeOptions {
  /** The new number of units or filters. */
  units?: number;
  /** The new number as a multiple of the old. The default is 2 for `widen` and 0.5 for `narrow`. */
  factor?: number;
}

export interface WidenOptions extends ResizeOptions {
  seed?: number;
}

/** How far a new unit's weights lie from those of the unit it copies, in units of their spread. */
const NOISE = 0.5;

function newSize(action: 'widen' | 'narrow', layer: Layer, old: number, { units, factor }: ResizeOptions): number {
  const size = units ?? Math.round(old * (factor ?? (action === 'widen' ? 2 : 0.5)));
  if (!Number.isInteger(size) || (units !== undefined && factor !== undefined)) {
    throw new KerasmithError('INVALID_ARGUMENT', `${action} takes either a whole number of units or a factor`);
  }
  if (action === 'widen' ? size > old : size >= 1 && size < old) return size;
  throw notApplicable(action, layer, `it has ${old} units, and would get ${size}`);
}

function rearranged({ weight, axis, slots, role }: WeightEdit, value = weight.read()): tf.Tensor {
  const taken = tf.gather(
    value,
    tf.tensor1d(
      slots.map((slot) => slot.from),
      'int32',
    ),
    axis,
  );
  return role === 'carrier'
    ? taken
    : tf.mul(taken, alongAxis(tf.tensor1d(slots.map((slot) => (slot.isNew ? 0 : 1))), axis, taken.rank));
}

/** Sets the new units apart from their originals, so that they learn other features. */
function perturbed(kernel: tf.Tensor, { axis, slots }: WeightEdit, random: RandomStream): tf.Tensor {
  const spread = tf.sqrt(tf.mean(tf.square(kernel)));
  const noise = tf.tensor(random.normal(kernel.size, 0, NOISE), kernel.shape);
  const isNew = alongAxis(tf.tensor1d(slots.map((slot) => (slot.isNew ? 1 : 0))), axis, kernel.rank);
  return tf.add(kernel, tf.mul(tf.mul(noise, spread), isNew));
}

function resized(model: Model, layer: Layer, slots: Slot[], flow: Flow, random?: RandomStream): Model {
  const { sizeOption, last, outputAxis, bias } = requireUnits('resize', layer);
  const kernelEdit: WeightEdit = { layer, weight: last, axis: outputAxis, slots, role: 'carrier' };
  const edits = [kernelEdit, ...(bias ? [{ ...kernelEdit, weight: bias, axis: 0 }] : []), ...flow.edits];
  const copies = new Map<AnyLayer, AnyLayer>();
  const cloneFunction = (each: Layer): Layer => {
    const copy = cloneLayer(each, each === layer ? { [sizeOption]: slots.length } : {});
    copies.set(each, copy);
    return copy;
  };
  // Each weight that no longer fits is one of the edits, so there is nothing to report.
  const clone = rewrite(model, { cloneFunction }, { onReport: () => undefined });
  for (const edit of edits) {
    const target = copies.get(edit.layer)?.weights[edit.layer.weights.indexOf(edit.weight)];
    tf.tidy(
      () =>
        void target?.write(
          edit === kernelEdit && random ? perturbed(rearranged(edit), edit, random) : rearranged(edit),
        ),
    );
  }
  return clone;
}

function layoutToResize(action: string, layer: Layer): { layout: KernelLayout; count: number } {
  const layout = requireUnits(action, layer);
  if (!hasElementwiseActivation(layer)) throw notApplicable(action, layer, 'its activation may mix the units');
  return { layout, count: Number(layout.last.shape[layout.outputAxis]) };
}

function hasEqualCopies(slots: readonly Slot[]): boolean {
  const counts = new Map<number, number>();
  for (const { from } of slots) counts.set(from, (counts.get(from) ?? 0) + 1);
  return new Set(counts.values()).size === 1;
}

/** Adds units that copy old ones and start with outgoing weights of zero, so the model computes what it did. */
export function widen(selector: Selector, options: WidenOptions = {}): Mutation {
  refuseUnknownOptions('widen', options, ['units', 'factor', 'seed']);
  return forEachSelected('widen', selector, (model, layer) => {
    const { count } = layoutToResize('widen', layer);
    const random = randomStream(options.seed);
    const order = random.permutation(count);
    const slots = Array.from({ length: newSize('widen', layer, count, options) }, (_, i): Slot => {
      return i < count ? { from: i } : { from: order[i % count], isNew: true };
    });
    const sites = sitesOf(model);
    const flow = traceChannels('widen', onlySiteOf('widen', layer, sites), slots, sites);
    const upset = flow.normalizers.find((normalizer) => !hasEqualCopies(normalizer.slots));
    if (upset) {
      throw notApplicable(
        'widen',
        layer,
        `the statistics of "${upset.layer.name}" stay the same only if all its inputs grow by one whole factor`,
      );
    }
    return resized(model, layer, slots, flow, flow.normalizers.length ? undefined : random);
  });
}

function squaresAlong(value: tf.Tensor, axis: number): ArrayLike<number> {
  const others = value.shape.map((_, each) => each).filter((each) => each !== axis);
  return tf.tidy(() => Array.from(tf.sum(tf.square(value), others).dataSync()));
}

/** How much each unit matters: the size of its incoming weights, times its gain on the way, times its outgoing weights. */
function importanceOf({ last, outputAxis, bias }: KernelLayout, { edits }: Flow): number[] {
  const biases = bias ? squaresAlong(bias.read(), 0) : undefined;
  const incoming = Array.from(squaresAlong(last.read(), outputAxis), (square, unit) => square + (biases?.[unit] ?? 0));
  const sumByUnit = ({ weight, axis, slots }: WeightEdit, sums = incoming.map(() => 0)): number[] => {
    const squares = squaresAlong(weight.read(), axis);
    for (const { from, unit } of slots) if (unit !== undefined) sums[unit] += squares[from];
    return sums;
  };
  const outgoing = incoming.map(() => 0);
  for (const edit of edits) {
    if (edit.role === 'reader') sumByUnit(edit, outgoing);
    else if (edit.weight === weightNamed(edit.layer, 'gamma'))
      for (const [unit, square] of sumByUnit(edit).entries()) incoming[unit] *= square;
    else if (edit.weight === weightNamed(edit.layer, 'moving_variance')) {
      const epsilon = optionOf<number>(edit.layer, 'epsilon') ?? 0;
      for (const [unit, square] of sumByUnit(edit).entries()) incoming[unit] /= Math.sqrt(square) + epsilon;
    }
  }
  return incoming.map((value, unit) => value * outgoing[unit]);
}

/** Removes the units that matter least, judged by their weights. */
export function narrow(selector: Selector, options: ResizeOptions = {}): Mutation {
  refuseUnknownOptions('narrow', options, ['units', 'factor']);
  return forEachSelected('narrow', selector, (model, layer) => {
    const { layout, count } = layoutToResize('narrow', layer);
    const size = newSize('narrow', layer, count, options);
    const sites = sitesOf(model);
    const site = onlySiteOf('narrow', layer, sites);
    const all = Array.from({ length: count }, (_, unit) => ({ from: unit, unit }));
    const importance = importanceOf(layout, traceChannels('narrow', site, all, sites));
    const slots = all
      .toSorted((a, b) => importance[b.unit] - importance[a.unit])
      .slice(0, size)
      .sort((a, b) => a.unit - b.unit);
    return resized(model, layer, slots, traceChannels('narrow', site, slots, sites));
  });
}
