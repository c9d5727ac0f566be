import type * as tf from '@tensorflow/tfjs-core';
import { KerasmithError } from '../../common/errors.js';
import { DISCRETIZATION } from '../../config/declarations/preprocessing.js';
import { float32ValuesOf } from '../../document/stored-array.js';
import { callContext } from '../../engine/context.js';
import type { LayerOptions } from '../../engine/layer-options.js';
import type { OwnState } from '../../engine/own-state.js';
import type { TensorSpec } from '../../engine/specs.js';
import { cast } from '../ops/dtypes.js';
import { digitize } from '../ops/rules/indexing.js';
import { numbersOf, withPlain } from '../plain-values.js';
import { type Adaptation, AdaptiveLayer, numberIn } from './adaptive.js';
import { encode, encodedSpec } from './categorical/encoding.js';

/** Ascending values, each of which stands for `weight` values of the data. */
type Summary = { value: number; weight: number }[];

function summarize(sorted: Float32Array, epsilon: number): Summary {
  const weight = Math.max(sorted.length / (1 / epsilon), 1);
  const summary: Summary = [];
  for (let i = Math.floor(weight - 1); i < sorted.length; i += Math.floor(weight))
    summary.push({ value: sorted[i], weight });
  return summary;
}

/** The quantiles at each multiple of `step`, unless the summary has fewer values than that. */
function compress(summary: Summary, step: number): Summary {
  if (summary.length * step < 1) return summary;
  const total = summary.reduce((sum, { weight }) => sum + weight, 0);
  let [next, passed, covered] = [0, 0, 0];
  return Array.from({ length: Math.ceil(1 / step) }, (_, i) => {
    const wanted = Math.min(total, Math.max(summary[0].weight, (i + 1) * step * total));
    while (next < summary.length - 1 && passed + summary[next].weight < wanted) passed += summary[next++].weight;
    const { value: high, weight: span } = summary[next];
    const low = summary[Math.max(0, next - 1)].value;
    const weight = wanted - covered;
    covered = wanted;
    return { value: Math.fround(low + (high - low) * (span ? (wanted - passed) / span : 1)), weight };
  });
}

/** Puts numbers into bins, between given boundaries or adapted quantiles. */
export class Discretization extends AdaptiveLayer<typeof DISCRETIZATION> {
  static override readonly declaration = DISCRETIZATION;

  constructor(options: LayerOptions<typeof DISCRETIZATION>) {
    super(withPlain(options, 'binBoundaries'));
    const boundaries = this.binBoundaries;
    if (!boundaries && !this.options.numBins)
      throw new KerasmithError('INVALID_ARGUMENT', 'Discretization needs binBoundaries or numBins');
    if (boundaries?.some((boundary, i) => boundary < boundaries[i - 1])) {
      throw new KerasmithError('INVALID_ARGUMENT', 'The binBoundaries of Discretization must ascend');
    }
  }

  /** Null until the layer is adapted, unless they were given. */
  get binBoundaries(): number[] | null {
    const given = this.options.binBoundaries;
    return given === null ? null : numbersOf(given, 'binBoundaries').values;
  }

  override computeOutputSpec({ shape }: TensorSpec): TensorSpec {
    return encodedSpec(shape, this.options.outputMode, this.depth);
  }

  override call(x: tf.Tensor): tf.Tensor {
    const boundaries = this.binBoundaries;
    if (!boundaries && !callContext.probing) {
      throw new KerasmithError('INVALID_STATE', 'It has no boundaries yet', { remedy: 'Call its adapt() first.' });
    }
    const bins = digitize(cast(x, x.dtype === 'int32' ? 'int32' : 'float32'), Float32Array.from(boundaries ?? []));
    return encode(bins.dataSync(), x.shape, this.options.outputMode, this.depth);
  }

  /** Keras 2 stored the summary of the data, and not the boundaries. */
  override loadState(state: OwnState): void {
    const stored = state.variables.get('0');
    if (!stored || state.variables.size > 1) super.loadState(state);
    else if (!this.binBoundaries && stored.shape[1] > 0) {
      const values = float32ValuesOf(stored);
      const count = stored.shape[1];
      this.settle(Array.from({ length: count }, (_, i) => ({ value: values[i], weight: values[count + i] })));
    }
  }

  protected startAdapting(): Adaptation {
    const { numBins, epsilon } = this.options;
    if (!numBins)
      throw new KerasmithError('INVALID_STATE', `"${this.name}" was given its boundaries, so it cannot adapt`);
    let summary: Summary = [];
    return {
      update: ({ items }): void => {
        const sorted = Float32Array.from(items, numberIn).sort();
        if (Number.isNaN(sorted.at(-1)))
          throw new KerasmithError('INVALID_DATA', 'The data holds NaN, which has no quantile');
        summary = compress(
          [...summarize(sorted, epsilon), ...summary].sort((a, b) => a.value - b.value),
          epsilon,
        );
      },
      finish: (): void => this.settle(summary),
    };
  }

  private get depth(): number {
    return (this.binBoundaries?.length ?? Number(this.options.numBins) - 1) + 1;
  }

  private settle(summary: Summary): void {
    const binBoundaries = compress(summary, 1 / Number(this.options.numBins))
      .slice(0, -1)
      .map(({ value }) => value);
    if (this.options.outputMode !== 'int') this.checkWidth(this.depth, binBoundaries.length + 1);
    Object.assign(this.options, { binBoundaries });
  }
}
