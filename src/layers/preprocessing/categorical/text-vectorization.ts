import type * as tf from '@tensorflow/tfjs-core';
import { KerasmithError } from '../../../common/errors.js';
import { showValue } from '../../../common/values.js';
import { TEXT_VECTORIZATION } from '../../../config/declarations/preprocessing.js';
import { Layer } from '../../../engine/layer.js';
import type { LayerOptions } from '../../../engine/layer-options.js';
import type { OwnState } from '../../../engine/own-state.js';
import type { Shape, TensorSpec } from '../../../engine/specs.js';
import { dimsOf, misfit } from '../../ops/dims.js';
import { type Batch, batchOf } from '../adaptive.js';
import { encodedSpec } from './encoding.js';
import { rowsOf } from './lookup.js';
import { stringToken } from './tokens.js';
import { type SpecialTokens, VocabularyLayer } from './vocabulary-layer.js';

// TensorFlow knows only ASCII's capitals, punctuation and white space.
const lower = (text: string): string => text.replace(/[A-Z]+/g, (capitals) => capitals.toLowerCase());
const strip = (text: string): string => text.replace(/[!-/:-@[-`{-~]/g, '');

const STANDARDIZERS = new Map<string, (text: string) => string>([
  ['lower_and_strip_punctuation', (text): string => strip(lower(text))],
  ['lower', lower],
  ['strip_punctuation', strip],
]);
const SPLITTERS = new Map<string, (text: string) => string[]>([
  ['whitespace', (text): string[] => text.match(/[^ \t-\r]+/g) ?? []],
  ['character', (text): string[] => [...text]],
]);

function stepOf<Step>(option: string, given: string | Step | null, known: Map<string, Step>): Step | undefined {
  if (given === null) return undefined;
  const step = typeof given === 'string' ? known.get(given) : given;
  if (typeof step === 'function') return step;
  throw new KerasmithError('INVALID_ARGUMENT', `"${option}" of TextVectorization cannot be ${showValue(given)}`, {
    remedy: `It takes ${[...known.keys()].join(', ')}, null or a function of a string.`,
  });
}

function ngramsOf(tokens: string[], ngrams: number | number[] | null): string[] {
  if (ngrams === null) return tokens;
  const widths = Array.isArray(ngrams) ? ngrams : tokens.slice(0, ngrams).map((_, i) => i + 1);
  return widths.flatMap((width) =>
    tokens.slice(width - 1).map((_, start) => tokens.slice(start, start + width).join(' ')),
  );
}

/** Keras stores the vocabulary a second time, for a lookup inside the layer, and needs both copies. */
class StateCopy extends Layer {
  readonly #source: Layer<typeof TEXT_VECTORIZATION>;

  constructor(source: Layer<typeof TEXT_VECTORIZATION>) {
    super({ name: 'string_lookup' });
    this.#source = source;
    this.built = true;
  }

  override saveState(): OwnState {
    return this.#source.saveState();
  }

  override loadState(): void {}
}

/** Standardizes and splits texts, and maps their tokens to a sequence of indices or to one vector. */
export class TextVectorization extends VocabularyLayer<typeof TEXT_VECTORIZATION, string> {
  static override readonly declaration = TEXT_VECTORIZATION;
  readonly #standardize = stepOf('standardize', this.options.standardize, STANDARDIZERS);
  readonly #split = stepOf('split', this.options.split, SPLITTERS);
  readonly #copy = new StateCopy(this);

  constructor(options?: LayerOptions<typeof TEXT_VECTORIZATION>) {
    super(options);
    const { outputMode, outputSequenceLength, ngrams } = this.options;
    if (outputMode !== 'int' && outputSequenceLength !== null) {
      throw new KerasmithError('INVALID_ARGUMENT', 'outputSequenceLength needs the outputMode "int"');
    }
    if ([ngrams ?? 1].flat().some((width) => width < 1))
      throw new KerasmithError('INVALID_ARGUMENT', 'ngrams must be 1 or more');
    this.setUp();
  }

  override sublayers(): Map<string, Layer> {
    return new Map([['_lookup_layer', this.#copy]]);
  }

  override computeOutputSpec({ shape }: TensorSpec): TensorSpec {
    const { outputMode, outputSequenceLength, ngrams } = this.options;
    const length = this.#split || ngrams ? null : (shape.at(-1) ?? null);
    return encodedSpec([...this.leadingShape(shape), outputSequenceLength ?? length], outputMode, this.depth);
  }

  override call(x: tf.Tensor): tf.Tensor {
    const rows = this.documentsOf(batchOf(x)).map((tokens) => this.indicesOf(tokens));
    const { outputMode, outputSequenceLength } = this.options;
    const length = outputSequenceLength ?? rows.reduce((longest, row) => Math.max(longest, row.length), 0);
    const ids = rows.flatMap((row) => Array.from({ length }, (_, i) => row[i] ?? (outputMode === 'int' ? 0 : -1)));
    return this.encoded(ids, [...this.leadingShape(x.shape), length]);
  }

  protected get special(): SpecialTokens<string> {
    return { mask: '', oov: '[UNK]', oovCount: 1 };
  }

  protected tokenOf(item: unknown): string {
    return stringToken(item);
  }

  protected documentsOf({ shape, items }: Batch): string[][] {
    this.leadingShape(shape);
    const texts = Array.from(items, (item) => stringToken(this.#standardize?.(stringToken(item)) ?? item));
    const rows = this.#split ? texts.map((text) => this.#split?.(text) ?? []) : rowsOf(texts, shape.at(-1) ?? 1);
    return rows.map((tokens) => ngramsOf(tokens, this.options.ngrams));
  }

  /** The axes that stand before that of a document's tokens. */
  private leadingShape<Dims extends Shape>(shape: Dims): Dims {
    if (this.#split && shape.length < 2) return shape;
    if (this.#split && (shape.at(-1) ?? 1) !== 1) throw misfit('Expected one text for each example', dimsOf(shape));
    return shape.slice(0, -1) as Dims;
  }
}
