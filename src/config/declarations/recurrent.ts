import { kerasSnakeCase } from '../../common/names.js';
import { type Declaration, type DeclarationDetails, declareLayer } from '../declaration.js';
import { field } from '../fields.js';
import type { JsonObject } from '../json.js';
import type { KerasObjectConfig } from '../object-config.js';
import { BIAS_KEYS, inRank, KERNEL_KEYS, WINDOW_KEYS, weightKeys } from './layer-keys.js';

const CELL_KEYS = {
  activation: field.activation('tanh'),
  ...KERNEL_KEYS,
  ...weightKeys('recurrent', 'orthogonal'),
  ...BIAS_KEYS,
  dropout: field.fraction(0),
  recurrent_dropout: field.fraction(0),
  seed: field.sparse(field.integer(null)),
};
const GATED_KEYS = { ...CELL_KEYS, recurrent_activation: field.activation('sigmoid') };
const FORGETTING_KEYS = { ...GATED_KEYS, unit_forget_bias: field.boolean(true) };
const UNIT_KEYS = { units: field.size() };
/** With 1, each gate has a dropout mask of its own. */
const IMPLEMENTATION_KEYS = { implementation: field.sparse(field.choice([0, 1, 2], 2)) };

const LOOP_KEYS = {
  return_sequences: field.boolean(false),
  return_state: field.boolean(false),
  go_backwards: field.boolean(false),
  stateful: field.boolean(false),
  unroll: field.boolean(false),
  zero_output_for_mask: field.boolean(false),
};
/** Chooses a GPU kernel in Keras, and has no effect on the result. */
const CUDNN_KEYS = { use_cudnn: field.sparse(field.choice(['auto', true, false], 'auto')) };

const CELL: DeclarationDetails = {
  callArgs: ['states', 'training'],
  weights: (config) => ['kernel', 'recurrent_kernel', !!config.use_bias && 'bias'],
};
const LOOP: DeclarationDetails = { inputArg: 'sequences', callArgs: ['initial_state', 'mask', 'training'] };

export const SIMPLE_RNN_CELL = declareLayer(
  'SimpleRNNCell',
  { ...UNIT_KEYS, ...CELL_KEYS },
  { ...CELL, inputArg: 'sequence' },
);
export const LSTM_CELL = declareLayer('LSTMCell', { ...UNIT_KEYS, ...FORGETTING_KEYS, ...IMPLEMENTATION_KEYS }, CELL);
export const GRU_CELL = declareLayer(
  'GRUCell',
  { ...UNIT_KEYS, ...GATED_KEYS, reset_after: field.boolean(true), ...IMPLEMENTATION_KEYS },
  CELL,
);

/** Not public in Keras: it only appears inside the ConvLSTM layers. */
export const CONV_LSTM_CELL = declareLayer(
  'ConvLSTMCell',
  {
    filters: field.size(),
    ...WINDOW_KEYS,
    kernel_size: field.list<number>()(),
    strides: field.list<number>()(),
    dilation_rate: field.list<number>()(),
    ...FORGETTING_KEYS,
  },
  { ...CELL, module: 'keras.src.layers.rnn.conv_lstm' },
);

/** Keras stores the items of a list under their class's name, numbered from the second of a kind. */
function byListPath(prefix: string, items: KerasObjectConfig[]): Record<string, KerasObjectConfig> {
  const counts = new Map<string, number>();
  return Object.fromEntries(
    items.map((item) => {
      const name = kerasSnakeCase(item.class_name);
      const count = counts.get(name) ?? 0;
      counts.set(name, count + 1);
      return [`${prefix}/${name}${count ? `_${count}` : ''}`, item];
    }),
  );
}

export const STACKED_RNN_CELLS = declareLayer(
  'StackedRNNCells',
  { cells: field.layers() },
  { callArgs: CELL.callArgs, sublayers: (config) => byListPath('cells', config.cells as KerasObjectConfig[]) },
);

export const RNN = declareLayer(
  'RNN',
  { cell: field.layer(), ...LOOP_KEYS },
  { ...LOOP, sublayers: (config) => ({ cell: config.cell as KerasObjectConfig }) },
);

/** For a layer that makes its own cell from those of its keys that the cell has too. */
function loopOver(cell: Declaration): DeclarationDetails {
  const cellOf = (config: JsonObject): KerasObjectConfig => ({
    module: cell.module ?? 'keras.layers',
    class_name: cell.name,
    config: {
      name: kerasSnakeCase(cell.name),
      ...Object.fromEntries(Object.entries(config).filter(([key]) => Object.hasOwn(cell.keys, key))),
    },
  });
  return { ...LOOP, sublayers: (config) => ({ cell: cellOf(config) }) };
}

export const SIMPLE_RNN = declareLayer(
  'SimpleRNN',
  { ...SIMPLE_RNN_CELL.keys, ...LOOP_KEYS },
  loopOver(SIMPLE_RNN_CELL),
);
export const LSTM = declareLayer('LSTM', { ...LSTM_CELL.keys, ...LOOP_KEYS, ...CUDNN_KEYS }, loopOver(LSTM_CELL));
export const GRU = declareLayer('GRU', { ...GRU_CELL.keys, ...LOOP_KEYS, ...CUDNN_KEYS }, loopOver(GRU_CELL));

const CONV_LSTM_KEYS = { filters: field.size(), ...WINDOW_KEYS, ...FORGETTING_KEYS, ...LOOP_KEYS };
export const CONV_LSTM_1D = declareLayer('ConvLSTM1D', inRank(1, CONV_LSTM_KEYS), loopOver(CONV_LSTM_CELL));
export const CONV_LSTM_2D = declareLayer('ConvLSTM2D', inRank(2, CONV_LSTM_KEYS), loopOver(CONV_LSTM_CELL));
export const CONV_LSTM_3D = declareLayer('ConvLSTM3D', inRank(3, CONV_LSTM_KEYS), loopOver(CONV_LSTM_CELL));

export const BIDIRECTIONAL = declareLayer(
  'Bidirectional',
  {
    layer: field.layer(),
    merge_mode: field.choice(['concat', 'sum', 'mul', 'ave', null], 'concat'),
    backward_layer: field.layer(null),
  },
  {
    ...LOOP,
    sublayers: (config) => ({
      forward_layer: config.layer as KerasObjectConfig,
      backward_layer: (config.backward_layer ?? config.layer) as KerasObjectConfig,
    }),
  },
);

export const TIME_DISTRIBUTED = declareLayer(
  'TimeDistributed',
  { layer: field.layer() },
  { callArgs: ['training', 'mask'], sublayers: (config) => ({ layer: config.layer as KerasObjectConfig }) },
);
