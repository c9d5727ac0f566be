import { KerasmithError } from '../../common/errors.js';
import { didYouMean } from '../../common/names.js';
import { numbersOf } from '../plain-values.js';

/** A window's height at `position`, from 0 to `last`. */
type Window = (position: number, last: number) => number;

function cosines(...terms: number[]): Window {
  return (position, last) =>
    terms.reduce((sum, term, k) => sum + (-1) ** k * term * Math.cos((2 * Math.PI * k * position) / last), 0);
}

const offCenter: Window = (position, last) => Math.abs((2 * position) / last - 1);
const flat = cosines(1);

/** SciPy's windows that need no parameter. */
const WINDOWS = new Map<string, Window>(
  Object.entries({
    boxcar: flat,
    rectangular: flat,
    rect: flat,
    ones: flat,
    hann: cosines(0.5, 0.5),
    hamming: cosines(0.54, 0.46),
    blackman: cosines(0.42, 0.5, 0.08),
    nuttall: cosines(0.3635819, 0.4891775, 0.1365995, 0.0106411),
    blackmanharris: cosines(0.35875, 0.48829, 0.14128, 0.01168),
    flattop: cosines(0.21557895, 0.41663158, 0.277263158, 0.083578947, 0.006947368),
    bartlett: (position, last) => 1 - offCenter(position, last),
    triang: (position, last) => 1 - Math.abs(2 * position - last) / (last + 2 - (last % 2)),
    cosine: (position, last) => Math.sin((Math.PI * (position + 0.5)) / (last + 1)),
    barthann: (position, last) =>
      0.62 - 0.24 * offCenter(position, last) + 0.38 * Math.cos(Math.PI * offCenter(position, last)),
    bohman: (position, last) => {
      const x = offCenter(position, last);
      return (1 - x) * Math.cos(Math.PI * x) + Math.sin(Math.PI * x) / Math.PI;
    },
    parzen: (position, last) => {
      const x = Math.abs(2 * position - last) / (last + 1);
      return x <= 0.5 ? 1 - 6 * x ** 2 + 6 * x ** 3 : 2 * (1 - x) ** 3;
    },
    lanczos: (position, last) => {
      const x = Math.PI * offCenter(position, last);
      return x === 0 ? 1 : Math.sin(x) / x;
    },
    tukey: (position, last) => 0.5 - 0.5 * Math.cos(Math.PI * Math.min(1, 2 - 2 * offCenter(position, last))),
  } satisfies Record<string, Window>),
);

/** The values of a window that is given by name, by its values or as null. A periodic one lacks its last sample. */
export function windowValues(window: unknown, length: number, periodic: boolean): number[] {
  if (window === null) return Array<number>(length).fill(1);
  if (typeof window !== 'string') {
    const { values } = numbersOf(window, 'a window');
    if (values.length === length) return values;
    throw new KerasmithError('SHAPE_MISMATCH', `The window has ${values.length} values, but a frame has ${length}`);
  }
  const height = WINDOWS.get(window);
  if (!height) {
    throw new KerasmithError('UNSUPPORTED', `There is no window "${window}"`, {
      remedy: didYouMean(window, WINDOWS.keys()) ?? `Give its values, or one of: ${[...WINDOWS.keys()].join(', ')}.`,
    });
  }
  return Array.from({ length }, (_, position) => (length === 1 ? 1 : height(position, periodic ? length : length - 1)));
}
