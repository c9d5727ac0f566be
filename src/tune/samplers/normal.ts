const LOG_ROOT_TWO_PI = 0.5 * Math.log(2 * Math.PI);

export const logNormalDensity = (z: number): number => -0.5 * z * z - LOG_ROOT_TWO_PI;

/** The tail beyond `z` ≥ 0 divided by the density there, to about 13 digits. */
function millsRatio(z: number): number {
  if (z < 3) {
    let series = 0;
    for (let k = 1, term = z; term > 1e-16 * series; k += 2, term *= (z * z) / k) series += term;
    return 0.5 * Math.exp(-logNormalDensity(z)) - series;
  }
  let fraction = z;
  for (let k = z < 6 ? 50 : 16; k > 0; k--) fraction = z + k / fraction;
  return 1 / fraction;
}

/** The logarithm of the standard normal distribution function, accurate far into the lower tail. */
export function logNormalShare(z: number): number {
  const logTail = logNormalDensity(z) + Math.log(millsRatio(Math.abs(z)));
  return z <= 0 ? logTail : Math.log1p(-Math.exp(logTail));
}

/** The logarithm of E[max(0, z + N(0, 1))], which stays finite where the expectation itself underflows. */
export function logExpectedGain(z: number): number {
  if (z > 0) return Math.log(Math.exp(logNormalDensity(z)) + z * Math.exp(logNormalShare(z)));
  return logNormalDensity(z) + (z < -1e3 ? -2 * Math.log(-z) : Math.log1p(z * millsRatio(-z)));
}

export function normalQuantile(share: number): number {
  let [low, high] = [-40, 40];
  for (let step = 0; step < 60; step++) {
    const middle = (low + high) / 2;
    if (logNormalShare(middle) < Math.log(share)) low = middle;
    else high = middle;
  }
  return low;
}
