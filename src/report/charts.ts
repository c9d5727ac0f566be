import { bin } from 'd3-array';
import { type Axis, type AxisOptions, type Coordinate, makeAxis } from './axes.js';
import { type Content, type Markup, markup, PALETTE, shortened } from './markup.js';

export interface Point {
  x: Coordinate;
  y: number;
  /** Shown when the pointer rests on it. */
  note?: string;
}

export interface Series {
  /** Only a series with a name is in the legend. */
  name?: string;
  points: readonly Point[];
  shape: 'dots' | 'line' | 'dashed' | 'steps';
  colour: string;
}

export interface Chart {
  title: string;
  x: AxisOptions;
  y: AxisOptions;
  series: readonly Series[];
  width?: number;
}

const [HEIGHT, WIDTH] = [240, 368];
const MARGIN = { left: 62, right: 12, top: 8, bottom: 40 };
const pixel = (value: number): string => value.toFixed(1);

function figure(title: string, width: number, height: number, drawing: Content, legend?: Content): Markup {
  return markup`<figure><figcaption>${title}</figcaption><svg role="img" aria-label="${title}" width="${width}" height="${height}" font-size="11" fill="#556070">${drawing}</svg><div class="legend" style="max-width:${width}px">${legend}</div></figure>`;
}

/** Draws the axes for these points, and lets `draw` fill the area between them. */
function framed(
  { title, width = WIDTH, ...options }: Omit<Chart, 'series'>,
  points: readonly Point[],
  draw: (x: Axis, y: Axis) => Content,
  legend?: Content,
): Content {
  if (points.length === 0) return undefined;
  const [left, right, bottom] = [MARGIN.left, width - MARGIN.right, HEIGHT - MARGIN.bottom];
  const x = makeAxis(
    points.map((point) => point.x),
    [left, right],
    options.x,
  );
  const y = makeAxis(
    points.map((point) => point.y),
    [bottom, MARGIN.top],
    options.y,
  );
  const drawing = [
    y.ticks.map(
      ({ at, text }) =>
        markup`<path d="M${left} ${pixel(at)}H${right}" stroke="#e8ebef"/><text x="${left - 6}" y="${pixel(at + 4)}" text-anchor="end">${text}</text>`,
    ),
    x.ticks.map(
      ({ at, text }) =>
        markup`<path d="M${pixel(at)} ${bottom}v4" stroke="#98a0ab"/><text x="${pixel(at)}" y="${bottom + 16}" text-anchor="middle">${text}</text>`,
    ),
    markup`<path d="M${left} ${bottom}H${right}" stroke="#98a0ab"/>`,
    markup`<text x="${(left + right) / 2}" y="${HEIGHT - 6}" text-anchor="middle">${shortened(options.x.label, 48)}</text>`,
    markup`<text transform="translate(11 ${bottom / 2}) rotate(-90)" text-anchor="middle">${shortened(options.y.label, 32)}</text>`,
    draw(x, y),
  ];
  return figure(title, width, HEIGHT, drawing, legend);
}

function drawSeries({ points, shape, colour }: Series, x: Axis, y: Axis): Content {
  const placed = points.map((point) => ({
    across: pixel(x.position(point.x)),
    up: pixel(y.position(point.y)),
    note: point.note,
  }));
  if (shape === 'dots' || points.length === 1) {
    return placed.map(
      ({ across, up, note }) =>
        markup`<circle cx="${across}" cy="${up}" r="3.5" fill="${colour}" fill-opacity="0.8"><title>${note}</title></circle>`,
    );
  }
  const path = placed.map(({ across, up }, i) =>
    i === 0 ? `M${across} ${up}` : shape === 'steps' ? `H${across}V${up}` : `L${across} ${up}`,
  );
  return markup`<path d="${path.join('')}" fill="none" stroke="${colour}" stroke-width="1.8" stroke-dasharray="${shape === 'dashed' ? '5 3' : 'none'}"/>`;
}

export function chart({ series: given, ...frame }: Chart): Content {
  const series = given
    .map((each) => ({ ...each, points: each.points.filter(({ y }) => Number.isFinite(y)) }))
    .filter(({ points }) => points.length);
  const symbols = { dots: '●', line: '━', steps: '━', dashed: '╍' };
  const legend = series.map(
    ({ name, shape, colour }) =>
      name && markup`<span><b style="color:${colour}">${symbols[shape]}</b> ${shortened(name, 50)}</span> `,
  );
  return framed(
    frame,
    series.flatMap(({ points }) => points),
    (x, y) => series.map((each) => drawSeries(each, x, y)),
    legend,
  );
}

export function histogram(title: string, label: string, values: readonly number[]): Content {
  const bins = bin()
    .thresholds(Math.min(20, Math.ceil(2 * Math.sqrt(values.length))))(values)
    .map(({ x0 = 0, x1 = 0, length }) => ({ x0, x1, length }));
  const corners = values.length
    ? bins.flatMap(({ x0, x1, length }) => [
        { x: x0, y: 0 },
        { x: x1, y: length },
      ])
    : [];
  return framed({ title, x: { label, log: false }, y: { label: 'trials', log: false } }, corners, (x, y) =>
    bins.map(({ x0, x1, length }) => {
      const [width, height] = [Math.max(3, x.position(x1) - x.position(x0) - 1), y.position(0) - y.position(length)];
      return markup`<rect x="${pixel(x.position(x0))}" y="${pixel(y.position(length))}" width="${pixel(width)}" height="${pixel(height)}" fill="${PALETTE[0]}"/>`;
    }),
  );
}

/** Horizontal bars for shares that sum to 1. */
export function shares(title: string, entries: readonly [string, number][]): Content {
  const [labelWidth, barWidth, row] = [150, WIDTH - 190, 22];
  const bars = entries.map(([name, share], i) => {
    const length = (share / entries[0][1]) * barWidth;
    return markup`<g transform="translate(${labelWidth} ${i * row + 8})"><title>${name}</title><text x="-6" y="12" text-anchor="end">${shortened(name, 24)}</text><rect width="${pixel(length)}" height="16" fill="${PALETTE[0]}"/><text x="${pixel(length + 4)}" y="12">${Math.round(share * 100)}%</text></g>`;
  });
  return entries[0]?.[1] > 0 && figure(title, WIDTH, entries.length * row + 12, bars);
}
