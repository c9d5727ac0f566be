// One old layer often becomes several nodes. An Expression describes them before they have names.
import type { Json, JsonObject } from '../json.js';
import type { KerasObjectConfig, LayerEntry } from '../object-config.js';
import { builtInConfig } from './classes.js';
import { claimName } from './edits.js';
import { tensorConfig } from './tensors.js';

export type Operand = Json | Expression | Operand[];

export class Expression {
  constructor(
    readonly callee: KerasObjectConfig,
    readonly args: Operand[],
  ) {}
}

/** A call of a class of `keras.ops`. */
export function op(name: string, config: JsonObject, ...args: Operand[]): Expression {
  return new Expression(builtInConfig('op', name, config), args);
}

export function layerCall(name: string, config: JsonObject, ...args: Operand[]): Expression {
  return new Expression(builtInConfig('layer', name, config), args);
}

/** The entries that compute `root`, in order. The last has the given name, so that references to it hold. */
export function entriesFor(root: Expression, name: string, taken: Set<string>): LayerEntry[] {
  const entries = new Map<Expression, LayerEntry>();
  const resolve = (operand: Operand): Json => {
    if (!(operand instanceof Expression)) {
      return Array.isArray(operand) ? (operand as Operand[]).map(resolve) : operand;
    }
    if (!entries.has(operand)) {
      const { callee, args } = operand;
      const inbound_nodes = [{ args: args.map(resolve), kwargs: {} }];
      const own = operand === root ? name : claimName(`${name}_${callee.class_name.toLowerCase()}`, taken);
      entries.set(operand, { ...callee, config: { ...callee.config, name: own }, name: own, inbound_nodes });
    }
    return tensorConfig([String(entries.get(operand)?.name), 0, 0]);
  };
  resolve(root);
  return [...entries.values()];
}
