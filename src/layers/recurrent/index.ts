import { factoryOf } from '../../config/configurable.js';
import { GRUCell, LSTMCell, SimpleRNNCell } from './cells.js';
import { ConvLSTM1D, ConvLSTM2D, ConvLSTM3D, GRU, LSTM, RNN, SimpleRNN } from './layers.js';
import { StackedRNNCells } from './stacked-cells.js';

export {
  ConvLSTM1D,
  ConvLSTM2D,
  ConvLSTM3D,
  GRU,
  GRUCell,
  LSTM,
  LSTMCell,
  RNN,
  SimpleRNN,
  SimpleRNNCell,
  StackedRNNCells,
};
export const simpleRNNCell = factoryOf(SimpleRNNCell);
export const gruCell = factoryOf(GRUCell);
export const lstmCell = factoryOf(LSTMCell);
export const rnn = factoryOf(RNN);
export const simpleRNN = factoryOf(SimpleRNN);
export const lstm = factoryOf(LSTM);
export const gru = factoryOf(GRU);
export const convLstm1d = factoryOf(ConvLSTM1D);
export const convLstm2d = factoryOf(ConvLSTM2D);
export const convLstm3d = factoryOf(ConvLSTM3D);
export const stackedRNNCells = factoryOf(StackedRNNCells);
export type { RecurrentCell } from './cell-protocol.js';
