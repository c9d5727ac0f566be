/** A small repeatable generator of numbers from 0 to 1, so that every process makes the same data. */
export function randomNumbers(seed) {
  let state = seed + 1;
  const next = () => {
    state = (state * 48271) % 2147483647;
    return state / 2147483647;
  };
  next();
  next();
  return next;
}
