// Updates in place, with the same arithmetic as the rules in src/training/optimizers. A slot at address 0 is absent.
import { add, flushed, get, mul, put, splat, sub } from './vector';

/** Moves an average by `share` of the way to `value`. */
@inline function blend(average: usize, value: v128, share: v128, bytesLeft: usize): v128 {
  const last = get(average);
  const next = flushed(add(last, mul(sub(value, last), share)));
  put(average, next, bytesLeft);
  return next;
}

export function adam(
  count: usize, weights: usize, gradients: usize, means: usize, squares: usize,
  rate: f32, meanShare: f32, squareShare: f32, epsilon: f32,
): void {
  const bytes = count << 2;
  for (let i: usize = 0; i < bytes; i += 16) {
    const gradient = get(gradients + i);
    const mean = blend(means + i, gradient, splat(meanShare), bytes - i);
    const square = blend(squares + i, mul(gradient, gradient), splat(squareShare), bytes - i);
    const direction = f32x4.div(mean, add(f32x4.sqrt(square), splat(epsilon)));
    put(weights + i, sub(get(weights + i), mul(direction, splat(rate))), bytes - i);
  }
}

export function sgd(
  count: usize, weights: usize, gradients: usize, velocities: usize, rate: f32, momentum: f32, nesterov: bool,
): void {
  const bytes = count << 2;
  for (let i: usize = 0; i < bytes; i += 16) {
    const step = mul(get(gradients + i), splat(rate));
    let change = f32x4.neg(step);
    if (velocities) {
      change = flushed(sub(mul(get(velocities + i), splat(momentum)), step));
      put(velocities + i, change, bytes - i);
      if (nesterov) change = sub(mul(change, splat(momentum)), step);
    }
    put(weights + i, add(get(weights + i), change), bytes - i);
  }
}

export function rmsprop(
  count: usize, weights: usize, gradients: usize, squares: usize, velocities: usize,
  rate: f32, squareShare: f32, momentum: f32, epsilon: f32,
): void {
  const bytes = count << 2;
  for (let i: usize = 0; i < bytes; i += 16) {
    const gradient = get(gradients + i);
    const square = blend(squares + i, mul(gradient, gradient), splat(squareShare), bytes - i);
    let step = f32x4.div(mul(gradient, splat(rate)), f32x4.sqrt(add(square, splat(epsilon))));
    if (velocities) {
      step = flushed(add(mul(get(velocities + i), splat(momentum)), step));
      put(velocities + i, step, bytes - i);
    }
    put(weights + i, sub(get(weights + i), step), bytes - i);
  }
}
