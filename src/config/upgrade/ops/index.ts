import { ownValue } from '../../../common/values.js';
import { isJsonObject } from '../../json.js';
import type { LayerEntry, NodeConfig } from '../../object-config.js';
import { markCustom } from '../classes.js';
import { asList } from '../edits.js';
import type { Expression } from '../expression.js';
import { isBatchSizeOf } from './batch-size.js';
import { OpCall, refuse, Untranslatable } from './call.js';
import { MATH_RULES } from './math-rules.js';
import { readNodeDef } from './node-def.js';
import { SHAPE_RULES } from './shape-rules.js';

const RULES = { ...MATH_RULES, ...SHAPE_RULES };
const NAMESPACE = /^(compat\.v[12]\.)?((math|nn|linalg|dtypes|__operators__)\.)?/;
/** Under these names TensorFlow 1 computes something else. */
const DIFFERENT_IN_V1 = /^compat\.v1\.(where|image\.)/;

export function isOpLayer({ class_name }: LayerEntry): boolean {
  return class_name === 'TFOpLambda' || class_name === 'SlicingOpLambda' || class_name === 'TensorFlowOpLayer';
}

function translate(
  { config }: LayerEntry,
  { args, kwargs }: NodeConfig,
  graph: ReadonlyMap<string, LayerEntry>,
): Expression {
  const [symbol, call] = config.node_def
    ? readNodeDef(config, asList(args[0]))
    : [String(config.function), new OpCall(args[0], kwargs, (size) => isBatchSizeOf(args[0], size, graph))];
  const rule = DIFFERENT_IN_V1.test(symbol) ? undefined : ownValue(RULES, symbol.replace(NAMESPACE, ''));
  const expression = (rule ?? refuse)(call);
  return call.hasUnread ? refuse() : expression;
}

/**
 * The `keras.ops` that compute what a layer around a TensorFlow function does. If there are none, the layer becomes a
 * custom class named after the function, so that the user learns which it is and can supply it.
 */
export function translateOpLayer(entry: LayerEntry, graph: ReadonlyMap<string, LayerEntry>): Expression | undefined {
  try {
    return translate(entry, entry.inbound_nodes?.length === 1 ? entry.inbound_nodes[0] : refuse(), graph);
  } catch (error) {
    if (!(error instanceof Untranslatable)) throw error;
    const { node_def } = entry.config;
    markCustom(entry, isJsonObject(node_def) ? `tf.raw_ops.${node_def.op}` : `tf.${entry.config.function}`);
    return undefined;
  }
}
