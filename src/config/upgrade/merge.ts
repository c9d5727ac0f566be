// The Merge layer of Keras 1, which Keras 2 kept until 2.1.
import { ownValue } from '../../common/values.js';
import type { JsonObject } from '../json.js';
import type { LayerEntry } from '../object-config.js';
import { asList } from './edits.js';
import { type Expression, layerCall, type Operand, op } from './expression.js';

const PLAIN_MODES: Readonly<Record<string, string>> = { sum: 'Add', mul: 'Multiply', ave: 'Average', max: 'Maximum' };
const EPSILON = 1e-7;

function classAndKeys(old: JsonObject): [string, JsonObject] | undefined {
  const { mode, mode_type, output_shape = null, output_shape_type = 'raw' } = old;
  if (mode_type === 'lambda' || mode_type === 'function') {
    const shape = { output_shape, output_shape_type };
    return ['Lambda', { function: mode, function_type: mode_type, ...shape, arguments: old.arguments ?? {} }];
  }
  if (mode === 'concat') return ['Concatenate', { axis: old.concat_axis ?? -1 }];
  if (mode === 'dot') return ['Dot', { axes: old.dot_axes ?? -1 }];
  const plain = ownValue(PLAIN_MODES, String(mode));
  return plain ? [plain, {}] : undefined;
}

/** Turns a Merge into the layer that its mode stands for, if there is one. */
export function upgradeMerge(entry: LayerEntry): void {
  const [className, keys] = (entry.class_name === 'Merge' && classAndKeys(entry.config)) || [];
  if (className) Object.assign(entry, { class_name: className, config: { name: entry.config.name, ...keys } });
}

/** The mode `cos` has no layer: it adds an axis, and guards the product of the norms rather than each. */
export function cosineMerge({ class_name, config, inbound_nodes }: LayerEntry): Expression | undefined {
  if (class_name !== 'Merge' || config.mode !== 'cos') return undefined;
  const [a, b] = asList(inbound_nodes?.[0].args[0]);
  const dot = (...pair: Operand[]): Expression => layerCall('Dot', { axes: config.dot_axes ?? -1 }, pair);
  const norms = op('Maximum', {}, op('Sqrt', {}, op('Multiply', {}, dot(a, a), dot(b, b))), EPSILON);
  return op('ExpandDims', { axis: 1 }, op('Divide', {}, dot(a, b), norms));
}
