// A layer's main weight, which may be quantized to int8 and may have LoRA factors.
import * as tf from '@tensorflow/tfjs-core';
import * as ops from '../../backend/ops/index.js';
import { KerasmithError } from '../../common/errors.js';
import { quantizationModeOf } from '../../config/quantization.js';
import { type StoredArray, storedArray } from '../../document/stored-array.js';
import type { Layer } from '../../engine/layer.js';
import type { WeightOptions } from '../../engine/new-weight.js';
import { loadWeightsByPosition, type OwnState, storedFromTensor } from '../../engine/own-state.js';
import type { Weight } from '../../engine/weight.js';
import { invalidOption } from './inputs.js';
import { AbsMaxQuantizer, Int8QuantizationConfig } from './quantizers.js';
import { UnaryLayer } from './unary-layer.js';

/** How the scales of an int8 kernel relate to it: there is one for each position on the axes that are not summed. */
export interface ScaleLayout {
  summedAxes: number[];
  storedShape: number[];
  /** The kernel's axes in the order in which the stored scales run over them, if it is not their own. */
  order?: number[];
}

export interface KernelSettings {
  readonly loraRank?: number | null;
  readonly loraAlpha?: number | null;
  readonly quantizationConfig?: unknown;
}

type Owner = Pick<Layer, 'addWeight' | 'dtypePolicy' | 'getClassName'>;

function isInt8(owner: Owner, canBe: boolean): boolean {
  const mode = quantizationModeOf(owner.dtypePolicy);
  if (mode === undefined || (mode === 'int8' && canBe)) return mode !== undefined;
  throw new KerasmithError('UNSUPPORTED', `${mode} quantization of ${owner.getClassName()} is not supported`, {
    remedy: 'Save the model from Keras without quantization, or quantize its dense and embedding layers to int8.',
  });
}

export class Kernel {
  readonly weight: Weight;
  readonly scale: Weight | undefined;
  private lora: { a: Weight; b: Weight; factor: number } | undefined;

  constructor(
    private readonly owner: Owner,
    private readonly rules: WeightOptions,
    private readonly settings: KernelSettings,
    private readonly layout?: ScaleLayout,
  ) {
    if (isInt8(owner, layout !== undefined) && layout) {
      const { name, shape } = rules;
      this.weight = owner.addWeight({ name, shape, initializer: 'zeros', trainable: false });
      this.scale = owner.addWeight({
        name: `${name}_scale`,
        shape: layout.storedShape,
        initializer: 'ones',
        trainable: false,
      });
    } else this.weight = owner.addWeight(rules);
  }

  /** Freezes the weight and adds the two factors, if the options ask for them. Keras lists them after the bias. */
  addLoraFactors(): void {
    const { loraRank: rank, loraAlpha: alpha } = this.settings;
    if (!rank) return;
    const { name, shape, regularizer, constraint } = this.rules;
    if (constraint) throw invalidOption(this.owner, `LoRA cannot be combined with a constraint on the ${name}`);
    const add = (part: string, partShape: typeof shape, initializer: string): Weight =>
      this.owner.addWeight({ name: `lora_${name}_${part}`, shape: partShape, initializer, regularizer });
    const a = add('a', shape.with(-1, rank), 'he_uniform');
    this.lora = { a, b: add('b', [rank, shape[shape.length - 1]], 'zeros'), factor: (alpha ?? rank) / rank };
    this.weight.trainable = false;
  }

  get isPlain(): boolean {
    return !this.scale && !this.lora;
  }

  /** The float values, LoRA included. */
  read(): tf.Tensor {
    const change = this.loraChange();
    return change ? tf.add(this.dequantized(), change) : this.dequantized();
  }

  /** `read()` at `indices` of the first axis, without computing the rest. */
  rows(indices: tf.Tensor): tf.Tensor {
    const stored = ops.gather(this.weight.read(), indices);
    const rows = this.scale ? tf.div(stored, ops.gather(this.spreadScale(this.scale), indices)) : stored;
    const change = this.loraChange((a) => ops.gather(a, indices));
    return change ? tf.add(rows, change) : rows;
  }

