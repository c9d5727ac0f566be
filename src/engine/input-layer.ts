import type { SymbolicTensor } from '@tensorflow/tfjs-layers';
import { KerasmithError } from '../common/errors.js';
import { refuseUnknownOptions } from '../common/values.js';
import { INPUT_LAYER } from '../config/declarations/models.js';
import { Layer, type Loose } from './layer.js';
import { CallNode } from './node.js';
import { runtimeDType, type Shape, showShape, TensorSpec } from './specs.js';
import { asStockInput } from './tfjs-internals.js';

export interface InputOptions {
  /** Without the batch axis. */
  shape?: Shape;
  batchShape?: Shape;
  batchSize?: number | null;
  /** Keras's name is kept; values are held as float32, int32, bool or string. */
  dtype?: string;
  name?: string;
  sparse?: boolean;
  /** The model may be called with null in its place. */
  optional?: boolean;
  /** tfjs's names for `shape` and `batchShape`. */
  inputShape?: Shape;
  batchInputShape?: Shape;
}

const OPTIONS =
  'shape batchShape batchSize dtype name sparse ragged optional inputShape batchInputShape trainable'.split(' ');

function batchShapeOf(options: InputOptions): Shape {
  refuseUnknownOptions('input', options, OPTIONS);
  const { inputShape, batchInputShape, shape = inputShape, batchShape = batchInputShape, batchSize = null } = options;
  const full = batchShape ?? (Array.isArray(shape) ? [batchSize, ...shape] : undefined);
  if (!Array.isArray(full) || (shape && batchShape)) {
    throw new KerasmithError('INVALID_ARGUMENT', 'An input needs either shape or batchShape', {
      remedy: 'For example: { shape: [4] }.',
    });
  }
  if (full.some((size) => size !== null && size < 0)) {
    throw new KerasmithError('INVALID_ARGUMENT', `An input cannot have the shape ${showShape(full)}`, {
      remedy: 'Write null for an unknown size.',
    });
  }
  return full;
}

/** Where a graph starts. */
export class InputLayer extends asStockInput(Layer)<typeof INPUT_LAYER> {
  static override readonly declaration = INPUT_LAYER;

  constructor(options: InputOptions) {
    const batchShape = batchShapeOf(options);
    const { name, dtype, sparse, optional } = options;
    super({ batchShape, name, dtype, sparse, optional, ragged: Reflect.get(options, 'ragged') });
    this.batchInputShape = this.options.batchShape;
    this.dtype = runtimeDType(this.dtypePolicy ?? 'float32');
    this.built = true;
    new CallNode(this, [], {}, new TensorSpec([...batchShape], this.dtype));
  }

  override get input(): SymbolicTensor {
    return this.output;
  }

  override getConfig(): Record<string, Loose> {
    const { name, dtype, batch_shape, sparse, optional } = super.getConfig();
    return { batch_shape, dtype, sparse, name, ...(optional ? { optional } : {}) };
  }
}

/** A symbolic tensor to build a model from. */
export function input(options: InputOptions): SymbolicTensor {
  return new InputLayer(options).output;
}
