import * as tf from '@tensorflow/tfjs-core';
import { type LayerVariable, layers, type SymbolicTensor } from '@tensorflow/tfjs-layers';
import { KerasmithError } from '../common/errors.js';
import { specOfClass } from '../config/class-spec.js';
import type { Declaration } from '../config/declaration.js';
import { trustedReaders } from '../config/decode.js';
import { classNamesOf } from '../config/encode.js';
import type { Disposable } from '../config/extensions.js';
import type { Fields } from '../config/fields.js';
import type { JsonObject } from '../config/json.js';
import { configOfOptions, instanceFromConfig } from '../config/options.js';
import type { ObjectKind } from '../registry/kinds.js';
import { buildFromShapes, shapesConfigOf } from './build-config.js';
import { type CallArgs, type CallStyle, signatureOf } from './call-arguments.js';
import { applyLayer, buildLayer, defaultOutputSpec, invokeLayer, layerBrand, probeShapes } from './calling.js';
import { recordLoss } from './context.js';
import { Holdings, hold, holderCountOf, letGo } from './holdings.js';
import { activationLayerOf, withActivationFunctions, withActivationLayers } from './layer-activations.js';
import { type LayerOptions, type LayerSettings, parseLayerOptions } from './layer-options.js';
import { collect, isTensor, type Nested } from './nested.js';
import { makeWeight, type WeightOptions } from './new-weight.js';
import { firstNodeOf, oneOrAll } from './node.js';
import { loadWeightsByPosition, type OwnState, saveWeightsByPosition } from './own-state.js';
import { isTensorLike, type Shape, type TensorSpec } from './specs.js';
import { completeStockLayer } from './stock-calls.js';
import { findSublayers, nameCounter, recordLayer, snakeClassName } from './sublayers.js';
import { type AnyLayer, countStockCalls, releaseStockLayer } from './tfjs-internals.js';
import { freeOnFailure, Weight } from './weight.js';
import { withheldOptionsOf } from './withheld-options.js';

// biome-ignore lint/suspicious/noExplicitAny: tfjs's signatures know no dicts, and subclasses narrow these freely
export type Loose = any;

export interface DisposeResult {
  refCountAfterDispose: number;
  numDisposedVariables: number;
}

const nextDefaultName = nameCounter();

/**
 * The base of all layers. A subclass reads `this.options`, adds weights in `build` and computes in `call`. Its
 * config, output shape and sublayers follow from those.
 */
export class Layer<Description = object> extends layers.Layer {
  static readonly kind: ObjectKind = 'layer';
  declare static readonly declaration?: Declaration;
  /** Declares the options of a custom class, so that they are validated and unknown ones refused. */
  declare static readonly fields?: Fields;
  /** Values for the options that are not given. */
  declare static readonly defaults?: object;
  /** The arguments of the Python twin's `call` after the first, in order. `call` receives them by name. */
  declare static readonly callArgs?: readonly string[];

  /** The class's own options, with defaults filled in and names resolved to objects. */
  readonly options: LayerSettings<Description>;
  /** The name of Keras's dtype policy, if one was given. */
  dtypePolicy: string | null;
  /** Integer and boolean inputs are cast to float32 before `call`. */
  castsToFloat = false;
  /** @internal */
  callStyle: CallStyle = 'plain';
  /** @internal A default name gives way to another layer's in the same model. */
  hasDefaultName: boolean;
  /** @internal The dtype of the input that `batchInputShape` describes. */
  readonly inputDType: string | undefined;
  /** @internal What `build` was given. */
  builtFrom: [inputShape: unknown, args: CallArgs] | undefined;
  readonly #autocast: boolean;
  readonly #hasActivationLayer: boolean;
  readonly #weights: Weight[] = [];
  readonly #holdings = new Holdings();
  readonly #frameworkKeys: number;

