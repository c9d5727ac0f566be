import { KerasmithError } from '../common/errors.js';
import { setKey } from '../common/values.js';
import { type Json, type JsonObject, markFloat } from './json.js';

const NUMBER = /-?(?:0|[1-9]\d*)(\.\d+)?([eE][+-]?\d+)?/y;
/** By their first character. */
const WORDS = new Map<string | undefined, { word: string; value: Json }>(
  [null, true, false, Number.NaN, Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY].map((value) => [
    String(value)[0],
    { word: String(value), value },
  ]),
);
const LONGEST_INTEGER = 400;

export interface ParseJsonOptions {
  /** The file that the text came from, for messages. */
  source?: string;
  maxDepth?: number;
}

/** Reads JSON as Python writes it, which `JSON.parse` cannot: NaN, Infinity, exact big integers, and 1.0 as a float. */
export function parseJson(text: string, { source = 'the JSON text', maxDepth = 200 }: ParseJsonOptions = {}): Json {
  return new JsonParser(text, source, maxDepth).parse();
}

class JsonParser {
  private at = 0;
  private sawWholeFloat = false;

  constructor(
    private readonly text: string,
    private readonly source: string,
    private readonly maxDepth: number,
  ) {}

  parse(): Json {
    const value = this.value(0);
    if (this.peek() !== undefined) this.fail('the end of the text');
    return value;
  }

  private value(depth: number): Json {
    const first = this.peek();
    if (depth > this.maxDepth) {
      throw new KerasmithError('LIMIT_EXCEEDED', `The JSON nests more than ${this.maxDepth} levels deep`, {
        path: this.source,
        remedy: 'If you trust the file, raise limits.maxNesting.',
      });
    }
    if (first === '"') return this.string();
    if (first === '{') return this.object(depth + 1);
    if (first === '[') return this.array(depth + 1);
    const known = WORDS.get(first);
    if (!known || !this.text.startsWith(known.word, this.at)) return this.number();
    this.at += known.word.length;
    return known.value;
  }

  private object(depth: number): JsonObject {
    const result: JsonObject = {};
    this.at++;
    if (this.take('}')) return result;
    do {
      if (this.peek() !== '"') this.fail('a key in double quotes');
      const key = this.string();
      if (!this.take(':')) this.fail('":"');
      setKey(result, key, this.member(result, key, depth));
    } while (this.take(','));
    return this.take('}') ? result : this.fail('"," or "}"');
  }

  private array(depth: number): Json[] {
    const result: Json[] = [];
    this.at++;
    if (this.take(']')) return result;
    do result.push(this.member(result, result.length, depth));
    while (this.take(','));
    return this.take(']') ? result : this.fail('"," or "]"');
  }

  private member(container: object, key: string | number, depth: number): Json {
    const value = this.value(depth);
    if (this.sawWholeFloat) markFloat(container, key);
    this.sawWholeFloat = false;
    return value;
  }

  private string(): string {
    const { text, at: start } = this;
    let end = start + 1;
    let escaped = false;
    for (let code = text.charCodeAt(end); code !== 0x22; code = text.charCodeAt(++end)) {
      if (end >= text.length) this.fail('a closing quote');
      if (code === 0x5c) {
        escaped = true;
        end++;
      }
    }
    try {
      const value: string = escaped ? JSON.parse(text.slice(start, end + 1)) : text.slice(start + 1, end);
      this.at = end + 1;
      return value;
    } catch {
      return this.fail('a string with valid escapes');
    }
  }

  private number(): number | bigint {
    NUMBER.lastIndex = this.at;
    const [digits, fraction, exponent] = NUMBER.exec(this.text) ?? this.fail('a value');
    const value = Number(digits);
    const isFloat = Boolean(fraction || exponent);
    if (!isFloat && digits.length > LONGEST_INTEGER) this.fail('a shorter integer');
    this.at += digits.length;
    this.sawWholeFloat = isFloat && Number.isInteger(value);
    return isFloat || Number.isSafeInteger(value) ? value : BigInt(digits);
  }

  private peek(): string | undefined {
    let code = this.text.charCodeAt(this.at);
    while (code === 0x20 || code === 0x0a || code === 0x0d || code === 0x09) code = this.text.charCodeAt(++this.at);
    return this.text[this.at];
  }

  private take(character: string): boolean {
    if (this.peek() !== character) return false;
    this.at++;
    return true;
  }

  private fail(expected: string): never {
    const found = this.at < this.text.length ? JSON.stringify(this.text.slice(this.at, this.at + 20)) : 'its end';
    throw new KerasmithError('DAMAGED_FILE', `The JSON is not valid: expected ${expected}, found ${found}`, {
      path: `${this.source}, character ${this.at + 1}`,
      remedy: 'Download or save the file again.',
    });
  }
}
