import * as tf from '@tensorflow/tfjs-core';
import { KerasmithError } from '../../../common/errors.js';
import { INTEGER_LOOKUP, type LOOKUP_KEYS, STRING_LOOKUP } from '../../../config/declarations/preprocessing.js';
import type { HeldOptions } from '../../../config/option-types.js';
import type { LayerOptions } from '../../../engine/layer-options.js';
import { TensorSpec } from '../../../engine/specs.js';
import { integerTensor } from '../../ops/dtypes.js';
import type { Batch } from '../adaptive.js';
import { encodedSpec } from './encoding.js';
import { bucketOf, sipKeyOf } from './hashes.js';
import { bytesOf, integerToken, itemsOf, stringToken, type Token } from './tokens.js';
import { type SpecialTokens, VocabularyLayer } from './vocabulary-layer.js';

type LookupSettings = HeldOptions<typeof LOOKUP_KEYS> & { maskToken: unknown; oovToken: unknown };

/** Each is held as a token, and a config must not be able to exhaust the memory. */
const MAX_OOV_INDICES = 2 ** 24;

/** Cuts `items` into rows of `length`. */
export function rowsOf<Item>(items: Item[], length: number): Item[][] {
  return Array.from({ length: items.length / length }, (_, row) => items.slice(row * length, (row + 1) * length));
}

abstract class Lookup<Description, Kind extends Token> extends VocabularyLayer<Description, Kind> {
  protected abstract get tokenDtype(): 'string' | 'int32';

  constructor(options?: LayerOptions<Description>) {
    super(options);
    const { invert, outputMode, salt, numOovIndices } = this.lookup;
    if (invert && outputMode !== 'int')
      throw new KerasmithError('INVALID_ARGUMENT', 'invert needs the outputMode "int"');
    if (numOovIndices > MAX_OOV_INDICES)
      throw new KerasmithError('LIMIT_EXCEEDED', `numOovIndices is above ${MAX_OOV_INDICES}`);
    if (sipKeyOf(salt) && !this.hashesUnknown)
      throw new KerasmithError('INVALID_ARGUMENT', 'A salt needs the oovMethod "farmhash"');
    this.setUp();
  }

  override computeOutputSpec({ shape }: TensorSpec): TensorSpec {
    return this.lookup.invert
      ? new TensorSpec(shape, this.tokenDtype)
      : encodedSpec(shape, this.lookup.outputMode, this.depth);
  }

  override call(x: tf.Tensor): tf.Tensor {
    const { invert, numOovIndices, salt } = this.lookup;
    const items = itemsOf(x, this);
    if (invert)
      return this.tokensAt(
        items.map((item) => Number(integerToken(item))),
        x.shape,
      );
    const [key, count] = [sipKeyOf(salt), BigInt(numOovIndices)];
    const spread = (token: Kind): number =>
      this.hashesUnknown
        ? bucketOf(bytesOf(token), numOovIndices, key)
        : Number(((BigInt(token) % count) + count) % count);
    return this.encoded(
      this.indicesOf(
        items.map((item) => this.tokenOf(item)),
        spread,
      ),
      x.shape,
    );
  }

  protected get special(): SpecialTokens<Kind> {
    const { maskToken, oovToken, numOovIndices } = this.lookup;
    const [mask, oov] = [maskToken, oovToken].map((token) => (token === null ? null : this.tokenOf(token)));
    return { mask, oov, oovCount: numOovIndices };
  }

  protected documentsOf({ shape, items }: Batch): Kind[][] {
    return rowsOf(
      Array.from(items, (item) => this.tokenOf(item)),
      items.length / (shape.length > 1 ? shape[0] : 1),
    );
  }

  private get lookup(): LookupSettings {
    return this.options as unknown as LookupSettings;
  }

  private get hashesUnknown(): boolean {
    return this.tokenDtype === 'string' || this.lookup.oovMethod === 'farmhash';
  }

  private tokensAt(indices: number[], shape: number[]): tf.Tensor {
    this.knownIndices();
    const [vocabulary, { oov }] = [this.getVocabulary(), this.special];
    const tokens = indices.map((index) => this.tokenOf(vocabulary[index] ?? oov));
    return this.tokenDtype === 'string'
      ? tf.tensor(tokens as string[], shape, 'string')
      : integerTensor(tokens.map(Number), shape);
  }
}

/** Maps strings to their indices in a vocabulary, or back with `invert`. */
export class StringLookup extends Lookup<typeof STRING_LOOKUP, string> {
  static override readonly declaration = STRING_LOOKUP;

  protected get tokenDtype(): 'string' {
    return 'string';
  }

  protected tokenOf(item: unknown): string {
    return stringToken(item);
  }
}

/** Maps integers to their indices in a vocabulary, or back with `invert`. */
export class IntegerLookup extends Lookup<typeof INTEGER_LOOKUP, number | bigint> {
  static override readonly declaration = INTEGER_LOOKUP;

  protected get tokenDtype(): 'int32' {
    return 'int32';
  }

  protected tokenOf(item: unknown): number | bigint {
    return integerToken(item);
  }
}
