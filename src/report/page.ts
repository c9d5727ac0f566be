import { createHash } from 'node:crypto';
import type { Value } from '../tune/space/parameters.js';
import { formatNumber } from '../tune/study/progress.js';
import { type Content, Markup, markup } from './markup.js';

const STYLE = `
body { font: 15px/1.45 system-ui, sans-serif; color: #1c2430; margin: 0 auto; padding: 24px; max-width: 1180px; }
h1 { font-size: 24px; margin: 0 0 4px; overflow-wrap: anywhere; }
h2 { font-size: 18px; margin: 32px 0 10px; padding-bottom: 4px; border-bottom: 1px solid #dde1e6; }
h3, figcaption { font-size: 14px; font-weight: 600; margin: 0 0 4px; overflow-wrap: anywhere; }
p.lead { color: #556070; margin: 0; }
.figures { display: flex; flex-wrap: wrap; gap: 16px 24px; align-items: flex-start; }
figure { margin: 0; max-width: 100%; }
.scroll { overflow: auto; max-height: 640px; }
table { border-collapse: collapse; font-size: 13px; font-variant-numeric: tabular-nums; }
th, td { padding: 4px 12px; border-bottom: 1px solid #e8ebef; text-align: left; white-space: pre; }
td[data-number] { text-align: right; }
th { position: sticky; top: 0; background: #f3f5f7; }
th button { all: unset; cursor: pointer; }
th button:focus-visible { outline: 2px solid #0072b2; }
th[aria-sort=ascending]::after { content: " ▲"; }
th[aria-sort=descending]::after { content: " ▼"; }
tr.marked { background: #e5f2fa; font-weight: 600; }
pre { font-size: 12.5px; background: #f6f8fa; padding: 10px; margin: 0 0 12px; overflow: auto; max-height: 480px; }
pre.error { background: #fdf0ed; white-space: pre-wrap; }
ins, del { text-decoration: none; display: block; }
ins { background: #dcf5e3; }
del { background: #fde2de; }
.legend { font-size: 12px; color: #556070; }
.legend span { margin-right: 12px; white-space: nowrap; }
`;

const SORTING = `
for (const button of document.querySelectorAll('th button')) button.addEventListener('click', () => {
  const header = button.parentElement;
  const sign = header.ariaSort === 'ascending' ? -1 : 1;
  for (const other of header.parentElement.cells) other.removeAttribute('aria-sort');
  header.ariaSort = sign > 0 ? 'ascending' : 'descending';
  const body = header.closest('table').tBodies[0];
  const compare = (a, b) => {
    if (!a.textContent || !b.textContent) return !a.textContent - !b.textContent;
    return sign * (a.dataset.number && b.dataset.number ? a.dataset.number - b.dataset.number : a.textContent.localeCompare(b.textContent));
  };
  body.append(...[...body.rows].sort((a, b) => compare(a.cells[header.cellIndex], b.cells[header.cellIndex])));
});
`;

/** A whole document, which needs nothing outside itself and runs no script but its own. */
export function page(title: string, lead: Content, body: Content): string {
  const policy = `default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-${createHash('sha256').update(SORTING).digest('base64')}'`;
  return markup`<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="${policy}"><title>${title}</title><style>${new Markup(STYLE)}</style></head>
<body><h1>${title}</h1><p class="lead">${lead}</p>${body}<script>${new Markup(SORTING)}</script></body></html>
`.text;
}

/** Nothing, if there is nothing to show. */
export function section(title: string, ...parts: Content[]): Content {
  const body = markup`${parts}`;
  return body.text && markup`<section><h2>${title}</h2>${body}</section>`;
}

export function sideBySide(...figures: Content[]): Content {
  const body = markup`${figures}`;
  return body.text && markup`<div class="figures">${body}</div>`;
}

export type Cell = Value | undefined;

function cell(value: Cell): Markup {
  if (typeof value === 'number') return markup`<td data-number="${value}">${formatNumber(value)}</td>`;
  return markup`<td>${value === undefined || value === null ? '' : String(value)}</td>`;
}

/** A table that sorts by the column whose heading is clicked. */
export function table(headings: readonly string[], rows: readonly (readonly Cell[])[], marked = -1): Content {
  if (rows.length === 0) return undefined;
  const head = headings.map((heading) => markup`<th scope="col"><button type="button">${heading}</button></th>`);
  const body = rows.map((row, i) => markup`<tr class="${i === marked && 'marked'}">${row.map(cell)}</tr>`);
  return markup`<div class="scroll"><table><thead><tr>${head}</tr></thead><tbody>${body}</tbody></table></div>`;
}
