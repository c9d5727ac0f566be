// Keras's npz weights are pickles. This parses one into inert records: nothing that it names is imported or called.
import { KerasmithError } from '../../common/errors.js';
import { type ByteSource, damaged, sliceSource, uint64At, viewOf } from '../io/byte-source.js';

/** A class or function that a pickle names, or the call that it asks for. */
export interface PickledObject {
  readonly kind: 'object';
  readonly name: string;
  readonly args?: Pickled;
  state?: Pickled;
}

/** Tuples, lists and sets are all arrays. */
export type Pickled =
  | null
  | boolean
  | number
  | string
  | Pickled[]
  | Map<Pickled, Pickled>
  | PickledObject
  | { readonly kind: 'bytes'; readonly source: ByteSource };

/** What arrays and variables are made of. Nothing would run anyway, but any other name means that it is not weights. */
const EXPECTED_NAMES = [
  /^numpy\.(_?core\.multiarray\.(_reconstruct|scalar)|ndarray|dtype)$/,
  /^(keras|keras_core|tf_keras)\.[\w.]*\.(Keras)?Variable$/,
  /^tensorflow\.python\.[\w.]*\.(ResourceVariable|as_dtype|convert_to_tensor|\w+Wrapper)$/,
  /^jax\._src\.array\._reconstruct_array$/,
  /^(functools\.partial|builtins\.set)$/,
];
const LONGEST_TEXT = 2 ** 16;

export function isPickled<Kind extends 'object' | 'bytes'>(
  value: Pickled | undefined,
  kind: Kind,
): value is Extract<Pickled, { kind: Kind }> {
  return typeof value === 'object' && value !== null && 'kind' in value && value.kind === kind;
}

class PickleParser {
  private at = 0;
  private readonly stack: Pickled[] = [];
  private readonly marks: number[] = [];
  private readonly memo = new Map<number, Pickled>();

  /** By opcode. What a step returns is pushed. */
  private readonly steps: Readonly<Record<string, () => Pickled | undefined>> = {
    '\x80': () => void this.take(1),
    '\x95': () => void this.take(8),
    '(': () => void this.marks.push(this.stack.length),
    N: () => null,
    '\x88': () => true,
    '\x89': () => false,
    K: () => this.uint(1),
    M: () => this.uint(2),
    J: () => this.uint(4) | 0,
    G: () => viewOf(this.take(8).read()).getFloat64(0),
    '\x8c': () => this.text(this.uint(1)),
    X: () => this.text(this.uint(4)),
    C: () => ({ kind: 'bytes', source: this.take(this.uint(1)) }),
    B: () => ({ kind: 'bytes', source: this.take(this.uint(4)) }),
    '\x8e': () => ({ kind: 'bytes', source: this.take(this.uint(8)) }),
    ')': () => [],
    ']': () => [],
    '\x8f': () => [],
    '}': () => new Map(),
    '\x85': () => this.pop(1),
    '\x86': () => this.pop(2),
    '\x87': () => this.pop(3),
    t: () => this.popToMark(),
    a: () => this.append(this.pop(1)),
    e: () => this.append(this.popToMark()),
    '\x90': () => this.append(this.popToMark()),
    s: () => this.setItems(this.pop(2)),
    u: () => this.setItems(this.popToMark()),
    '\x94': () => this.remember(this.memo.size),
    q: () => this.remember(this.uint(1)),
    r: () => this.remember(this.uint(4)),
    h: () => this.recall(this.uint(1)),
    j: () => this.recall(this.uint(4)),
    c: () => this.named([this.line(), this.line()]),
    '\x93': () => this.named(this.pop(2)),
    R: () => this.called(),
    '\x81': () => this.called(),
    b: () => {
      const [object, state] = this.pop(2);
      return isPickled(object, 'object') ? Object.assign(object, { state }) : this.fail();
    },
  };

  constructor(private readonly source: ByteSource) {}

  parse(countItem: () => void): Pickled {
    for (;;) {
      countItem();
      const opcode = String.fromCharCode(this.uint(1));
      if (opcode === '.') return this.pop(1)[0];
      const value = (this.steps[opcode] ?? this.refuse(`the instruction ${opcode.charCodeAt(0)}`))();
      if (value !== undefined) this.stack.push(value);
    }
  }

  private take(count: number): ByteSource {
    this.at += count;
    return sliceSource(this.source, this.at - count, count);
  }

  private uint(size: number): number {
    const bytes = this.take(size).read();
    return size === 8 ? uint64At(viewOf(bytes), 0) : bytes.reduceRight((value, byte) => value * 256 + byte, 0);
  }

  private text(size: number): string {
    return size > LONGEST_TEXT ? this.fail() : new TextDecoder().decode(this.take(size).read());
  }

  private line(): string {
    const ahead = this.source.read(this.at, Math.min(this.source.size, this.at + 256));
    return this.text(ahead.indexOf(0x0a) + 1).trim();
  }

  private pop(count: number): Pickled[] {
    return count < 0 || count > this.stack.length ? this.fail() : this.stack.splice(this.stack.length - count);
  }

  private popToMark(): Pickled[] {
    return this.pop(this.stack.length - (this.marks.pop() ?? this.fail()));
  }

  private append(items: Pickled[]): Pickled {
    const [list] = this.pop(1);
    if (!Array.isArray(list)) return this.fail();
    for (const item of items) list.push(item);
    return list;
  }

  private setItems(items: Pickled[]): Pickled {
    const [dict] = this.pop(1);
    if (!(dict instanceof Map)) return this.fail();
    for (let i = 0; i + 1 < items.length; i += 2) dict.set(items[i], items[i + 1]);
    return dict;
  }

  private remember(key: number): Pickled {
    const [value] = this.pop(1);
    this.memo.set(key, value);
    return value;
  }

  private recall(key: number): Pickled {
    const value = this.memo.get(key);
    return value === undefined ? this.fail() : value;
  }

  private named(parts: Pickled[]): PickledObject {
    const name = parts.every((part) => typeof part === 'string') ? parts.join('.') : this.fail();
    const isExpected = name.length < 256 && EXPECTED_NAMES.some((pattern) => pattern.test(name));
    return isExpected ? { kind: 'object', name } : this.refuse(`"${name.slice(0, 100)}"`);
  }

  private called(): PickledObject {
    const [callee, args] = this.pop(2);
    return isPickled(callee, 'object') ? { kind: 'object', name: callee.name, args: [callee, args] } : this.fail();
  }

  private refuse(what: string): never {
    throw new KerasmithError('UNSAFE', `The pickle in these npz weights holds ${what}, which is no part of an array`, {
      path: this.source.name,
      remedy: 'A pickle is never run. Save the model again with HDF5 weights, which is the default.',
    });
  }

  private fail(): never {
    throw damaged('The pickle in these npz weights is damaged', this.source.name);
  }
}

/** `countItem` is called before each instruction, and may throw to bound the work. */
export function parsePickle(source: ByteSource, countItem: () => void): Pickled {
  return new PickleParser(source).parse(countItem);
}
