import * as tf from '@tensorflow/tfjs-core';
import type { SymbolicTensor } from '@tensorflow/tfjs-layers';
import { KerasmithError } from '../common/errors.js';
import { didYouMean } from '../common/names.js';
import { isPlainObject, mapValues, refuseUnknownOptions } from '../common/values.js';
import { invokeLayer } from '../engine/calling.js';
import { tensorFromValues } from '../engine/convert.js';
import type { Graph } from '../engine/graph.js';
import { Layer } from '../engine/layer.js';
import { collect, flatten, isTensor, type Nested, packLike, replace } from '../engine/nested.js';
import { nameCounter, snakeClassName } from '../engine/sublayers.js';
import { type AnyLayer, asLayersModel } from '../engine/tfjs-internals.js';
import type { ObjectKind } from '../registry/kinds.js';
import { executeTo, loadNamedWeights, refuseStockInternals, toKerasJson } from './stock-methods.js';
import { summaryLines } from './summary.js';

/** Tensors or nested lists of values: one, a list in the order of `model.inputs`, or an object by input name. */
export type ModelInputs = Nested<tf.Tensor | tf.TensorLike | null>;

export interface PredictOptions {
  /** How many samples are computed at once. The default is 32. */
  batchSize?: number;
  /** Accepted as in tfjs. Predicting prints nothing. */
  verbose?: boolean | number;
}

/** The part of a model that predicts. */
export class Network<Description = object> extends asLayersModel(Layer)<Description> {
  static override readonly kind: ObjectKind = 'model';
  /** @internal Set by the code that knows the formats, which this folder cannot import. */
  static saver: (
    model: object,
    target: tf.io.IOHandler | string,
    config?: tf.io.SaveConfig,
  ) => Promise<tf.io.SaveResult>;
  #disposed = false;
  declare setUserDefinedMetadata: (metadata: object) => void;
  declare getUserDefinedMetadata: () => object | undefined;

  /** @internal Undefined for a subclassed model, and for a Sequential that does not know its input yet. */
  get graph(): Graph | undefined {
    return undefined;
  }

  /** Keras walks a model's attributes in alphabetical order, and so meets the later ones first in its `layers`. */
  override sublayers(): Map<string, AnyLayer> {
    const nextName = nameCounter();
    const placed = Array.from(super.sublayers(), ([path, layer]): [string, AnyLayer] => {
      const listed = `layers/${nextName(snakeClassName(layer))}`;
      return [path.split('/')[0] > 'layers' ? listed : path, layer];
    });
    return new Map(placed);
  }

  get layers(): AnyLayer[] {
    return [...this.sublayers().values()];
  }

  /** In Keras's order: a dict's by sorted key. Empty for a subclassed model. */
  get inputs(): SymbolicTensor[] {
    return this.graph?.inputTensors ?? [];
  }

  get outputs(): SymbolicTensor[] {
    return this.graph?.outputTensors ?? [];
  }

  get inputNames(): string[] {
    return this.inputs.map((tensor) => tensor.sourceLayer.name);
  }

  /** The names of the layers that give the outputs. */
  get outputNames(): string[] {
    return this.outputs.map((tensor) => tensor.sourceLayer.name);
  }

  get inputLayers(): AnyLayer[] {
    return this.inputs.map((tensor) => tensor.sourceLayer);
  }

  get outputLayers(): AnyLayer[] {
    return this.outputs.map((tensor) => tensor.sourceLayer);
  }

  /** The architecture, as Keras's `to_json` gives it. */
  toJSON(_unused?: unknown, returnString = true): string | object {
    return toKerasJson(this, returnString);
  }

  /** As in tfjs: takes tensors by the `originalName` of their weights. For files, use the function `loadWeights`. */
  loadWeights(values: tf.NamedTensorMap, strict = true): void {
    loadNamedWeights(this, values, strict);
  }

  /** Computes the outputs of inner layers, given by their names or those of their symbolic tensors. */
  execute(x: ModelInputs, outputs: string | string[]): tf.Tensor | tf.Tensor[] {
    return executeTo(this, x, outputs);
  }

