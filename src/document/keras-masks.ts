import { isJsonObject, type Json, type JsonObject } from '../config/json.js';

/** A call in the graph that Keras builds. Those that compute masks belong to no layer. */
export interface GraphNode {
  readonly layer?: string;
  readonly parents: readonly GraphNode[];
  /** It is a `Concatenate` op, which Keras names as it does the layer. */
  readonly joinsMasks?: boolean;
}

export interface GraphTensor {
  readonly node: GraphNode;
  readonly mask?: GraphNode;
  /** Undefined where the config does not tell. */
  readonly dtype?: string;
}

/** What decides the masks of a call's outputs. */
export interface MaskedCall {
  readonly config: JsonObject;
  /** The tensors of the first argument, after any cast. */
  readonly inputs: readonly GraphNode[];
  readonly masks: readonly (GraphNode | undefined)[];
}

type MaskRule = (call: MaskedCall) => readonly (GraphNode | undefined)[];

export const op = (...parents: GraphNode[]): GraphNode => ({ parents });

const passOn: MaskRule = ({ masks }) => masks;
const recurrent: MaskRule = ({ config, masks: [mask] }) => (config.return_sequences ? [mask] : []);
const attention: MaskRule = ({ masks: [mask] }) => [mask && op(mask)];
const merge: MaskRule = ({ masks }) =>
  masks.length > 0 && masks.every((mask) => mask !== undefined) ? [masks.reduce((all, mask) => op(all, mask))] : [];

const concatenate: MaskRule = ({ inputs, masks }) => {
  if (!masks.some(Boolean)) return [];
  const parents = inputs.map((input, i) => (masks[i] ? op(op(masks[i]), op(input)) : op(input)));
  return [op({ parents, joinsMasks: true })];
};

const bidirectional: MaskRule = ({ config, masks: [mask] }) => {
  const inner = isJsonObject(config.layer) && isJsonObject(config.layer.config) ? config.layer.config : {};
  if (!inner.return_sequences) return [];
  return config.merge_mode === null ? [mask, mask] : [mask];
};

const each = (names: string, rule: MaskRule): [string, MaskRule][] => names.split(/\s+/).map((name) => [name, rule]);

/** The ops that each built-in layer adds to a symbolic graph for its masks. Any other layer ends a mask. */
export const MASK_RULES: ReadonlyMap<string, MaskRule> = new Map([
  ...each(
    `Activation ActivityRegularization AlphaDropout BatchNormalization Dense Dropout ELU GaussianDropout GaussianNoise
    GroupNormalization GroupQueryAttention Identity LayerNormalization LeakyReLU MultiHeadAttention Normalization PReLU
    ReLU Rescaling Softmax SpatialDropout1D SpatialDropout2D SpatialDropout3D TimeDistributed UnitNormalization`,
    passOn,
  ),
  ...each('RNN SimpleRNN GRU LSTM ConvLSTM1D ConvLSTM2D ConvLSTM3D', recurrent),
  ...each('Add Subtract Multiply Average Maximum Minimum', merge),
  ...each('Attention AdditiveAttention', attention),
  ['Concatenate', concatenate],
  ['Bidirectional', bidirectional],
  ['Embedding', ({ config, inputs }) => (config.mask_zero ? [op(...inputs)] : [])],
  ['Masking', ({ inputs }) => [op(op(...inputs))]],
]);

/** The dtype in which a layer with this policy takes its inputs and gives its outputs. */
export function computeDTypeOf(policy: Json | undefined): string {
  const name = isJsonObject(policy) && isJsonObject(policy.config) ? policy.config.name : policy;
  return typeof name === 'string' ? name.replace(/^.*_from_/, '').replace('mixed_', '') : 'float32';
}
