// `kerasmith predict MODEL DATA.csv`.

import { warn } from '../../common/warnings.js';
import type { ColumnSchema } from '../../data/table/column.js';
import type { ReadTableOptions } from '../../data/table/options.js';
import { readTable } from '../../data/table/read-table.js';
import type { Table } from '../../data/table/table.js';
import { csvLines } from '../../data/table/write-csv.js';
import { loadModel } from '../../saving/load-model.js';
import { predictTable, schemaOf } from '../predict.js';
import { recordOf } from '../record.js';

const MOST_NAMED = 5;

function warnOfUnseen(table: Table, schema: readonly ColumnSchema[]): void {
  const examples = schema.flatMap(({ name, levels }) => {
    const column = table.column(name);
    const known = new Set(levels);
    const unseen = levels && column.type === 'text' ? column.levels.find((level) => !known.has(level)) : undefined;
    return unseen === undefined ? [] : `"${unseen}" in "${name}"`;
  });
  if (examples.length)
    warn(`Categories that the model does not know count as none, such as ${examples.slice(0, MOST_NAMED).join(', ')}.`);
}

/** The lines of a CSV file of predictions. */
export async function predictFile(
  modelPath: string,
  dataPath: string,
  read: ReadTableOptions,
  columns?: string[],
): Promise<Iterable<string>> {
  const model = await loadModel(modelPath, { compile: false });
  try {
    const schema = schemaOf(model) ?? columns?.map((name): ColumnSchema => ({ name, type: 'number' }));
    const table = await readTable(dataPath, { ...read, missing: read.missing ?? recordOf(model)?.missing, schema });
    if (schema) warnOfUnseen(table, schema);
    return csvLines(predictTable(model, table, { columns }).table);
  } finally {
    model.dispose();
  }
}
