// What a model of a table remembers of it. It is kept in the file's metadata.json, which Keras does not interpret.
import { KerasmithError } from '../common/errors.js';
import { isPlainObject } from '../common/values.js';
import type { ColumnSchema } from '../data/table/column.js';
import { TABLE_RULES } from '../data/table/options.js';
import type { Model } from '../models/model.js';
import { RESPONSE_TYPES, type Response, unitsOf } from './responses.js';

const KEY = 'kerasmith_table';
const VERSION = 1;

/** A calibrated output is `link(slope * z + intercept)`, where the trained one was `link(z)`. */
export interface Calibration {
  response: string;
  slope: number;
  intercept: number;
}

export interface TableRecord {
  columns: ColumnSchema[];
  /** One for each of the model's outputs. */
  responses: Response[];
  /** The spellings of a missing value, if the training file was read with its own. */
  missing?: readonly string[];
  calibration?: Calibration[];
}

export function attachRecord(model: Model, record: TableRecord): void {
  model.setUserDefinedMetadata({ [KEY]: JSON.parse(JSON.stringify({ version: VERSION, ...record })) });
}

function isResponse(value: unknown): value is Response {
  if (!isPlainObject(value) || typeof value.name !== 'string' || !RESPONSE_TYPES.some((type) => type === value.type))
    return false;
  const { labels, type } = value;
  if (type === 'continuous' || type === 'count') return labels === undefined;
  const areLabels =
    Array.isArray(labels) && labels.every((label) => typeof label === 'string' || Number.isFinite(label));
  return areLabels && (type === 'categorical' || labels.length === 2);
}

export function recordOf(model: Model): TableRecord | undefined {
  const record: unknown = Reflect.get(model.getUserDefinedMetadata() ?? {}, KEY);
  if (record === undefined) return undefined;
  const path = `metadata.json, ${KEY}`;
  if (isPlainObject(record) && Number(record.version) > VERSION) {
    throw new KerasmithError('UNSUPPORTED', `The model describes its table in version ${record.version}`, {
      path,
      remedy: 'Update kerasmith.',
    });
  }
  const { columns, responses } = isPlainObject(record) ? record : ({} as Record<string, unknown>);
  const fits = (response: unknown, at: number): boolean =>
    isResponse(response) && unitsOf(response) === model.outputs[at].shape[1];
  if (
    TABLE_RULES.schema[1](columns) &&
    Array.isArray(responses) &&
    responses.length === model.outputs.length &&
    responses.every(fits)
  ) {
    return record as TableRecord;
  }
  throw new KerasmithError('DAMAGED_FILE', "The model's description of its table does not fit the model", { path });
}
