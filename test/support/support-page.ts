import { allKeysOf } from '../../src/config/declaration.js';
import { declarationFor, ENTRIES, INVENTORY, type InventoryEntry, undeclaredArguments } from './inventory.js';

const HEADINGS = {
  layer: 'Layers',
  activation: 'Activations',
  initializer: 'Initializers',
  regularizer: 'Regularizers',
  constraint: 'Constraints',
  loss: 'Losses',
  metric: 'Metrics',
  optimizer: 'Optimizers',
  schedule: 'Learning rate schedules',
};

const code = (names: readonly string[]): string => names.map((name) => `\`${name}\``).join(', ');
const row = (...cells: (string | number)[]): string => `| ${cells.join(' | ')} |`;
const table = (head: string[], rows: string[]): string =>
  [row(...head), row(...head.map(() => '---')), ...rows].join('\n');
const isSupported = (entry: InventoryEntry): boolean => !!declarationFor(entry) && !declarationFor(entry)?.refused;

function limitsOf(entry: InventoryEntry): string {
  const declaration = declarationFor(entry);
  if (!declaration) return '**Absent.** It survives loading and saving, and fails when used';
  if (declaration.refused) return `**Refused:** ${declaration.refused}`;
  const keys = allKeysOf(declaration);
  const fixed = Object.keys(entry.arguments ?? {}).filter((key) => keys[key]?.unsupported);
  const absent = undeclaredArguments(entry, declaration);
  return [fixed.length && `Only the default of ${code(fixed)}`, absent.length && `No ${code(absent)}`]
    .filter(Boolean)
    .join('. ');
}

function classTable(entries: InventoryEntry[]): string {
  const rows = entries.map((entry) => {
    const calls = entry.callArguments?.slice(1) ?? [];
    const options = code(Object.keys(entry.arguments ?? {}));
    return row(
      entry.name,
      calls.length ? [options, `*call:* ${code(calls)}`].filter(Boolean).join('; ') : options,
      limitsOf(entry),
    );
  });
  return table(['Class', 'Arguments', 'Limits'], rows);
}

function section(heading: string, entries: InventoryEntry[]): string[] {
  const functions = entries.filter((entry) => entry.isFunction && isSupported(entry)).map(({ name }) => name);
  const listed = entries.filter((entry) => !functions.includes(entry.name));
  const tables = [...new Set(listed.map(({ family }) => family))].sort().flatMap((family) => {
    const members = classTable(listed.filter((entry) => entry.family === family));
    return family ? [`### \`${family}\``, members] : [members];
  });
  return [`## ${heading}`, ...tables, ...(functions.length ? [`Functions: ${code(functions)}.`] : [])];
}

/** The text of docs/support.md. */
export function supportPage(): string {
  const kinds = Object.entries(HEADINGS).map(([kind, heading]) => ({
    heading,
    entries: ENTRIES.filter((entry) => entry.kind === kind),
  }));
  const counts = kinds.map(({ heading, entries }) => row(heading, entries.length, entries.filter(isSupported).length));
  const blocks = [
    '# What is supported',
    `The public classes and functions of Keras ${INVENTORY.keras}, as \`scripts/fixtures/inventory.py\` lists them.\n` +
      'Arguments have their Keras names here; options are the same in camelCase. `npm run docs:support` writes this page.',
    table(['Kind', 'In Keras', 'Supported'], counts),
    ...kinds.flatMap(({ heading, entries }) => section(heading, entries)),
  ];
  return `${blocks.join('\n\n')}\n`;
}
