// A fitted spec as Keras layers.
import * as tf from '@tensorflow/tfjs-core';
import type { SymbolicTensor } from '@tensorflow/tfjs-layers';
import { KerasmithError } from '../../common/errors.js';
import { Slice } from '../../config/tagged.js';
import { input } from '../../engine/input-layer.js';
import type { Layer } from '../../engine/layer.js';
import { layers } from '../../layers/index.js';
import { initializers } from '../../layers/initializers/index.js';
import { ops } from '../../layers/ops/index.js';
import { LayerNames } from './layer-names.js';
import { LARGEST_CODE, type Learned } from './learned.js';
import type { Category, EmbeddingTable, Feature, NumericFeature, Source } from './plan.js';

/** Stands for a number that is missing or is no whole number. */
const NO_CODE = -LARGEST_CODE;

export const call = (layer: Layer, x: SymbolicTensor | SymbolicTensor[]): SymbolicTensor =>
  layer.apply(x) as SymbolicTensor;

/** What is subtracted from a column, and what it is then divided by. A constant column becomes zeros. */
export function scalingOf(feature: NumericFeature, learned: Learned): { centre: number; spread: number } {
  const { count, mean, deviation, min, max } = learned.momentsOf(feature);
  const { scale = 'none' } = feature.options;
  if (scale === 'none' || !count) return { centre: 0, spread: 1 };
  return scale === 'standard' ? { centre: mean, spread: deviation || 1 } : { centre: min, spread: max - min || 1 };
}

export const isFlagged = (feature: NumericFeature, learned: Learned): boolean =>
  feature.options.flagMissing === true && learned.momentsOf(feature).missing > 0;

export function dimensionOf({ dimension, categories }: EmbeddingTable, learned: Learned): number {
  const { count, none } = learned.idsOf(categories[0]);
  return dimension ?? Math.max(2, Math.ceil((count - none) ** 0.25));
}

/** Splits features so that neighbouring numeric ones with the same options share their layers. */
export function runsOf(features: readonly Feature[]): Feature[][] {
  const runs: Feature[][] = [];
  for (const [at, feature] of features.entries()) {
    const last = features[at - 1];
    if (feature.kind === 'numeric' && last?.kind === 'numeric' && last.options === feature.options)
      runs[runs.length - 1].push(feature);
    else runs.push([feature]);
  }
  return runs;
}

export class FeatureGraph {
  /** By column name. */
  readonly inputs = new Map<string, SymbolicTensor>();
  readonly names: LayerNames;
  private readonly ids = new Map<Category, SymbolicTensor>();
  private readonly encoded = new Map<Feature, SymbolicTensor>();
  private readonly embeddings = new Map<Category[], Layer>();

  constructor(
    columns: readonly Source[],
    private readonly learned: Learned,
  ) {
    this.names = new LayerNames(columns.map(({ name }) => name));
    for (const { name, type } of columns) {
      // A slash is the one character that Keras refuses in the name of an input.
      const named = name.includes('/') ? this.names.for(name) : { name };
      this.inputs.set(name, input({ shape: [1], dtype: type === 'text' ? 'string' : 'float32', ...named }));
    }
  }

  /** The features side by side. */
  dense(features: readonly Feature[], name: string): SymbolicTensor {
    const parts = runsOf(features).flatMap((run) => {
      const [first] = run;
      if (first.kind === 'numeric') return this.numeric(run as NumericFeature[]);
      const encoded =
        this.encoded.get(first) ?? (first.kind === 'indicator' ? this.indicator(first) : this.embedding(first));
      this.encoded.set(first, encoded);
      return [encoded];
    });
    return this.join(parts, name);
  }

  private join(parts: SymbolicTensor[], name: string): SymbolicTensor {
    return parts.length === 1 ? parts[0] : call(layers.concatenate(this.names.for(name)), parts);
  }

  private inputOf({ column }: { column: Source }): SymbolicTensor {
    return this.inputs.get(column.name) as SymbolicTensor;
  }

  private numeric(run: NumericFeature[]): SymbolicTensor[] {
    const { learned, names } = this;
    const { scale = 'none', clip, fill } = run[0].options;
    const columnsOf = (features: NumericFeature[]): SymbolicTensor =>
      this.join(
        features.map((each) => this.inputOf(each)),
        'numbers',
      );
    const raw = columnsOf(run);
    // Rescaling makes the constants floats in Keras too, however whole or large they are.
    const zeros = ops.zerosLike(raw, names.for('zeros'));
    const fills = run.map((feature) => fill ?? learned.momentsOf(feature).mean);
    const filling = call(layers.rescaling({ scale: 1, offset: fills, ...names.for('fill_values') }), zeros);
    let x = ops.where(ops.isnan(raw, names.for('is_missing')), filling, raw, names.for('filled'));
    if (scale !== 'none') x = this.scaled(x, run);
    if (clip !== undefined) x = ops.clip(x, -clip, clip, names.for('clipped'));
    const flagged = run.filter((feature) => isFlagged(feature, learned));
    if (!flagged.length) return [x];
    return [x, ops.cast(ops.isnan(columnsOf(flagged), names.for('is_missing')), 'float32', names.for('missing_flags'))];
  }

