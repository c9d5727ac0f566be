// Follows the masks through a graph twice: as tfjs's executor hands them on, and as Keras does.
import type { JsonObject } from '../../config/json.js';
import {
  type KerasObjectConfig,
  type LayerEntry,
  layerEntriesOf,
  layerNameOf,
  type NodeConfig,
} from '../../config/object-config.js';
import { type History, historiesIn } from '../../config/upgrade/tensors.js';
import { MASK_RULES } from '../keras-masks.js';

export interface Call {
  readonly entry: LayerEntry;
  readonly node: NodeConfig;
  readonly inputs: readonly History[];
}

/** The calls at which it starts. A step counts where all of them let it. */
export type StockMask = readonly Call[];

export interface MaskFlow {
  /** What each recurrent call goes by in tfjs. */
  readonly consumed: Map<Call, StockMask>;
  /** Whether Keras's own masks give the same numbers. */
  isSameInKeras: boolean;
  /** Recurrent layers that get a mask although their input has none. */
  readonly leakedInto: Set<string>;
  /** Layers whose masks cannot be followed. */
  readonly doubtful: Set<string>;
}

const RECURRENT = /^(?:RNN|SimpleRNN|GRU|LSTM|ConvLSTM2D|Bidirectional)$/;
const KEEPS_STOCK_MASK =
  /^(?:Dense|Activation|ReLU|PReLU|\w+Normalization|TimeDistributed|\w*Dropout(?:1D)?|GaussianNoise)$/;
/** Keras computes other numbers for these under a mask, and tfjs does not. */
const HEEDS_KERAS_MASK = /^(?:GlobalAveragePooling1D|Multiply|Maximum|Minimum|Softmax)$/;

export const startsMask = ({ module, class_name, config }: KerasObjectConfig): boolean =>
  module === 'keras.layers' && (class_name === 'Masking' || (class_name === 'Embedding' && config.mask_zero === true));

export function returnsSequences({ class_name, config }: KerasObjectConfig): boolean {
  return (
    (class_name === 'Bidirectional' ? ((config.layer as JsonObject).config as JsonObject) : config).return_sequences ===
    true
  );
}

/** In tfjs's order: depth first from each output, the last input first. */
function executionOrder(graph: JsonObject): [string, Call][] {
  const entries = new Map((graph.layers as LayerEntry[]).map((entry) => [layerNameOf(entry), entry]));
  const order: [string, Call][] = [];
  const seen = new Set<string>();
  const stack: (History | [string, Call])[] = historiesIn(graph.output_layers, true).reverse();
  for (let top = stack.pop(); top; top = stack.pop()) {
    if (typeof top[1] !== 'number') {
      order.push(top as [string, Call]);
      continue;
    }
    const entry = entries.get(top[0]);
    const node = entry?.inbound_nodes?.[top[1]] ?? entry?.inbound_nodes?.at(-1);
    const key = `${top[1]} ${top[0]}`;
    if (!entry || !node || seen.has(key)) continue;
    seen.add(key);
    const inputs = historiesIn([node.args, node.kwargs]);
    stack.push([key, { entry, node, inputs }], ...inputs);
  }
  return order;
}

function holdsMaskUser(object: KerasObjectConfig): boolean {
  const inner =
    layerEntriesOf(object) ??
    (object.class_name === 'TimeDistributed' ? [object.config.layer as KerasObjectConfig] : []);
  return inner.some(
    (layer) => RECURRENT.test(layer.class_name) || HEEDS_KERAS_MASK.test(layer.class_name) || holdsMaskUser(layer),
  );
}

export function followMasks(graph: JsonObject): MaskFlow {
  const flow: MaskFlow = { consumed: new Map(), isSameInKeras: true, leakedInto: new Set(), doubtful: new Set() };
  const stockMasks = new Map<string, StockMask>();
  const kerasMasks = new Map<string, Call | 'mixed' | undefined>();
  // The executor keeps the last mask in the arguments that it passes to every layer.
  let passed: StockMask = [];
  for (const [key, call] of executionOrder(graph)) {
    const { entry, inputs } = call;
    const { class_name: className } = entry;
    const keys = inputs.map(([name, index]) => `${index} ${name}`);
    const stock = keys.map((input) => stockMasks.get(input) ?? []);
    const keras = keys.map((input) => kerasMasks.get(input));
    if (stock.some(({ length }) => length)) [passed] = stock;
    const isRecurrent = RECURRENT.test(className) && entry.module === 'keras.layers';
    if (isRecurrent) {
      flow.consumed.set(call, passed);
      if (passed.length && !stock[0].length) flow.leakedInto.add(layerNameOf(entry));
      const zeroesOutputs = className === 'Bidirectional' && passed.length > 0 && returnsSequences(entry);
      // Keras passes no mask to a call that has an initial state.
      const hasState = inputs.length > 1 && passed.length > 0;
      if (zeroesOutputs || hasState || passed.length > 1 || passed[0] !== keras[0]) flow.isSameInKeras = false;
    }
    if (HEEDS_KERAS_MASK.test(className) && keras.some(Boolean)) flow.isSameInKeras = false;
    if (passed.length && (className === 'Softmax' || holdsMaskUser(entry))) flow.doubtful.add(layerNameOf(entry));

    const passesOn = isRecurrent
      ? returnsSequences(entry)
      : KEEPS_STOCK_MASK.test(className) && !entry.config.threshold;
    const joined = className === 'Concatenate' ? [...new Set(stock.flat())] : [];
    stockMasks.set(key, startsMask(entry) ? [call] : passesOn ? stock[0] : joined);
    const keepsInKeras = isRecurrent
      ? passesOn
      : (MASK_RULES.has(className) && className !== 'Embedding') || layerEntriesOf(entry);
    const merged = keras.every((mask) => mask === keras[0]) || isRecurrent ? keras[0] : 'mixed';
    kerasMasks.set(key, startsMask(entry) ? call : keepsInKeras ? merged : undefined);
  }
  return flow;
}
