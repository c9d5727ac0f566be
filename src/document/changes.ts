import { showValue } from '../common/values.js';
import type { Json } from '../config/json.js';

export type ChangeKind =
  'added' | 'removed' | 'renamed' | 'class' | 'config' | 'connections' | 'weight' | 'asset' | 'compile' | 'optimizer';

/** One difference between two documents. `before` or `after` is absent where one side has nothing. */
export interface Change {
  kind: ChangeKind;
  /** The layer's path in the second document, or in the first if it was removed. Empty for the model itself. */
  layer: string;
  /** A path in the config, or the name of a weight or an asset. */
  key?: string;
  /** For an array: its dtype and shape, as in `float32 [4, 8]`. */
  before?: Json;
  after?: Json;
  /** For arrays of one shape: how many values differ, and the largest absolute difference. */
  values?: { count: number; largest: number };
}

const SIGNS: Partial<Record<ChangeKind, string>> = { added: '+', removed: '-' };

/** A change as one line for people. */
export function describeChange({ kind, layer, key, before, after, values }: Change): string {
  const subject = `${SIGNS[kind] ?? '~'} ${layer || '(model)'}`;
  if (kind === 'added' || kind === 'removed') return `${subject} (${before ?? after})`;
  if (kind === 'renamed') return `${subject}: renamed from ${before}`;
  const isText = kind !== 'config' && kind !== 'compile';
  const show = (value: Json | undefined): string =>
    value === undefined ? '(absent)' : isText && typeof value === 'string' ? value : showValue(value);
  const facts = [
    (!values || before !== after) && `${show(before)} → ${show(after)}`,
    values?.count && `${values.count} values differ, by up to ${Number(values.largest.toPrecision(3))}`,
  ];
  const what = kind === 'config' ? key : [kind, key].filter(Boolean).join(' ');
  return `${subject}: ${what}: ${facts.filter(Boolean).join('; ')}`;
}