  private scaled(x: SymbolicTensor, run: NumericFeature[]): SymbolicTensor {
    const scalings = run.map((feature) => scalingOf(feature, this.learned));
    // Normalization has a least deviation, and its variance can overflow. A power of two changes units exactly.
    const units = scalings.map(({ spread }) =>
      spread > 1e-6 && spread < 1e15 ? 1 : 2 ** -Math.max(-120, Math.round(Math.log2(spread))),
    );
    const rescaled = units.every((unit) => unit === 1)
      ? x
      : call(layers.rescaling({ scale: units, ...this.names.for('units') }), x);
    const mean = scalings.map(({ centre }, at) => centre * units[at]);
    const variance = scalings.map(({ spread }, at) => (spread * units[at]) ** 2);
    return call(layers.normalization({ mean, variance, ...this.names.for('scaled') }), rescaled);
  }

  private indicator({ name, category }: Extract<Feature, { kind: 'indicator' }>): SymbolicTensor {
    const { count, none } = this.learned.idsOf(category);
    const encoding = layers.categoryEncoding({ numTokens: count, outputMode: 'one_hot', ...this.names.for(name) });
    const hot = call(encoding, this.idsOf(category));
    return none ? ops.getItem(hot, [new Slice(), new Slice(none, count)], this.names.for(`${name}_known`)) : hot;
  }

  private embedding({ name, category, table }: Extract<Feature, { kind: 'embedding' }>): SymbolicTensor {
    const { count, none } = this.learned.idsOf(category);
    const known = this.embeddings.get(table.categories);
    if (known && this.meaningOf(category) !== this.meaningOf(table.categories[0])) {
      const reason = `"${table.categories[0].name}" and "${category.name}" cannot share an embedding, since their ids differ`;
      throw new KerasmithError('INVALID_ARGUMENT', reason, { remedy: 'Make their categories in one step.' });
    }
    const outputDim = dimensionOf(table, this.learned);
    const embeddingsInitializer = initializers.truncatedNormal({ stddev: outputDim ** -0.5 });
    const layer =
      known ?? layers.embedding({ inputDim: count, outputDim, embeddingsInitializer, ...this.names.for(name) });
    this.embeddings.set(table.categories, layer);
    const vectors = call(layer, this.idsOf(category));
    if (!known && none) {
      tf.tidy(() => {
        const values = Float32Array.from(layer.getWeights()[0].dataSync()).fill(0, 0, outputDim);
        layer.setWeights([tf.tensor(values, [count, outputDim])]);
      });
    }
    return call(layers.flatten(this.names.for(`${name}_flat`)), vectors);
  }

  private meaningOf(category: Category): string {
    const vocabulary = category.kind === 'vocabulary' && this.learned.vocabularyOf(category);
    return JSON.stringify([category.kind, this.learned.idsOf(category), vocabulary]);
  }

  private idsOf(category: Category): SymbolicTensor {
    const ids = this.ids.get(category) ?? this.makeIds(category);
    this.ids.set(category, ids);
    return ids;
  }

  private makeIds(category: Category): SymbolicTensor {
    const named = (part: string): { name: string } => this.names.for(`${category.name}_${part}`);
    if (category.kind === 'crossed') {
      const parts = category.parts.map((part) => this.idsOf(part));
      // In a Keras model a crossing takes two inputs, so more are crossed pair by pair.
      return parts.reduce((crossed, part, at) => {
        const numBins = at === parts.length - 1 ? category.buckets : LARGEST_CODE;
        return call(layers.hashedCrossing({ numBins, ...named('ids') }), [crossed, part]);
      });
    }
    const x = this.inputOf(category);
    const unless = (isNone: SymbolicTensor, ids: SymbolicTensor): SymbolicTensor =>
      ops.where(isNone, 0, ops.add(ids, 1, named('shifted')), named('ids'));
    if (category.kind === 'bucketized') {
      const buckets = call(layers.discretization({ binBoundaries: [...category.boundaries], ...named('buckets') }), x);
      return unless(ops.isnan(x, named('is_missing')), buckets);
    }
    const isText = category.column.type === 'text';
    const tokens = isText ? x : codesOf(x, named);
    if (category.kind === 'vocabulary') {
      const vocabulary = this.learned.vocabularyOf(category);
      const options = { vocabulary, numOovIndices: category.options.oovBuckets || 1, ...named('ids') };
      if (!isText) return call(layers.integerLookup({ ...options, oovToken: NO_CODE }), tokens);
      let oovToken = '[UNK]';
      while (vocabulary.includes(oovToken)) oovToken += '_';
      return call(layers.stringLookup({ ...options, oovToken }), tokens);
    }
    if (category.kind === 'hashBucket')
      return call(layers.hashing({ numBins: category.buckets, ...named('ids') }), tokens);
    const within = ops.clip(tokens, 0, category.buckets - 1, named('within'));
    return unless(ops.notEqual(tokens, within, named('is_outside')), within);
  }
}

/** A column of floats as integers. NaN equals nothing, so it fails the test for whole numbers. */
function codesOf(x: SymbolicTensor, named: (part: string) => { name: string }): SymbolicTensor {
  const nearest = ops.floor(ops.clip(x, NO_CODE, LARGEST_CODE, named('bounded')), named('whole'));
  const codes = ops.where(ops.equal(x, nearest, named('is_whole')), x, NO_CODE, named('or_none'));
  return ops.cast(codes, 'int32', named('codes'));
}
