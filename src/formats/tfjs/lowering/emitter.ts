import { kerasSnakeCase } from '../../../common/names.js';
import { mapValues } from '../../../common/values.js';
import type { JsonObject } from '../../../config/json.js';
import { asFloat32 } from './arrays.js';
import { type Dims, lacks, type StockLayer, sameTensor, UNKNOWN_MASK, type Value } from './value.js';

/** These hand their input's mask on in tfjs. */
const KEEPS_MASK = new Set([
  ...['Dense', 'Activation', 'ReLU', 'PReLU', 'BatchNormalization', 'LayerNormalization', 'TimeDistributed'],
  ...['Dropout', 'SpatialDropout1D', 'GaussianNoise', 'GaussianDropout', 'AlphaDropout'],
]);
/** These garble masks in tfjs, or throw on them. */
const MERGES = new Set(['Add', 'Multiply', 'Average', 'Maximum', 'Minimum', 'Concatenate']);
/** tfjs sorts a graph by recursion, which overflows the stack at about 4,000 layers. */
const DEEPEST_GRAPH = 3000;

export interface Emission extends Partial<Pick<StockLayer, 'weights' | 'inner'>> {
  /** By default those of the first input. */
  dims?: Dims;
  /** Which part of the source layer it is: calls of one part share one stock layer. '' is the layer itself. */
  part?: string;
}

/** What holds for a whole lowering. */
export interface Conditions {
  /** tfjs hands a stale mask to layers that have none, so in a graph with masks those need one of their own. */
  readonly guardsAgainstLeaks: boolean;
  hasMasks: boolean;
  /** The calls of multi-head attention under a mask. In Keras they strip their inputs of it, which only some layers notice. */
  readonly maskStrippersInAll: number;
  maskStrippers: number;
}

/** Makes the stock layers that stand for one layer of the source model. */
export class Emitter {
  readonly #parts = new Map<string, StockLayer>();
  readonly #own = new Set<StockLayer>();
  #isNamed = false;

  constructor(
    readonly name: string,
    readonly isTrainable: boolean,
    readonly conditions: Conditions,
  ) {}

  emit(className: string, config: JsonObject, given: Value | readonly Value[], emission: Emission = {}): Value {
    const list = Array.isArray(given) ? (given as Value[]) : [given as Value];
    const inputs = list.map((x, at) => {
      // The executor frees a tensor too early if one call takes it twice.
      const isRepeat = list.slice(0, at).some((earlier) => sameTensor(earlier, x));
      return isRepeat || (x.stockMask && MERGES.has(className)) ? this.emit('Rescaling', { scale: 1 }, x) : x;
    });
    const depth = 1 + inputs.reduce((most, x) => Math.max(most, x.call.depth), 0);
    if (depth > DEEPEST_GRAPH) lacks(`the stack for a graph more than ${DEEPEST_GRAPH} layers deep`);
    return {
      call: { layer: this.#layerFor(className, config, inputs, emission), inputs, depth },
      index: 0,
      dims: 'dims' in emission ? emission.dims : inputs[0].dims,
      stockMask: KEEPS_MASK.has(className) ? inputs[0].stockMask : undefined,
    };
  }

  /** For the output of a layer at which tfjs starts a mask. */
  masked(x: Value, stockMask = UNKNOWN_MASK): Value {
    this.conditions.hasMasks = true;
    return { ...x, stockMask };
  }

  /** Unless one of its stock layers is the source layer itself, the one that gives its result takes its name. */
  nameAfter([result]: readonly Value[]): void {
    const layer = result?.call.layer;
    if (this.#isNamed || !this.#own.has(layer)) return;
    Object.assign(layer, { name: this.name, isHelper: false });
    this.#isNamed = true;
  }

  #layerFor(className: string, config: JsonObject, inputs: readonly Value[], emission: Emission): StockLayer {
    const { part, inner, weights = {} } = emission;
    const shapes = Object.values(weights).map(({ shape }) => shape);
    const isShareable = part !== undefined && (shapes.length > 0 || inner !== undefined);
    const key = JSON.stringify([
      part,
      className,
      config,
      shapes,
      inputs.map(({ dims }) => dims?.length),
      inner && inputs[0].dims,
    ]);
    const layer = (isShareable ? this.#parts.get(key) : undefined) ?? {
      className,
      config:
        isShareable || !shapes.length ? { trainable: this.isTrainable, ...config } : { ...config, trainable: false },
      weights: mapValues(weights, asFloat32),
      name: part === '' ? this.name : `${this.name}_${part ?? kerasSnakeCase(className)}`,
      isHelper: part !== '',
      inner,
    };
    if (isShareable) this.#parts.set(key, layer);
    this.#own.add(layer);
    this.#isNamed ||= part === '';
    return layer;
  }
}

export function inputValue(name: string, dims: Dims, batchSize: number | null = null): Value {
  // Every input is float32: tfjs casts what it is fed, and several of its layers fail on integers.
  const config = { batch_input_shape: [batchSize, ...dims], dtype: 'float32', sparse: false };
  const layer: StockLayer = { className: 'InputLayer', config, weights: {}, name, isHelper: false };
  return { call: { layer, inputs: [], depth: 0 }, index: 0, dims };
}
