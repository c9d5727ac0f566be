export type { TableSource } from '../data/table/byte-blocks.js';
export type { Cell, Column, ColumnSchema, ColumnType, NumberColumn, TextColumn } from '../data/table/column.js';
export type { ReadTableOptions, TableOptions } from '../data/table/options.js';
export { parseTable, readTable, type TableData, tableFrom } from '../data/table/read-table.js';
export { type SplitOptions, splitTable } from '../data/table/split.js';
export { Table } from '../data/table/table.js';
export { type CsvOptions, csvLines, formatCsv } from '../data/table/write-csv.js';
