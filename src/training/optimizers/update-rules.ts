import * as tf from '@tensorflow/tfjs-core';
import { fusedAdam, fusedRmsprop, fusedSgd } from '../../backend/fused-updates.js';
import { rowsOf } from '../../backend/row-gradients.js';
import { absoluteOf, settleRows, squareOf } from './repeated-rows.js';

// One function a rule. Each takes a variable, its gradient, its slots in Keras's order and plain numbers that are
// the same for every variable of a step, and assigns the new values. It runs inside a tidy.

/** Moves `average` towards `value`, keeping the share `decay` of it. */
export function blend(average: tf.Variable, value: tf.Tensor, decay: number): void {
  average.assign(tf.add(average, tf.mul(tf.sub(value, average), 1 - decay)));
}

function descend(variable: tf.Variable, direction: tf.Tensor, rate: tf.Tensor | number): void {
  variable.assign(tf.sub(variable, tf.mul(direction, rate)));
}

const rootMeanSquare = (x: tf.Tensor): tf.Tensor => tf.sqrt(tf.mean(tf.square(x)));

export function sgdUpdate(
  variable: tf.Variable,
  gradient: tf.Tensor,
  slots: tf.Variable[],
  settings: { rate: number; momentum: number; nesterov: boolean },
): void {
  if (fusedSgd(variable, gradient, slots, settings)) return;
  const [[velocity], { rate, momentum, nesterov }] = [slots, settings];
  const step = tf.mul(gradient, rate);
  const accelerated = (): tf.Tensor => tf.sub(tf.mul(velocity, momentum), step);
  velocity?.assign(accelerated());
  variable.assign(velocity ? tf.add(variable, nesterov ? accelerated() : velocity) : tf.sub(variable, step));
}

export function rmspropUpdate(
  variable: tf.Variable,
  given: tf.Tensor,
  slots: tf.Variable[],
  settings: { rate: number; rho: number; momentum: number; epsilon: number; centered: boolean },
): void {
  const gradient = settleRows(given, slots[0], settings.rho);
  if (!rowsOf(gradient) && fusedRmsprop(variable, gradient, slots, settings)) return;
  const { rate, rho, momentum, epsilon, centered } = settings;
  const [meanSquare, velocity] = slots;
  const mean = slots[slots.length - 1];
  blend(meanSquare, squareOf(gradient), rho);
  if (centered) blend(mean, gradient, rho);
  const spread = centered ? tf.sub(meanSquare, tf.square(mean)) : meanSquare;
  const step = tf.div(tf.mul(gradient, rate), tf.sqrt(tf.add(spread, epsilon)));
  if (momentum > 0) velocity.assign(tf.add(tf.mul(velocity, momentum), step));
  variable.assign(tf.sub(variable, momentum > 0 ? velocity : step));
}

interface MomentSettings {
  rate: number;
  beta1: number;
  beta2: number;
  epsilon: number;
}

function updateMoments(gradient: tf.Tensor, [mean, meanSquare]: tf.Variable[], settings: MomentSettings): void {
  blend(mean, gradient, settings.beta1);
  blend(meanSquare, squareOf(gradient), settings.beta2);
}

/** `rate` includes both bias corrections. A third slot makes it AMSGrad. */
export function adamUpdate(
  variable: tf.Variable,
  given: tf.Tensor,
  slots: tf.Variable[],
  settings: MomentSettings,
): void {
  const gradient = settleRows(given, slots[1], settings.beta2);
  if (!rowsOf(gradient) && fusedAdam(variable, gradient, slots, settings)) return;
  const [mean, meanSquare, largest] = slots;
  updateMoments(gradient, slots, settings);
  largest?.assign(tf.maximum(largest, meanSquare));
  descend(variable, tf.div(mean, tf.add(tf.sqrt(largest ?? meanSquare), settings.epsilon)), settings.rate);
}

/** `rate` includes the bias correction. */
export function adamaxUpdate(
  variable: tf.Variable,
  gradient: tf.Tensor,
  [mean, norm]: tf.Variable[],
  { rate, beta1, beta2, epsilon }: MomentSettings,
): void {
  blend(mean, gradient, beta1);
  norm.assign(tf.maximum(tf.mul(norm, beta2), absoluteOf(gradient)));
  descend(variable, tf.div(mean, tf.add(norm, epsilon)), rate);
}

/** Factors that undo the moments' bias towards zero. */
interface Corrections {
  meanFactor: number;
  squareFactor: number;
}

