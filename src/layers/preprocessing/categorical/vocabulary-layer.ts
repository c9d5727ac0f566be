import * as tf from '@tensorflow/tfjs-core';
import { KerasmithError } from '../../../common/errors.js';
import { showValue } from '../../../common/values.js';
import type { VOCABULARY_KEYS } from '../../../config/declarations/preprocessing.js';
import type { HeldOptions } from '../../../config/option-types.js';
import { float32ValuesOf, storedArray } from '../../../document/stored-array.js';
import { callContext } from '../../../engine/context.js';
import type { Loose } from '../../../engine/layer.js';
import type { OwnState } from '../../../engine/own-state.js';
import { sumOf } from '../../ops/dims.js';
import { numbersOf, plain } from '../../plain-values.js';
import { type Adaptation, AdaptiveLayer, type Batch } from '../adaptive.js';
import { encode } from './encoding.js';
import { TokenCounts } from './token-counts.js';
import { bytesOf, type Token } from './tokens.js';
import { fitsInFile, readVocabulary, VOCABULARY_FILE } from './vocabulary-file.js';

/** The tokens that have indices without being in the vocabulary. */
export interface SpecialTokens<Kind> {
  mask: Kind | null;
  oov: Kind | null;
  oovCount: number;
}

const IDF_KEY = 'idf_weights';
const invalid = (reason: string): KerasmithError => new KerasmithError('INVALID_ARGUMENT', reason);

/** What the lookups and TextVectorization share: a vocabulary, how it is learned, and how it is stored. */
export abstract class VocabularyLayer<Description, Kind extends Token> extends AdaptiveLayer<Description> {
  #indices: Map<Kind, number> | undefined;
  /** By index, the special tokens' too. */
  #idfWeights: number[] = [];

  protected abstract get special(): SpecialTokens<Kind>;
  protected abstract tokenOf(item: unknown): Kind;
  /** The documents in which `adapt` counts tokens. */
  protected abstract documentsOf(batch: Batch): Kind[][];