  constructor(options?: LayerOptions<Description>) {
    const parsed = parseLayerOptions(specOfClass(new.target), options);
    super({
      name: parsed.name || 'unnamed',
      trainable: parsed.trainable,
      batchInputShape: parsed.batchInputShape,
      weights: parsed.weights,
    });
    this.options = withActivationFunctions(
      parsed.own,
      specOfClass(new.target),
      invokeLayer,
    ) as LayerSettings<Description>;
    this.#hasActivationLayer = Object.values(this.options).some(activationLayerOf);
    this.hasDefaultName = !parsed.name;
    if (!parsed.name) this.name = nextDefaultName(snakeClassName(this) || 'layer');
    this.dtype = 'float32';
    this.dtypePolicy = parsed.policy;
    this.inputDType = parsed.inputDType;
    this.activityRegularizer = parsed.activityRegularizer as Loose;
    this.#autocast = parsed.autocast;
    // As in Keras, `build` marks the layer as built whoever calls it, so that it never adds its weights twice.
    const { build } = this;
    this.build = (inputShape: unknown, args: CallArgs = {}): void => buildLayer(this, build, inputShape, args);
    recordLayer(this);
    this.#frameworkKeys = Object.keys(this).length;
    this.supportsMasking = this.computeMask !== Layer.prototype.computeMask;
  }

  /** A model is a layer too, although its prototypes lead to `tf.LayersModel`. */
  static override [Symbol.hasInstance](value: unknown): boolean {
    // biome-ignore lint/complexity/noThisInStatic: subclasses inherit this and need the ordinary test
    if (this !== Layer) return Function.prototype[Symbol.hasInstance].call(this, value);
    return typeof value === 'object' && value !== null && layerBrand in value;
  }

  static override fromConfig<Instance = Layer>(...args: unknown[]): Instance {
    // biome-ignore lint/complexity/noThisInStatic: it is the subclass that must be made
    return instanceFromConfig(this, args);
  }

  /** @internal */
  get [layerBrand](): true {
    return true;
  }

  /** Adds the weights, once, before the first call. In `args`, each tensor is replaced by its shape. */
  override build(_inputShape: Loose, _args?: CallArgs): void {}

  /** The computation. It runs inside a `tf.tidy`. */
  override call(_inputs: Loose, _args: CallArgs): Loose {
    throw new KerasmithError('INVALID_STATE', `${this.getClassName()} has no call method`);
  }

  /** Unless a subclass says it, the shape is found by running `call` on zeros. */
  override computeOutputShape(inputShape: Loose, args: CallArgs = {}): Loose {
    return probeShapes(this, inputShape, args);
  }

  /** Shapes and dtypes together. In `inputs` and `args`, each tensor is replaced by a `TensorSpec`. */
  computeOutputSpec(inputs: Loose, args: CallArgs): Nested<TensorSpec> {
    return defaultOutputSpec(this, inputs, args, this.computeOutputShape !== Layer.prototype.computeOutputShape);
  }

  /** The masks of the outputs, asked for only if `supportsMasking` is set. Overriding it sets that. */
  override computeMask(_inputs: Loose, mask?: Loose, _args?: CallArgs): Loose {
    return mask;
  }

  /** Adds a node to a graph when given symbolic tensors, and computes when given real ones. */
  override apply(inputs: SymbolicTensor | SymbolicTensor[], args?: CallArgs | object): SymbolicTensor;
  override apply(inputs: tf.Tensor | tf.Tensor[], args?: CallArgs | object): tf.Tensor;
  override apply<Outputs = Loose>(inputs: unknown, args?: CallArgs | object): Outputs;
  override apply(inputs: unknown, args: object = {}): unknown {
    return applyLayer(this, inputs, args as CallArgs);
  }

  /** The symbolic input of its first call. */
  override get input(): Loose {
    const node = firstNodeOf(this);
    return isTensorLike(node.inputs) ? node.inputs : oneOrAll(node.inputTensors);
  }

  override get output(): Loose {
    return firstNodeOf(this).outputs;
  }

