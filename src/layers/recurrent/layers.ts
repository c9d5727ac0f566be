import { kerasSnakeCase, snakeCase } from '../../common/names.js';
import type { Declaration } from '../../config/declaration.js';
import * as declared from '../../config/declarations/recurrent.js';
import type { LayerOptions } from '../../engine/layer-options.js';
import type { AnyLayer } from '../../engine/tfjs-internals.js';
import { asCell, type Cell } from './cell-protocol.js';
import { ConvLSTMCell, GRUCell, LSTMCell, SimpleRNNCell } from './cells.js';
import { RecurrentLayer } from './recurrent-layer.js';
import { StackedRNNCells } from './stacked-cells.js';

type RNNOptions = LayerOptions<typeof declared.RNN>;

/** Takes any cell, or a list of cells as a stack, through the steps of a sequence. */
export class RNN extends RecurrentLayer<typeof declared.RNN> {
  static override readonly declaration = declared.RNN;
  readonly cell: Cell = asCell(this.options.cell);

  constructor(options: Omit<RNNOptions, 'cell'> & { cell: RNNOptions['cell'] | AnyLayer[] }) {
    const cells = options?.cell;
    super((Array.isArray(cells) ? { ...options, cell: new StackedRNNCells({ cells }) } : options) as RNNOptions);
  }
}

/** A cell of `type`, with those of the layer's options that the cell has too. */
function cellFor<Made>(
  type: { new (options: never): Made; declaration: Declaration },
  layer: { options: object },
): Made {
  const { name, keys } = type.declaration;
  const shared = Object.entries(layer.options).filter(([option]) => Object.hasOwn(keys, snakeCase(option)));
  return new type({ name: kerasSnakeCase(name), ...Object.fromEntries(shared) } as never);
}

/** A recurrent layer whose output is fed back through one kernel. */
export class SimpleRNN extends RecurrentLayer<typeof declared.SIMPLE_RNN> {
  static override readonly declaration = declared.SIMPLE_RNN;
  readonly cell: SimpleRNNCell = cellFor(SimpleRNNCell, this);
}

/** A long short-term memory. Its states are the output and the memory. */
export class LSTM extends RecurrentLayer<typeof declared.LSTM> {
  static override readonly declaration = declared.LSTM;
  readonly cell: LSTMCell = cellFor(LSTMCell, this);
}

/** A gated recurrent unit. */
export class GRU extends RecurrentLayer<typeof declared.GRU> {
  static override readonly declaration = declared.GRU;
  readonly cell: GRUCell = cellFor(GRUCell, this);
}

abstract class ConvLSTM extends RecurrentLayer<typeof declared.CONV_LSTM_2D> {
  readonly cell: ConvLSTMCell = cellFor(ConvLSTMCell, this);
}

/** An LSTM whose products are 1D convolutions. */
export class ConvLSTM1D extends ConvLSTM {
  static override readonly declaration = declared.CONV_LSTM_1D;
}

/** An LSTM whose products are 2D convolutions, as for video. */
export class ConvLSTM2D extends ConvLSTM {
  static override readonly declaration = declared.CONV_LSTM_2D;
}

/** An LSTM whose products are 3D convolutions. */
export class ConvLSTM3D extends ConvLSTM {
  static override readonly declaration = declared.CONV_LSTM_3D;
}
