// One time step of an LSTM or GRU, after its matrix products. `mask` has a float for each row, `maskStep` bytes apart,
// or is 0. A masked row carries its state over.
import { Activation, activate, sigmoidSlope, tanhSlope } from './activations';
import { add, copy, fill, flushed, get, mul, put, splat, sub } from './vector';

@inline function isMasked(mask: usize, maskStep: usize, row: usize): bool {
  return mask != 0 && load<f32>(mask + row * maskStep) == 0;
}

/** Activates `gates` (input, forget, candidate, output) in place, and keeps tanh(c) in `squashed` for the gradient. */
export function lstmStep(
  rows: usize, units: usize, mask: usize, maskStep: usize,
  gates: usize, squashed: usize, lastH: usize, lastC: usize, h: usize, c: usize,
): void {
  const bytes = units << 2;
  for (let row: usize = 0; row < rows; row++, gates += 4 * bytes) {
    const at = row * bytes;
    if (isMasked(mask, maskStep, row)) {
      copy(lastH + at, h + at, bytes);
      copy(lastC + at, c + at, bytes);
      continue;
    }
    const forget = gates + bytes, candidate = forget + bytes, output = candidate + bytes;
    activate(gates, gates, 2 * units, Activation.Sigmoid);
    activate(candidate, candidate, units, Activation.Tanh);
    activate(output, output, units, Activation.Sigmoid);
    for (let i: usize = 0; i < bytes; i += 16) {
      put(c + at + i, add(mul(get(forget + i), get(lastC + at + i)), mul(get(gates + i), get(candidate + i))), bytes - i);
    }
    activate(c + at, squashed + at, units, Activation.Tanh);
    for (let i: usize = 0; i < bytes; i += 16) put(h + at + i, mul(get(output + i), get(squashed + at + i)), bytes - i);
  }
}

/** Writes the gates' gradient, and turns `dh` and `dc` into the last state's, but for the part through the kernel. */
export function lstmStepGradient(
  rows: usize, units: usize, mask: usize, maskStep: usize,
  gates: usize, squashed: usize, lastC: usize, dh: usize, dc: usize, dGates: usize, dGatesStep: usize,
): void {
  const bytes = units << 2;
  for (let row: usize = 0; row < rows; row++, gates += 4 * bytes, dGates += dGatesStep) {
    if (isMasked(mask, maskStep, row)) {
      fill(dGates, 0, 4 * bytes);
      continue;
    }
    for (let i: usize = 0; i < bytes; i += 16) {
      const at = row * bytes + i, left = bytes - i;
      const input = get(gates + i), forget = get(gates + bytes + i);
      const candidate = get(gates + 2 * bytes + i), output = get(gates + 3 * bytes + i);
      const dOutput = flushed(get(dh + at)), tanhC = get(squashed + at);
      const dCell = flushed(add(get(dc + at), mul(mul(dOutput, output), tanhSlope(tanhC))));
      put(dGates + i, mul(mul(dCell, candidate), sigmoidSlope(input)), left);
      put(dGates + bytes + i, mul(mul(dCell, get(lastC + at)), sigmoidSlope(forget)), left);
      put(dGates + 2 * bytes + i, mul(mul(dCell, input), tanhSlope(candidate)), left);
      put(dGates + 3 * bytes + i, mul(mul(dOutput, tanhC), sigmoidSlope(output)), left);
      put(dc + at, mul(dCell, forget), left);
      put(dh + at, splat(0), left);
    }
  }
}

/** `gates` comes with the recurrent parts of update, reset and candidate; the first two leave it finished. */
export function gruStep(
  rows: usize, units: usize, mask: usize, maskStep: usize,
  gates: usize, candidates: usize, inputs: usize, inputsStep: usize, lastH: usize, h: usize,
): void {
  const bytes = units << 2;
  for (let row: usize = 0; row < rows; row++, gates += 3 * bytes, inputs += inputsStep) {
    const at = row * bytes, candidate = candidates + at;
    if (isMasked(mask, maskStep, row)) {
      copy(lastH + at, h + at, bytes);
      continue;
    }
    for (let i: usize = 0; i < 2 * bytes; i += 16) put(gates + i, add(get(gates + i), get(inputs + i)), 2 * bytes - i);
    activate(gates, gates, 2 * units, Activation.Sigmoid);
    for (let i: usize = 0; i < bytes; i += 16) {
      const recalled = mul(get(gates + bytes + i), get(gates + 2 * bytes + i));
      put(candidate + i, add(get(inputs + 2 * bytes + i), recalled), bytes - i);
    }
    activate(candidate, candidate, units, Activation.Tanh);
    for (let i: usize = 0; i < bytes; i += 16) {
      const update = get(gates + i);
      put(h + at + i, add(mul(update, get(lastH + at + i)), mul(sub(splat(1), update), get(candidate + i))), bytes - i);
    }
  }
}

/** Writes the gradients of the gates' input and recurrent parts, and leaves in `dh` what bypasses the kernel. */
export function gruStepGradient(
  rows: usize, units: usize, mask: usize, maskStep: usize,
  gates: usize, candidates: usize, lastH: usize, dh: usize, dInputs: usize, dInputsStep: usize, dGates: usize,
): void {
  const bytes = units << 2;
  for (let row: usize = 0; row < rows; row++, gates += 3 * bytes, dGates += 3 * bytes, dInputs += dInputsStep) {
    if (isMasked(mask, maskStep, row)) {
      fill(dInputs, 0, 3 * bytes);
      fill(dGates, 0, 3 * bytes);
      continue;
    }
    for (let i: usize = 0; i < bytes; i += 16) {
      const at = row * bytes + i, left = bytes - i;
      const update = get(gates + i), reset = get(gates + bytes + i), candidate = get(candidates + at);
      const dOutput = flushed(get(dh + at));
      const dCandidate = mul(mul(dOutput, sub(splat(1), update)), tanhSlope(candidate));
      put(dGates + i, mul(mul(dOutput, sub(get(lastH + at), candidate)), sigmoidSlope(update)), left);
      put(dGates + bytes + i, mul(mul(dCandidate, get(gates + 2 * bytes + i)), sigmoidSlope(reset)), left);
      put(dGates + 2 * bytes + i, mul(dCandidate, reset), left);
      put(dInputs + 2 * bytes + i, dCandidate, left);
      put(dh + at, mul(dOutput, update), left);
    }
    copy(dGates, dInputs, 2 * bytes);
  }
}