  /** Builds the layer unless it is built, as a wrapper does with the layer inside it. */
  buildOnce(inputShape: Nested<Shape>, args: CallArgs = {}): this {
    this.build(inputShape, args);
    return this;
  }

  /** @internal Told the specs of the first call's inputs, before `build`. */
  expectInputs(_inputs: unknown): void {}

  override addWeight(options: WeightOptions): Weight;
  override addWeight(name: string, shape: Shape, ...asInTfjs: Loose[]): Weight;
  override addWeight(...args: unknown[]): Weight {
    const weight = makeWeight(this, this.#weights.length, args);
    if (!this.trainable) weight.trainable = false;
    return this.shareWeight(weight);
  }

  /** Takes another layer's weight as its own too, to tie the two. Holding it in a property does the same. */
  shareWeight(weight: Weight): Weight {
    if (!this.#holdings.has(weight)) this.#weights.push(weight);
    this.#holdings.add(weight);
    return weight;
  }

  /** Adds a tensor to the loss of the step under way. tfjs's form, a function, counts in every step. */
  override addLoss(loss: tf.Tensor | (() => tf.Scalar) | (() => tf.Scalar)[]): void {
    if (isTensor(loss)) recordLoss(loss);
    else super.addLoss(loss);
  }

  /** Keeps a tensor or other resource until the layer is disposed. */
  own<Resource extends Disposable>(resource: Resource): Resource {
    this.#holdings.add(isTensor(resource) ? tf.keep(resource) : resource);
    freeOnFailure(resource);
    return resource;
  }

  /** The layers inside this one, by the path that Keras stores each under. Those in properties are found unaided. */
  sublayers(): Map<string, AnyLayer> {
    if (signatureOf(this).isLeaf && !this.#hasActivationLayer) return new Map();
    return findSublayers([...this.#ownProperties(), ...Object.entries(withActivationLayers(this.options))]);
  }

  /** @internal Takes hold of the sublayers and weights that have appeared in its properties. */
  adopt(): void {
    for (const [, value] of this.#ownProperties()) if (value instanceof Weight) this.shareWeight(value);
    for (const layer of this.sublayers().values()) {
      if (!this.trainable && !this.#holdings.has(layer) && !('layers' in this)) layer.trainable = false;
      this.holdLayer(layer);
    }
  }

  /** @internal `calls` is how often a stock layer was called for this one, which it counts itself. */
  holdLayer(layer: AnyLayer, calls = 0): void {
    if (!(layer instanceof Layer)) {
      countStockCalls(layer, calls);
      completeStockLayer(layer);
    }
    this.#holdings.add(layer, layer instanceof Layer ? undefined : () => releaseStockLayer(layer));
  }

  /** @internal */
  dropLayer(layer: AnyLayer): void {
    this.#holdings.remove(layer);
  }

  /** Its weights without those of its sublayers, in the order that Keras stores them. */
  get ownWeights(): Weight[] {
    return [
      ...this.#weights.filter((weight) => weight.learnable),
      ...this.#weights.filter((weight) => !weight.learnable),
    ];
  }

  /** In Keras's order, which freezing does not change. A shared weight is listed once. */
  override get weights(): LayerVariable[] {
    return [...new Set([...this.ownWeights, ...[...this.sublayers().values()].flatMap((layer) => layer.weights)])];
  }

  override get trainableWeights(): LayerVariable[] {
    const weights = this.trainable ? this.weights.filter((weight) => weight.trainable) : [];
    if (weights.every((weight) => weight instanceof Weight)) return weights;
    // A frozen stock layer may leave the flags of its weights set.
    const frozen = new Set([...this.sublayers().values()].flatMap((layer) => layer.nonTrainableWeights));
    return weights.filter((weight) => weight instanceof Weight || !frozen.has(weight));
  }

  override get nonTrainableWeights(): LayerVariable[] {
    const trainable = new Set(this.trainableWeights);
    return this.weights.filter((weight) => !trainable.has(weight));
  }

  override get trainable(): boolean {
    return this.trainable_;
  }

  /** Freezes or unfreezes the layer and all inside it. */
  override set trainable(trainable: boolean) {
    this.trainable_ = trainable;
    for (const weight of this.#weights) weight.trainable = trainable;
    for (const layer of this.sublayers().values()) layer.trainable = trainable;
  }

  override get stateful(): boolean {
    return this._stateful || [...this.sublayers().values()].some((layer) => layer.stateful);
  }

  override resetStates(): void {
    for (const layer of this.sublayers().values()) if (layer.stateful) layer.resetStates();
  }

  override getWeights(trainableOnly = false): tf.Tensor[] {
    return (trainableOnly ? this.trainableWeights : this.weights).map((weight) => weight.read());
  }

  /** Takes values in the order of `weights`: all of them, or none if one does not fit. */
  override setWeights(values: tf.Tensor[]): void {
    const { weights } = this;
    const shapesOf = (items: { shape: Shape }[]): string => JSON.stringify(items.map((item) => item.shape));
    const tensors = collect(values, isTensor);
    if (shapesOf(weights) !== shapesOf(tensors)) {
      const reason = `"${this.name}" has weights of the shapes ${shapesOf(weights)}, but got tensors of ${shapesOf(tensors)}`;
      throw new KerasmithError('WEIGHTS_MISMATCH', reason, { remedy: this.built ? undefined : 'Build it first.' });
    }
    tf.tidy(() => {
      // `getWeights` gives the variables themselves, and one may be overwritten before it is read.
      const snapshots = tensors.map((tensor) => tf.clone(tensor));
      for (const [i, weight] of weights.entries()) weight.write(snapshots[i]);
    });
  }

  /** What a file stores for this layer itself. Override it, with `loadState`, for assets or another layout. */
  saveState(): OwnState {
    return saveWeightsByPosition(this.ownWeights);
  }

  loadState(state: OwnState): void {
    loadWeightsByPosition(this.ownWeights, state);
  }

  override getClassName(): string {
    return classNamesOf(this).class_name;
  }

  /** Keras's config: snake_case, with each option. */
  override getConfig(): Record<string, Loose> {
    const { name, trainable, activityRegularizer } = this;
    const { kind, declaration } = this.constructor as typeof Layer;
    const common = { trainable, dtype: this.dtypePolicy ?? 'float32', activityRegularizer, autocast: this.#autocast };
    const config = configOfOptions(this, {
      name,
      ...((declaration?.kind ?? kind) === 'op' ? {} : common),
      ...withActivationLayers(this.options),
      ...(this.getConfig === Layer.prototype.getConfig && !signatureOf(this).closed ? withheldOptionsOf(this) : {}),
    });
    for (const key of declaration?.neverWritten ?? []) delete config[key];
    return config;
  }

  getBuildConfig(): JsonObject | undefined {
    return shapesConfigOf(this);
  }

  buildFromConfig(config: JsonObject): void {
    buildFromShapes(this, config);
  }

  /** Keeps it alive when the models that contain it are disposed, until `release`. */
  retain(): this {
    hold(this);
    return this;
  }

  release(): void {
    if (letGo(this)) this.dispose();
  }

  /** Frees its tensors. While a model contains the layer they stay, and go with the last such model. */
  override dispose(): DisposeResult {
    const holders = holderCountOf(this);
    if (holders > 0) return { refCountAfterDispose: holders, numDisposedVariables: 0 };
    const before = tf.memory().numTensors;
    this.adopt();
    this.#holdings.release();
    this.onDispose();
    return { refCountAfterDispose: 0, numDisposedVariables: before - tf.memory().numTensors };
  }

  /** Frees what a subclass holds apart from weights, sublayers and what it passed to `own`. It may run twice. */
  protected onDispose(): void {}

  #ownProperties(): [string, unknown][] {
    return Object.keys(this)
      .slice(this.#frameworkKeys)
      .map((key) => [key, this[key as keyof this]]);
  }
}

trustedReaders.add(Layer.fromConfig);