  /** A layer by its name or its place in `layers`. */
  getLayer<Found extends AnyLayer = Layer>(name: string | number | undefined, index?: number): Found {
    const { layers } = this;
    const position = typeof name === 'number' ? name : index;
    const found = position === undefined ? layers.find((layer) => layer.name === name) : layers.at(position);
    if (found) return found as Found;
    const names = layers.map((layer) => layer.name);
    throw new KerasmithError('NOT_FOUND', `The model "${this.name}" has no layer ${JSON.stringify(position ?? name)}`, {
      remedy: didYouMean(String(name), names) ?? `It has ${names.length} layers; summary() lists them.`,
    });
  }

  /** @internal The user's data as checked tensors, in the structure that `call` takes. Call it inside a `tf.tidy`. */
  prepareInputs(x: unknown): Nested<tf.Tensor | null> {
    this.assertNotDisposed();
    if (isPlainObject(x)) return mapValues(x, (item) => this.prepareInputs(item));
    if (Array.isArray(x) && (isTensor(x[0]) || isPlainObject(x[0]))) return x.map((item) => this.prepareInputs(item));
    return isTensor(x) ? x : tensorFromValues(x);
  }

  /** The outputs, in the structure that the model gives them. */
  predict<Outputs extends Nested<tf.Tensor> = tf.Tensor>(x: ModelInputs, options: PredictOptions = {}): Outputs {
    refuseUnknownOptions('predict', options, ['batchSize', 'verbose']);
    const { batchSize = 32 } = options;
    if (!(batchSize >= 1) || batchSize !== Math.floor(batchSize)) {
      throw new KerasmithError('INVALID_ARGUMENT', `batchSize must be a whole number from 1, not ${batchSize}`);
    }
    return tf.tidy(() => {
      const inputs = this.prepareInputs(x);
      const counts = new Set(collect(inputs, isTensor).flatMap((tensor) => tensor.shape.slice(0, 1)));
      const [count = 0] = counts;
      if (counts.size > 1) {
        throw new KerasmithError(
          'SHAPE_MISMATCH',
          `The inputs hold different numbers of samples: ${[...counts].join(', ')}`,
        );
      }
      const run = (batch: unknown): Nested<tf.Tensor> => invokeLayer(this, batch, { training: false });
      // The caller disposes the result, so it must not be an input or a weight itself.
      if (count <= batchSize) return replace(run(inputs), isTensor, tf.clone) as tf.TensorContainer;
      const batches = Array.from({ length: Math.ceil(count / batchSize) }, (_, i) => {
        const rows = (all: tf.Tensor): tf.Tensor =>
          all.rank ? tf.slice(all, i * batchSize, Math.min(batchSize, count - i * batchSize)) : all;
        return tf.tidy(() => run(replace(inputs, isTensor, rows)) as tf.TensorContainer) as Nested<tf.Tensor>;
      });
      const parts = batches.map(flatten);
      const joined = parts[0].map((first, i) => (first.rank ? tf.concat : tf.stack)(parts.map((part) => part[i])));
      return packLike(batches[0], joined) as tf.TensorContainer;
    }) as Outputs;
  }

  predictOnBatch<Outputs extends Nested<tf.Tensor> = tf.Tensor>(x: ModelInputs): Outputs {
    return this.predict(x, { batchSize: Number.MAX_SAFE_INTEGER });
  }

  /** As in tfjs: writes a `model.json` to an IO handler, a URL or a folder. A path may also name a `.keras` or `.h5`. */
  async save(target: tf.io.IOHandler | string, config?: tf.io.SaveConfig): Promise<tf.io.SaveResult> {
    return Network.saver(this, target, config);
  }

  /** Prints the layers with their shapes and parameter counts. The columns fit themselves, so the widths are unused. */
  summary(_lineLength?: number, _positions?: number[], print: (line: string) => void = console.log): void {
    for (const line of summaryLines(this, this.layers, this.graph?.nodes)) print(line);
  }

  protected override assertNotDisposed(): void {
    if (this.#disposed) throw new KerasmithError('INVALID_STATE', `The model "${this.name}" was disposed`);
  }

  protected override onDispose(): void {
    this.#disposed = true;
  }
}

refuseStockInternals(Network.prototype);
