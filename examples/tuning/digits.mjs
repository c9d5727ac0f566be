// Images of digits as rows of 784 numbers from 0 to 1: MNIST from its four gzipped idx files, or drawn ones.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { randomNumbers } from './random.mjs';

const SIDE = 28;
const PIXELS = SIDE * SIDE;
/** The strokes of a seven-segment display, as x and y of both ends, and the strokes of each digit. */
const STROKES = [
  [-1, -2, 1, -2],
  [1, -2, 1, 0],
  [1, 0, 1, 2],
  [-1, 2, 1, 2],
  [-1, 0, -1, 2],
  [-1, -2, -1, 0],
  [-1, 0, 1, 0],
];
const DIGITS = ['012345', '12', '01346', '01236', '1256', '02356', '023456', '012', '0123456', '012356'];

function readPart(directory, part) {
  const read = (kind, header) => gunzipSync(readFileSync(join(directory, `${part}-${kind}-ubyte.gz`))).subarray(header);
  const y = Int32Array.from(read('labels-idx1', 8));
  const values = new Float32Array(read('images-idx3', 16));
  for (let at = 0; at < values.length; at++) values[at] /= 255;
  return { x: { values, shape: [y.length, PIXELS] }, y };
}

function drawPart(count, seed) {
  const random = randomNumbers(seed);
  const within = (reach) => (2 * random() - 1) * reach;
  const y = Int32Array.from({ length: count }, (_, row) => row % 10);
  const values = new Float32Array(count * PIXELS);
  y.forEach((digit, row) => {
    const [left, top, width, height, slant] = [
      13 + within(2),
      13 + within(2),
      4 + within(1),
      3.7 + within(0.5),
      within(1),
    ];
    for (const stroke of DIGITS[digit]) {
      const [x0, y0, x1, y1] = STROKES[stroke].map((end) => end + within(0.2));
      for (let along = 0; along <= 1; along += 0.08) {
        const [across, down] = [x0 + (x1 - x0) * along, y0 + (y1 - y0) * along];
        const pixel = Math.round(top + down * height) * SIDE + Math.round(left + across * width + down * slant);
        for (const offset of [0, 1, SIDE, SIDE + 1]) values[row * PIXELS + pixel + offset] = 1;
      }
    }
  });
  return { x: { values, shape: [count, PIXELS] }, y };
}

export function loadDigits(directory) {
  if (!directory) return { train: drawPart(3000, 1), test: drawPart(1000, 2) };
  return { train: readPart(directory, 'train'), test: readPart(directory, 't10k') };
}