function normalize(direction: tf.Tensor, meanSquare: tf.Tensor, settings: MomentSettings & Corrections): tf.Tensor {
  return tf.div(direction, tf.add(tf.sqrt(tf.mul(meanSquare, settings.squareFactor)), settings.epsilon));
}

export function nadamUpdate(
  variable: tf.Variable,
  gradient: tf.Tensor,
  slots: tf.Variable[],
  settings: MomentSettings & Corrections & { gradientFactor: number },
): void {
  updateMoments(gradient, slots, settings);
  const lookahead = tf.add(tf.mul(slots[0], settings.meanFactor), tf.mul(gradient, settings.gradientFactor));
  descend(variable, normalize(lookahead, slots[1], settings), settings.rate);
}

export function lambUpdate(
  variable: tf.Variable,
  gradient: tf.Tensor,
  slots: tf.Variable[],
  settings: MomentSettings & Corrections,
): void {
  updateMoments(gradient, slots, settings);
  const direction = normalize(tf.mul(slots[0], settings.meanFactor), slots[1], settings);
  const [size, length] = [rootMeanSquare(variable), rootMeanSquare(direction)];
  const trust = tf.where(tf.greater(tf.minimum(size, length), 0), tf.div(size, length), 1);
  descend(variable, direction, tf.mul(trust, settings.rate));
}

export function lionUpdate(
  variable: tf.Variable,
  gradient: tf.Tensor,
  [mean]: tf.Variable[],
  { rate, beta1, beta2 }: Omit<MomentSettings, 'epsilon'>,
): void {
  descend(variable, tf.sign(tf.add(tf.mul(mean, beta1), tf.mul(gradient, 1 - beta1))), rate);
  blend(mean, gradient, beta2);
}

export function adagradUpdate(
  variable: tf.Variable,
  gradient: tf.Tensor,
  [squares]: tf.Variable[],
  { rate, epsilon }: { rate: number; epsilon: number },
): void {
  squares.assign(tf.add(squares, squareOf(gradient)));
  descend(variable, tf.div(gradient, tf.sqrt(tf.add(squares, epsilon))), rate);
}

export function adadeltaUpdate(
  variable: tf.Variable,
  gradient: tf.Tensor,
  [gradientSquare, stepSquare]: tf.Variable[],
  { rate, rho, epsilon }: { rate: number; rho: number; epsilon: number },
): void {
  const squares = squareOf(gradient);
  blend(gradientSquare, squares, rho);
  const gain = tf.div(tf.add(stepSquare, epsilon), tf.add(gradientSquare, epsilon));
  blend(stepSquare, tf.mul(squares, gain), rho);
  descend(variable, tf.mul(gradient, tf.sqrt(gain)), rate);
}

export function ftrlUpdate(
  variable: tf.Variable,
  gradient: tf.Tensor,
  [squares, linear]: tf.Variable[],
  settings: { rate: number; power: number; l1: number; l2: number; shrinkage: number },
): void {
  const { rate, power, l1, l2, shrinkage } = settings;
  const before = tf.pow(squares, -power);
  squares.assign(tf.add(squares, squareOf(gradient)));
  const after = tf.pow(squares, -power);
  const pull = tf.sub(2 * shrinkage, tf.div(tf.sub(after, before), rate));
  linear.assign(tf.add(linear, tf.add(gradient, tf.mul(pull, variable))));
  variable.assign(tf.div(tf.sub(tf.clipByValue(linear, -l1, l1), linear), tf.add(tf.div(after, rate), 2 * l2)));
}

export function adafactorUpdate(
  variable: tf.Variable,
  gradient: tf.Tensor,
  [rows, columns, meanSquare]: tf.Variable[],
  settings: { rate: number; decay: number; epsilon1: number; epsilon2: number; clipThreshold: number },
): void {
  const { rate, decay, epsilon1, epsilon2, clipThreshold } = settings;
  const squares = tf.add(squareOf(gradient), epsilon1);
  if (variable.rank < 2) blend(meanSquare, squares, decay);
  else {
    blend(rows, tf.mean(squares, -1), decay);
    blend(columns, tf.mean(squares, -2), decay);
    meanSquare.assign(tf.mul(tf.expandDims(tf.div(rows, tf.mean(rows, -1, true)), -1), tf.expandDims(columns, -2)));
  }
  const direction = tf.div(gradient, tf.sqrt(meanSquare));
  const excess = tf.maximum(tf.div(tf.sqrt(tf.mean(tf.div(squareOf(gradient), meanSquare))), clipThreshold), 1);
  descend(variable, direction, tf.div(tf.mul(tf.maximum(rootMeanSquare(variable), epsilon2), rate), excess));
}
