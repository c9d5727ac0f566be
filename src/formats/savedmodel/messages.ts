// The few fields of TensorFlow's protocol buffers that are needed. protobufjs's Reader decodes them, because its
// reflection generates code at run time, which a strict Content Security Policy forbids.
import protobuf from 'protobufjs/minimal.js';
import { messageOf } from '../../common/errors.js';
import { damaged } from '../io/byte-source.js';

const [VARINT, LENGTH_DELIMITED, FIXED_32] = [0, 2, 5];

interface FieldType<Value> {
  readonly wireType: number;
  readonly empty: () => Value;
  readonly read: (reader: protobuf.Reader) => Value;
}

interface MessageField<Value> {
  readonly id: number;
  readonly empty: () => Value;
  /** Returns the field's new value, or undefined if the wire type is not its own. */
  merge(value: Value, reader: protobuf.Reader, wireType: number): Value | undefined;
}

export type Decoded<Type> = Type extends FieldType<infer Value> ? Value : never;

/** Exact whether or not protobufjs has found its `long` package, which it looks for with `eval`. */
function readInt64(reader: protobuf.Reader): bigint {
  let value = 0n;
  for (let shift = 0n; shift < 70n && reader.pos < reader.len; shift += 7n) {
    const byte = reader.buf[reader.pos++];
    value |= BigInt(byte & 0x7f) << shift;
    if (byte < 0x80) return BigInt.asIntN(64, value);
  }
  throw new RangeError('a number does not end');
}

const decoder = new TextDecoder();
const int: FieldType<number> = { wireType: VARINT, empty: () => 0, read: (reader) => reader.int32() };
const int64: FieldType<bigint> = { wireType: VARINT, empty: () => 0n, read: readInt64 };
const fixed32: FieldType<number> = { wireType: FIXED_32, empty: () => 0, read: (reader) => reader.fixed32() };
const bytes: FieldType<Uint8Array> = {
  wireType: LENGTH_DELIMITED,
  empty: () => new Uint8Array(),
  read: (reader) => reader.bytes(),
};
const text: FieldType<string> = { ...bytes, empty: () => '', read: (reader) => decoder.decode(reader.bytes()) };

function one<Value>(id: number, type: FieldType<Value>): MessageField<Value> {
  return {
    id,
    empty: type.empty,
    merge: (_, reader, wireType) => (wireType === type.wireType ? type.read(reader) : undefined),
  };
}

function maybe<Value>(id: number, type: FieldType<Value>): MessageField<Value | null> {
  return { ...one<Value | null>(id, type), empty: () => null };
}

function many<Value>(id: number, type: FieldType<Value>): MessageField<Value[]> {
  return {
    id,
    empty: () => [],
    merge: (values, reader, wireType) => {
      if (wireType === type.wireType) values.push(type.read(reader));
      else if (wireType === LENGTH_DELIMITED) {
        for (const packed = new protobuf.Reader(reader.bytes()); packed.pos < packed.len; )
          values.push(type.read(packed));
      } else return undefined;
      return values;
    },
  };
}

function decodeFields(fields: [string, MessageField<unknown>][], source: Uint8Array): Record<string, unknown> {
  const result = Object.fromEntries(fields.map(([name, field]) => [name, field.empty()]));
  for (const reader = new protobuf.Reader(source); reader.pos < reader.len; ) {
    const tag = reader.uint32();
    const [name, field] = fields.find(([, { id }]) => id === tag >>> 3) ?? [];
    const value = name === undefined ? undefined : field?.merge(result[name], reader, tag & 7);
    if (name !== undefined && value !== undefined) result[name] = value;
    // Groups are the one wire type that nests without a length, and TensorFlow has none.
    else if ((tag & 7) === 3) throw new RangeError('a field has an invalid type');
    else reader.skipType(tag & 7);
  }
  return result;
}

interface MessageType<Value> extends FieldType<Value> {
  /** `path` is for messages. */
  decode(source: Uint8Array, path: string): Value;
}

function message<Value>(fields: { [Key in keyof Value]: MessageField<Value[Key]> }): MessageType<Value> {
  const list = Object.entries<MessageField<unknown>>(fields);
  const parse = (source: Uint8Array): Value => decodeFields(list, source) as Value;
  return {
    wireType: LENGTH_DELIMITED,
    empty: () => parse(new Uint8Array()),
    read: (reader) => parse(reader.bytes()),
    decode: (source, path) => {
      try {
        return parse(source);
      } catch (error) {
        throw damaged(`The protocol buffer is truncated or damaged: ${messageOf(error)}`, path);
      }
    },
  };
}

const Shape = message({ dims: many(2, message({ size: one(1, int64) })) });
const Child = message({ nodeId: one(1, int), name: one(2, text) });

export const SavedMetadata = message({ nodes: many(1, message({ nodeId: one(2, int), metadata: one(5, text) })) });

export const SavedObject = message({
  children: many(1, Child),
  userObject: maybe(4, message({ identifier: one(1, text), metadata: one(3, text) })),
  asset: maybe(5, message({ index: one(1, int) })),
  function: maybe(6, message({ concreteNames: many(1, text) })),
  variable: maybe(7, message({ trainable: one(3, int) })),
  concreteFunction: maybe(8, message({ name: one(1, text) })),
  constant: maybe(9, message({ operation: one(1, text) })),
});

/** Most of a SavedModel is its graph, which is decoded only if a vocabulary lies in it. */
export const MetaGraph = message({
  graph: one(2, bytes),
  assets: many(6, message({ fileName: one(2, text) })),
  objectGraph: one(
    7,
    message({
      nodes: many(1, SavedObject),
      functions: many(2, message({ name: one(1, text), value: one(2, message({ boundInputs: many(2, int) })) })),
    }),
  ),
});

export const SavedModel = message({ metaGraphs: many(2, MetaGraph) });

export const Tensor = message({
  shape: one(2, Shape),
  content: one(4, bytes),
  strings: many(8, bytes),
  integers: many(10, int64),
});

const Attribute = message({ name: one(1, text), value: one(2, message({ tensor: maybe(8, Tensor) })) });
export const Graph = message({ nodes: many(1, message({ name: one(1, text), attributes: many(5, Attribute) })) });

export const TrackableObject = message({
  children: many(1, Child),
  attributes: many(2, message({ name: one(1, text), key: one(3, text) })),
  slots: many(3, message({ variableId: one(1, int), name: one(2, text), slotId: one(3, int) })),
});
export const TrackableGraph = message({ nodes: many(1, TrackableObject) });

export const BundleHeader = message({ shardCount: one(1, int), isBigEndian: one(2, int) });
export const BundleEntry = message({
  dtype: one(1, int),
  shape: one(2, Shape),
  shard: one(3, int),
  offset: one(4, int64),
  size: one(5, int64),
  checksum: one(6, fixed32),
  slices: many(7, bytes),
});
