// Test functions for samplers. Each has box `bounds`, a known `minimum`, and `f` of an array.
const sum = (values) => values.reduce((total, value) => total + value, 0);
const cube = (axes, low, high) => Array.from({ length: axes }, () => [low, high]);
/** Moves an optimum off the centre of the box, where a sampler might find it by habit. */
const shifted = (x, reach) => x.map((value, axis) => value - reach * Math.sin(2.4 * axis + 1));

function hartmann(rates, centres) {
  const wells = (x) =>
    rates.map((row, i) => Math.exp(-sum(row.map((rate, j) => rate * (x[j] - centres[i][j] / 1e4) ** 2))));
  return (x) => -sum(wells(x).map((well, i) => well * [1, 1.2, 3, 3.2][i]));
}

const branin = ([a, b]) =>
  (b - (5.1 * a * a) / (4 * Math.PI ** 2) + (5 * a) / Math.PI - 6) ** 2 +
  10 * (1 - 1 / (8 * Math.PI)) * Math.cos(a) +
  10;

/** The four on which the default sampler is held against Optuna. */
export const REFERENCE = {
  Branin: {
    bounds: [
      [-5, 10],
      [0, 15],
    ],
    minimum: 0.397887357729738,
    f: branin,
  },
  'Hartmann-6': {
    bounds: cube(6, 0, 1),
    minimum: -3.32236801141551,
    f: hartmann(
      [
        [10, 3, 17, 3.5, 1.7, 8],
        [0.05, 10, 17, 0.1, 8, 14],
        [3, 3.5, 1.7, 10, 17, 8],
        [17, 8, 0.05, 10, 0.1, 14],
      ],
      [
        [1312, 1696, 5569, 124, 8283, 5886],
        [2329, 4135, 8307, 3736, 1004, 9991],
        [2348, 1451, 3522, 2883, 3047, 6650],
        [4047, 8828, 8732, 5743, 1091, 381],
      ],
    ),
  },
  'Rosenbrock-4': {
    bounds: cube(4, -5, 10),
    minimum: 0,
    f: (x) => sum(x.slice(1).map((next, i) => 100 * (next - x[i] ** 2) ** 2 + (1 - x[i]) ** 2)),
  },
  'Styblinski-Tang-5': {
    bounds: cube(5, -5, 5),
    minimum: -39.16616570377142 * 5,
    f: (x) => sum(x.map((value) => value ** 4 - 16 * value ** 2 + 5 * value)) / 2,
  },
};

/** Other shapes, so that a sampler is not fitted to those four. */
export const OTHERS = {
  'Ackley-5': {
    bounds: cube(5, -32.768, 32.768),
    minimum: 0,
    f: (point) => {
      const x = shifted(point, 18);
      const ripple = Math.exp(sum(x.map((value) => Math.cos(2 * Math.PI * value))) / 5);
      return 20 + Math.E - 20 * Math.exp(-0.2 * Math.sqrt(sum(x.map((value) => value ** 2)) / 5)) - ripple;
    },
  },
  'Rastrigin-4': {
    bounds: cube(4, -5.12, 5.12),
    minimum: 0,
    f: (x) => sum(shifted(x, 2.5).map((value) => 10 + value ** 2 - 10 * Math.cos(2 * Math.PI * value))),
  },
  'Levy-6': {
    bounds: cube(6, -10, 10),
    minimum: 0,
    f: (x) => {
      const w = shifted(x, 4).map((value) => 1 + (value - 1) / 4);
      const inner = w.slice(0, -1).map((value) => (value - 1) ** 2 * (1 + 10 * Math.sin(Math.PI * value + 1) ** 2));
      return Math.sin(Math.PI * w[0]) ** 2 + sum(inner) + (w[5] - 1) ** 2 * (1 + Math.sin(2 * Math.PI * w[5]) ** 2);
    },
  },
  'Six-hump camel': {
    bounds: [
      [-3, 3],
      [-2, 2],
    ],
    minimum: -1.031628453489877,
    f: ([a, b]) => (4 - 2.1 * a * a + a ** 4 / 3) * a * a + a * b + (4 * b * b - 4) * b * b,
  },
  'Rotated ellipsoid-8': {
    bounds: cube(8, -5, 5),
    minimum: 0,
    f: (x) => sum(shifted(x, 3).map((_, axis, all) => sum(all.slice(0, axis + 1)) ** 2)),
  },
  'Branin among 10 idle': { bounds: [[-5, 10], [0, 15], ...cube(10, 0, 1)], minimum: 0.397887357729738, f: branin },
};
