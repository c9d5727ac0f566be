import type { layers, SymbolicTensor } from '@tensorflow/tfjs-layers';
import { wrongArgument } from '../../common/arguments.js';
import { isPlainObject } from '../../common/values.js';
import type { Tunable } from './tunables.js';

/** What a block may need to know of its place in the model, and of the data. */
export interface BlockContext {
  /** What comes in; the first, if there are several. */
  input: SymbolicTensor;
  inputs: SymbolicTensor[];
  /** The shape of `input`, without the batch. */
  inputShape: (number | null)[];
  /** For an output block: how many numbers it must give, which for classes is their count. */
  units: number;
  /** For an output block: the number of classes, or undefined in a regression. */
  classes: number | undefined;
  name: string;
  /** Which of its repeats this is, counted from 0. */
  copy: number;
}

/** Gives layers to apply one after the other or, in a functional spec, the tensor that it made of its input. */
export type BlockFunction<Args = Record<string, never>> = (
  args: Args,
  context: BlockContext,
) => layers.Layer | readonly (layers.Layer | false | undefined)[] | SymbolicTensor;

export interface BlockPlacement {
  /** The inputs or earlier blocks that feed it. By default, the block before it. */
  from?: string | readonly string[];
}

export class Block {
  constructor(
    readonly make: BlockFunction<never>,
    readonly settings: BlockPlacement & Record<string, unknown>,
  ) {}
}

/** Blocks by name, in the order in which they are built. A bare function is a block with its own defaults. */
export type Blocks = Readonly<Record<string, Block | BlockFunction>>;

/** Gives a block its arguments, its number of copies (`repeat`; 0 skips it) and its sources (`from`). */
export function block<Args extends object>(
  make: BlockFunction<Args>,
  settings: NoInfer<Tunable<Args & { repeat: number }>> & BlockPlacement = {},
): Block {
  if (typeof make !== 'function') throw wrongArgument('A block', 'a function', make);
  if (!isPlainObject(settings)) throw wrongArgument("A block's settings", 'an object', settings);
  return new Block(make, settings);
}