  /** `product(x, kernel)`. With an int8 kernel Keras also quantizes `x`, over the axes that the product sums. */
  times(x: tf.Tensor, summedAxes: number[], product: (x: tf.Tensor, kernel: tf.Tensor) => tf.Tensor): tf.Tensor {
    const config = this.settings.quantizationConfig;
    if (!this.scale) return product(x, this.read());
    const quantizer =
      config instanceof Int8QuantizationConfig ? config.options.activationQuantizer : new AbsMaxQuantizer();
    const y = product(quantizer ? quantizer.coarsen(x, summedAxes) : x, this.dequantized());
    const change = this.loraChange();
    return change ? tf.add(y, product(x, change)) : y;
  }

  /** What Keras stores: the weight with LoRA merged into it and, if it is quantized, its scale. */
  stored(): StoredArray[] {
    const { layout, scale, lora } = this;
    let arrays: StoredArray[] = [];
    tf.tidy(() => {
      if (!scale || !layout) arrays = [storedFromTensor(this.read())];
      else if (!lora) arrays = [asInt8(this.weight.read()), storedFromTensor(scale.read())];
      else {
        const merged = new AbsMaxQuantizer().quantize(this.read(), layout.summedAxes);
        const ordered = layout.order ? ops.transpose(merged.scale, layout.order) : merged.scale;
        arrays = [asInt8(merged.values), storedFromTensor(tf.reshape(ordered, layout.storedShape))];
      }
    });
    return arrays;
  }

  /** Loaded values have the factors merged in, so Keras sets both to zero. */
  clearLoraFactors(): void {
    for (const factor of this.lora ? [this.lora.a, this.lora.b] : [])
      tf.tidy(() => void factor.write(tf.zeros(factor.shape)));
  }

  private loraChange(pick = (a: tf.Tensor): tf.Tensor => a): tf.Tensor | undefined {
    return this.lora && tf.mul(ops.dense(pick(this.lora.a.read()), this.lora.b.read()), this.lora.factor);
  }

  private dequantized(): tf.Tensor {
    return this.scale ? tf.div(this.weight.read(), this.spreadScale(this.scale)) : this.weight.read();
  }

  private spreadScale(scale: Weight): tf.Tensor {
    const shape = this.weight.shape.map((size, axis) => (this.layout?.summedAxes.includes(axis) ? 1 : size));
    const order = this.layout?.order ?? [...shape.keys()];
    const stored = tf.reshape(
      scale.read(),
      order.map((axis) => shape[axis]),
    );
    return ops.transpose(stored, tf.backend_util.getUndoAxesPermutation(order));
  }
}

function asInt8(values: tf.Tensor): StoredArray {
  return storedArray(Int8Array.from(values.dataSync()), values.shape);
}

/** A layer with `Kernel`s. Keras stores each as its weight and scale, with the bias after the first weight. */
export abstract class KernelLayer<Description> extends UnaryLayer<Description> {
  bias: Weight | undefined;
  protected readonly kernels: Kernel[] = [];

  /** Then it is stored as any layer is, with the weights that a subclass may add. */
  private get isPlain(): boolean {
    return this.kernels.every((kernel) => kernel.isPlain);
  }

  override saveState(): OwnState {
    if (this.isPlain) return super.saveState();
    const bias = this.bias ? [storedFromTensor(this.bias.read())] : [];
    const arrays = this.kernels.flatMap((kernel) => kernel.stored()).toSpliced(1, 0, ...bias);
    return { variables: new Map(arrays.map((array, i) => [String(i), array])), assets: new Map() };
  }

  override loadState(state: OwnState): void {
    if (this.isPlain) {
      super.loadState(state);
      return;
    }
    const weights = this.kernels.flatMap(({ weight, scale }) => (scale ? [weight, scale] : [weight]));
    loadWeightsByPosition(weights.toSpliced(1, 0, ...(this.bias ? [this.bias] : [])), state);
    for (const kernel of this.kernels) kernel.clearLoraFactors();
  }
}
