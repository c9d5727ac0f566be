import { fileURLToPath } from 'node:url';

export const range = (count) => Array.from({ length: count }, (_, index) => index);
export const rounded = (value) => Number(value.toPrecision(3));
export const isMain = (url) => process.argv[1] === fileURLToPath(url);
export const beside = (url, name) => fileURLToPath(new URL(name, url));

export function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[sorted.length >> 1] + sorted[(sorted.length - 1) >> 1]) / 2;
}
