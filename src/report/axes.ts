import { extent } from 'd3-array';
import { scaleLinear, scaleLog, scalePoint } from 'd3-scale';
import { formatNumber } from '../tune/study/progress.js';
import { shortened } from './markup.js';

export type Coordinate = number | string;

export interface AxisOptions {
  label: string;
  /** By default it is logarithmic when its values are positive and span more than two powers of ten. */
  log?: boolean;
}

export interface Axis {
  position(value: Coordinate): number;
  ticks: { at: number; text: string }[];
}

const MOST_TICKS = 6;

function tickText(value: number): string {
  const size = Math.abs(value);
  return value !== 0 && (size >= 1e6 || size < 1e-3)
    ? value
        .toExponential()
        .replace(/(\.\d{2})\d+/, '$1')
        .replace('+', '')
    : formatNumber(value);
}

function thinned<Item>(items: readonly Item[]): Item[] {
  return items.filter((_, i) => i % Math.ceil(items.length / MOST_TICKS) === 0);
}

/** Maps values to pixels. Text makes it an axis of categories. */
export function makeAxis(values: readonly Coordinate[], pixels: [number, number], { log }: AxisOptions): Axis {
  if (values.some((value) => typeof value === 'string')) {
    const names = [...new Set(values.map(String))].sort((a, b) => a.localeCompare(b, 'en', { numeric: true }));
    const scale = scalePoint(names, pixels).padding(0.5);
    const position = (value: Coordinate): number => scale(String(value)) ?? 0;
    const shown = thinned(names);
    return {
      position,
      ticks: shown.map((name) => ({ at: position(name), text: shortened(name, Math.floor(48 / shown.length)) })),
    };
  }
  const numbers = values as number[];
  const [low = 0, high = 1] = extent(numbers);
  const isLog = low > 0 && high > low && (log ?? high / low > 100);
  const margin = (isLog ? Math.log(high / low) : high - low) * 0.04 || Math.abs(low) * 0.1 || 1;
  const scale = isLog
    ? scaleLog([low / Math.exp(margin), high * Math.exp(margin)], pixels)
    : scaleLinear([low - margin, high + margin], pixels);
  const all = scale.ticks(MOST_TICKS - 1).filter((tick) => Number.isInteger(tick) || !numbers.every(Number.isInteger));
  const round = isLog
    ? [/^1e/, /^[125]e/]
        .map((pattern) => all.filter((tick) => pattern.test(tick.toExponential(0))))
        .find(({ length }) => length > 2)
    : undefined;
  const ticks = (isLog ? thinned(round ?? all) : all).map((tick) => ({ at: scale(tick), text: tickText(tick) }));
  return { position: (value) => scale(Number(value)), ticks };
}