  /** The tokens in the order of their indices. */
  getVocabulary(includeSpecialTokens = true): Kind[] {
    return [...(includeSpecialTokens ? this.leadingTokens : []), ...(this.#indices?.keys() ?? [])] as Kind[];
  }

  /** The number of indices, the special tokens' too. */
  vocabularySize(): number {
    return this.leadingTokens.length + (this.#indices?.size ?? 0);
  }

  /** Takes tokens, with or without the special ones in front. The output mode `tf_idf` needs a weight for each. */
  setVocabulary(vocabulary: unknown, idfWeights: unknown = null): void {
    if (typeof vocabulary === 'string') {
      throw new KerasmithError(
        'UNSAFE',
        `The vocabulary of "${this.name}" is a path, ${showValue(vocabulary)}, and files are never read`,
        {
          remedy: 'Give the list of tokens in its place.',
        },
      );
    }
    const items = plain(vocabulary);
    if (!Array.isArray(items) || items.length === 0)
      throw invalid(`A vocabulary is a list of tokens, not ${showValue(items)}`);
    if (this.isTfIdf !== (idfWeights !== null))
      throw invalid('A vocabulary has idfWeights if, and only if, the outputMode is "tf_idf"');
    const weights = numbersOf(idfWeights ?? [], 'idfWeights').values;
    if (this.isTfIdf && weights.length !== items.length)
      throw invalid(`${items.length} tokens cannot have ${weights.length} idfWeights`);
    this.install(this.withoutLeading(items), weights);
    if (this.settings.vocabulary !== null)
      Object.assign(this.options, { vocabulary: [...items], idfWeights: idfWeights && weights });
  }

  override getConfig(): Record<string, Loose> {
    const { has_input_vocabulary: _, ...config } = super.getConfig();
    if (!this.#indices) return config;
    const tokens = this.getVocabulary(false);
    const idfWeights = this.isTfIdf ? this.#idfWeights : null;
    const inline = { vocabulary: this.isTfIdf ? this.getVocabulary() : tokens, idf_weights: idfWeights };
    return { ...config, ...(this.usesFile || config.vocabulary ? {} : inline), vocabulary_size: this.vocabularySize() };
  }

  override saveState(): OwnState {
    const state: OwnState = { variables: new Map(), assets: new Map() };
    if (this.isTfIdf) state.variables.set(IDF_KEY, storedArray(this.paddedIdfWeights()));
    if (this.usesFile)
      state.assets.set(
        VOCABULARY_FILE,
        bytesOf(
          this.getVocabulary()
            .map((token) => token ?? 'None')
            .join('\n'),
        ),
      );
    return state;
  }

  override loadState({ variables, assets }: OwnState): void {
    const { vocabulary, vocabularySize } = this.settings;
    const [file, stored] = [assets.get(VOCABULARY_FILE), this.isTfIdf ? variables.get(IDF_KEY) : undefined];
    super.loadState({ variables: new Map([...variables].filter(([, array]) => array !== stored)), assets });
    if (file && vocabulary === null) {
      const tokens = this.withoutLeading(readVocabulary(file, this.#indices ? null : vocabularySize));
      if (tokens.length) this.install(tokens, []);
    } else if (!this.#indices && Number(vocabularySize) > this.leadingTokens.length) {
      throw new KerasmithError('WEIGHTS_MISMATCH', `its ${VOCABULARY_FILE} is not stored`);
    }
    if (stored) this.#idfWeights = [...float32ValuesOf(stored)].slice(0, this.vocabularySize());
    if (this.isTfIdf && this.#indices && this.#idfWeights.length !== this.vocabularySize()) {
      throw new KerasmithError(
        'WEIGHTS_MISMATCH',
        `it has ${this.vocabularySize()} tokens but ${this.#idfWeights.length} ${IDF_KEY}`,
      );
    }
  }

  /** Checks the options and takes up a given vocabulary. A subclass's constructor ends with it. */
  protected setUp(): void {
    const { maxTokens, padToMaxTokens, vocabulary, idfWeights } = this.settings;
    if (maxTokens === 1) throw invalid('maxTokens must be above 1');
    if (padToMaxTokens && maxTokens === null) throw invalid('padToMaxTokens needs maxTokens');
    if (vocabulary !== null) this.setVocabulary(vocabulary, idfWeights);
  }

  protected startAdapting(): Adaptation {
    if (this.settings.vocabulary !== null) {
      throw new KerasmithError('INVALID_STATE', `"${this.name}" was given its vocabulary, so it cannot adapt`);
    }
    const counts = new TokenCounts();
    return {
      update: ({ shape, items }, isWhole): void => {
        const rows = isWhole && shape.length === 1 ? [...shape, 1] : shape;
        for (const document of this.documentsOf({ shape: rows, items })) counts.add(document);
      },
      finish: (): void => {
        const { mask, oov } = this.special;
        const room = (this.settings.maxTokens ?? Infinity) - this.leadingTokens.length;
        const kept = counts
          .ranked()
          .filter(({ token }) => token !== mask && token !== oov)
          .slice(0, room);
        this.install(
          kept.map(({ token }) => token as Kind),
          this.isTfIdf ? kept.map(({ idf }) => idf) : [],
        );
      },
    };
  }

  /** The length of an output vector, or null while the vocabulary is unknown. */
  protected get depth(): number | null {
    const { padToMaxTokens, maxTokens, vocabularySize } = this.settings;
    if (padToMaxTokens) return maxTokens;
    return this.#indices ? this.vocabularySize() : vocabularySize;
  }

  /** The index of each token. `bucketOf` spreads the unknown ones. A masked token of a vector gets -1. */
  protected indicesOf(tokens: readonly Kind[], bucketOf: (token: Kind) => number = () => 0): number[] {
    const indices = this.knownIndices();
    const { mask, oovCount } = this.special;
    const start = this.leadingTokens.length - oovCount;
    return tokens.map((token) => {
      if (token === mask) return start - 1;
      const index = indices.get(token);
      if (index !== undefined || oovCount > 0 || callContext.probing)
        return index ?? start + (oovCount > 1 ? bucketOf(token) : 0);
      throw new KerasmithError('INVALID_DATA', `${showValue(token)} is not in the vocabulary`, {
        remedy: 'Set numOovIndices to 1 to allow that.',
      });
    });
  }

  protected knownIndices(): ReadonlyMap<Kind, number> {
    if (this.#indices || callContext.probing) return this.#indices ?? new Map();
    throw new KerasmithError('INVALID_STATE', 'It has no vocabulary yet', {
      remedy: 'Call its adapt() or setVocabulary() first.',
    });
  }

  protected encoded(ids: number[], shape: number[]): tf.Tensor {
    const vectors = encode(ids, shape, this.settings.outputMode, this.depth ?? this.vocabularySize());
    return this.isTfIdf ? tf.mul(vectors, this.paddedIdfWeights()) : vectors;
  }

  private get settings(): HeldOptions<typeof VOCABULARY_KEYS> {
    return this.options as unknown as HeldOptions<typeof VOCABULARY_KEYS>;
  }

  private get isTfIdf(): boolean {
    return this.settings.outputMode.startsWith('tf');
  }

  /** Where Keras would misread the file or its padded weights, the config holds the vocabulary. */
  private get usesFile(): boolean {
    const isPadded = this.isTfIdf && this.#indices && this.depth !== this.vocabularySize();
    return this.settings.vocabulary === null && !isPadded && fitsInFile(this.getVocabulary(false));
  }

  private get leadingTokens(): (Kind | null)[] {
    const { mask, oov, oovCount } = this.special;
    return [
      ...(mask !== null && this.settings.outputMode === 'int' ? [mask] : []),
      ...Array<Kind | null>(oovCount).fill(oov),
    ];
  }

  private withoutLeading(items: unknown[]): Kind[] {
    const leading = this.leadingTokens;
    const hasThem = leading.every((token, i) => String(token ?? 'None') === String(items[i] ?? 'None'));
    return items.slice(hasThem ? leading.length : 0).map((item) => this.tokenOf(item));
  }

  private paddedIdfWeights(): number[] {
    return Array.from({ length: this.depth ?? this.vocabularySize() }, (_, index) => this.#idfWeights[index] ?? 0);
  }

  /** Unknown tokens weigh as much as the average one, unless `weights` covers them. */
  private install(tokens: Kind[], weights: number[]): void {
    const { maxTokens, outputMode, padToMaxTokens } = this.settings;
    const start = this.leadingTokens.length;
    const indices = new Map(tokens.map((token, i) => [token, start + i]));
    const repeated = tokens.find((token, i) => indices.get(token) !== start + i || token === this.special.mask);
    if (repeated !== undefined)
      throw invalid(`The token ${showValue(repeated)} is in the vocabulary twice, or is the mask token`);
    const size = start + tokens.length;
    if (size > (maxTokens ?? Infinity))
      throw invalid(`The vocabulary has ${size} tokens, but maxTokens is ${maxTokens}`);
    if (outputMode !== 'int' && !padToMaxTokens) this.checkWidth(this.depth, size);
    this.#indices = indices;
    this.#idfWeights = weights.length
      ? [...Array<number>(size - weights.length).fill(sumOf(weights) / weights.length), ...weights]
      : [];
  }
}
