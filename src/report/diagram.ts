// Boxes and arrows, laid out top to bottom.
import { type Content, type Markup, markup, shortened } from './markup.js';

export interface Box {
  /** The first is the heading. */
  lines: string[];
  fill: string;
  /** The boxes that point to this one, by index. */
  sources: number[];
}

interface Position {
  x: number;
  y: number;
}

interface Layout {
  centres: Position[];
  routes: Position[][];
}

const [CHARACTER, LINE, PADDING, GAP] = [7, 15, 8, 26];
const LONGEST_LINE = 48;
/** Beyond this dagre takes too long, and its recursion overflows. */
const MOST_FOR_DAGRE = 500;

const widthOf = ({ lines }: Box): number =>
  Math.min(LONGEST_LINE, Math.max(...lines.map((line) => line.length))) * CHARACTER + 2 * PADDING;
const heightOf = ({ lines }: Box): number => lines.length * LINE + PADDING;
const largest = (values: readonly number[]): number => values.reduce((a, b) => Math.max(a, b), 0);

async function layOutWell(boxes: readonly Box[]): Promise<Layout> {
  const { default: dagre } = await import('@dagrejs/dagre');
  const graph = new dagre.graphlib.Graph().setGraph({ ranksep: GAP, nodesep: 18, marginx: PADDING, marginy: PADDING });
  for (const [i, box] of boxes.entries()) graph.setNode(String(i), { width: widthOf(box), height: heightOf(box) });
  for (const [i, { sources }] of boxes.entries())
    for (const source of sources) graph.setEdge(String(source), String(i), {});
  dagre.layout(graph);
  return {
    centres: boxes.map((_, i) => graph.node(String(i))),
    routes: boxes.flatMap(({ sources }, i) => sources.map((source) => graph.edge(String(source), String(i)).points)),
  };
}

/** A row for each depth, in linear time. An arrow that skips rows goes round on the left. */
function layOutPlainly(boxes: readonly Box[]): Layout {
  const [width, height] = [largest(boxes.map(widthOf)) + GAP, largest(boxes.map(heightOf)) + GAP];
  const rows: number[] = [];
  const filled: number[] = [];
  const centres = boxes.map(({ sources }, i) => {
    rows[i] = largest(sources.map((source) => (rows[source] ?? -1) + 1));
    filled[rows[i]] = (filled[rows[i]] ?? 0) + 1;
    return { x: (filled[rows[i]] - 0.5) * width, y: (rows[i] + 0.5) * height };
  });
  const routes = boxes.flatMap((box, i) =>
    box.sources.map((source) => {
      const from = { x: centres[source].x, y: centres[source].y + heightOf(boxes[source]) / 2 };
      const to = { x: centres[i].x, y: centres[i].y - heightOf(box) / 2 };
      return rows[i] - rows[source] === 1
        ? [from, to]
        : [from, { x: 4, y: from.y + GAP / 2 }, { x: 4, y: to.y - GAP / 2 }, to];
    }),
  );
  return { centres, routes };
}

function drawBox(box: Box, { x, y }: Position): Content {
  const [width, height] = [widthOf(box), heightOf(box)];
  const lines = box.lines.map(
    (line, i) =>
      markup`<text x="${width / 2}" y="${(i + 1) * LINE}" font-weight="${i ? 400 : 700}">${shortened(line, LONGEST_LINE)}</text>`,
  );
  return markup`<g transform="translate(${Math.round(x - width / 2)} ${Math.round(y - height / 2)})"><title>${box.lines.join('\n')}</title><rect width="${width}" height="${height}" rx="4" fill="${box.fill}" stroke="#7b8592"/>${lines}</g>\n`;
}

/** An SVG document, which can also stand inside HTML. */
export async function diagram(title: string, boxes: readonly Box[]): Promise<Markup> {
  const { centres, routes } = boxes.length > MOST_FOR_DAGRE ? layOutPlainly(boxes) : await layOutWell(boxes);
  const corners = [
    ...routes.flat(),
    ...centres.map(({ x, y }, i) => ({ x: x + widthOf(boxes[i]) / 2, y: y + heightOf(boxes[i]) / 2 })),
  ];
  const [width, height] = (['x', 'y'] as const).map((axis) =>
    Math.ceil(largest(corners.map((corner) => corner[axis])) + PADDING),
  );
  const arrows = routes.map(
    (route) =>
      markup`<polyline points="${route.map(({ x, y }) => `${Math.round(x)},${Math.round(y)}`).join(' ')}" fill="none" stroke="#7b8592" marker-end="url(#arrow)"/>\n`,
  );
  return markup`<svg xmlns="http://www.w3.org/2000/svg" role="img" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" font-family="ui-monospace, Menlo, Consolas, monospace" font-size="11" text-anchor="middle" fill="#1c2430">
<title>${title}</title><rect width="100%" height="100%" fill="#fff"/>
<marker id="arrow" viewBox="0 0 8 8" refX="8" refY="4" markerWidth="8" markerHeight="8" orient="auto"><path d="M0 0L8 4L0 8z" fill="#7b8592"/></marker>
${arrows}${boxes.map((box, i) => drawBox(box, centres[i]))}</svg>`;
}
