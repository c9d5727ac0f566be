import { KerasmithError } from '../common/errors.js';
import { ownValue, refuseUnknownOptions } from '../common/values.js';
import { isJsonObject, type Json, type JsonObject, jsonEquals, stringifyJson } from '../config/json.js';
import { layerEntriesOf } from '../config/object-config.js';
import { childPath } from '../config/validate.js';
import { compareValues } from './array-scan.js';
import { canonicalConfig, canonicalValue, classKeyOf } from './canonical-config.js';
import type { Change, ChangeKind } from './changes.js';
import type { ModelDocument, ObjectState } from './model-document.js';
import { type StoredArray, storedArray } from './stored-array.js';
import { checkDocument, isOpEntry } from './structure.js';
import { type DocumentLayer, layersOf, rootOf, weightsOf } from './walk.js';

export interface DiffOptions {
  /** Values that differ by no more than this count as equal. By default 0. */
  tolerance?: number;
}

const GRAPH_KEYS = ['layers', 'input_layers', 'output_layers', 'build_input_shape'];
const classOf = ({ entry }: DocumentLayer): string => classKeyOf(entry, 'layer');
const describeArray = (array: StoredArray): string => `${array.dtype} [${array.shape.join(', ')}]`;

function ownConfig({ entry }: DocumentLayer): JsonObject {
  const skipped = ['name', ...(layerEntriesOf(entry) ? GRAPH_KEYS : [])];
  const config = Object.fromEntries(Object.entries(entry.config).filter(([key]) => !skipped.includes(key)));
  const result = canonicalConfig({ ...entry, config }, 'layer');
  if (isOpEntry(entry) || layerEntriesOf(entry)) delete result.dtype;
  return result;
}

function membersByModel(document: ModelDocument): Map<unknown, DocumentLayer[]> {
  const members = new Map<unknown, DocumentLayer[]>();
  for (const layer of layersOf(document, ({ isWrapped }) => !isWrapped)) {
    const model = layer.parent?.entry ?? document.config;
    const list = members.get(model) ?? [];
    members.set(model, list);
    list.push(layer);
  }
  return members;
}

/** Pairs layers by name. Of the rest, those with the same class and config are taken, in order, to be renamed. */
function pairLayers(
  before: readonly DocumentLayer[],
  after: readonly DocumentLayer[],
): Map<DocumentLayer, DocumentLayer> {
  const pairs = new Map<DocumentLayer, DocumentLayer>();
  const signature = (layer: DocumentLayer): string =>
    classOf(layer) + stringifyJson(Object.entries(ownConfig(layer)).sort(([a], [b]) => (a < b ? -1 : 1)));
  for (const keyOf of [(layer: DocumentLayer) => layer.name, signature]) {
    const taken = new Set(pairs.values());
    const free = new Map<string, DocumentLayer[]>();
    for (const layer of before.filter((each) => !taken.has(each)).reverse()) {
      const key = keyOf(layer);
      if (!free.get(key)?.push(layer)) free.set(key, [layer]);
    }
    for (const layer of free.size > 0 ? after : []) {
      const match = pairs.has(layer) ? undefined : free.get(keyOf(layer))?.pop();
      if (match) pairs.set(layer, match);
    }
  }
  return pairs;
}

/** Calls as text such as `dense, input_b`, with the layers under their new names and Keras's idle keywords left out. */
function describeCalls(value: Json | undefined, rename: (name: string) => string): string {
  if (Array.isArray(value) && typeof value[0] === 'string' && value.length === 3 && typeof value[1] === 'number') {
    return rename(value[0]) + (value[1] || value[2] ? `[${value[1]}][${value[2]}]` : '');
  }
  const inner = (item: Json): string => describeCalls(item, rename);
  if (Array.isArray(value)) return value.length === 1 ? inner(value[0]) : `[${value.map(inner).join(', ')}]`;
  if (!isJsonObject(value)) return stringifyJson(value);
  if (value.tensor) return inner(value.tensor);
  const isIdle = (key: string, item: Json): boolean =>
    [item].flat().every((each) => each === null) || (key === 'training' && item === false);
  const isCall = Array.isArray(value.args) && isJsonObject(value.kwargs);
  const members = Object.entries(isCall ? (value.kwargs as JsonObject) : value)
    .filter(([key, item]) => !isIdle(key, item))
    .map(([key, item]) => `${key}=${inner(item)}`)
    .sort();
  return isCall ? [...(value.args as Json[]).map(inner), ...members].join(', ') : `{${members.join(', ')}}`;
}

function assetsOf(state: ObjectState | undefined, prefix = ''): [string, StoredArray][] {
  return [
    ...[...(state?.assets ?? [])].map(([name, bytes]): [string, StoredArray] => [prefix + name, storedArray(bytes)]),
    ...[...(state?.children ?? [])].flatMap(([name, child]) => assetsOf(child, `${prefix}${name}/`)),
  ];
}

class Comparison {
  readonly changes: Change[] = [];

  constructor(
    private readonly members: [Map<unknown, DocumentLayer[]>, Map<unknown, DocumentLayer[]>],
    private readonly tolerance: number,
  ) {}

  layers(a: DocumentLayer, b: DocumentLayer): void {
    const layer = b.path;
    if (a.name !== b.name && layer) this.changes.push({ kind: 'renamed', layer, before: a.name, after: b.name });
    this.json('class', layer, undefined, classOf(a), classOf(b));
    this.json('config', layer, '', ownConfig(a), ownConfig(b));
    const named = (each: DocumentLayer): [string, StoredArray][] =>
      weightsOf(each).map(({ name, array }) => [name, array]);
    this.arrays('weight', layer, named(a), named(b));
    this.arrays('asset', layer, assetsOf(a.state), assetsOf(b.state));
    this.graphs(a, b);
  }

  json(
    kind: ChangeKind,
    layer: string,
    key: string | undefined,
    before: Json | undefined,
    after: Json | undefined,
  ): void {
    if (jsonEquals(before, after)) return;
    if (!isJsonObject(before) || !isJsonObject(after) || before.class_name !== after.class_name) {
      this.changes.push({ kind, layer, key: key || undefined, before, after });
      return;
    }
    for (const name of new Set([...Object.keys(before), ...Object.keys(after)])) {
      this.json(kind, layer, childPath(key ?? '', name), ownValue(before, name), ownValue(after, name));
    }
  }

  arrays(
    kind: ChangeKind,
    layer: string,
    first: Iterable<[string, StoredArray]>,
    second: Iterable<[string, StoredArray]>,
  ): void {
    const [olds, news] = [new Map(first), new Map(second)];
    // A layer that became a built-in keeps its arrays, which now have names.
    const kept = (array: StoredArray | undefined, others: typeof olds): boolean =>
      [...others.values()].some((each) => each === array);
    for (const key of new Set([...olds.keys(), ...news.keys()])) {
      const [a, b] = [olds.get(key), news.get(key)];
      if ((!b && kept(a, news)) || (!a && kept(b, olds))) continue;
      const [before, after] = [a && describeArray(a), b && describeArray(b)];
      const values = a && b && jsonEquals(a.shape, b.shape) ? compareValues(a, b, this.tolerance) : undefined;
      if (before !== after || values?.count) this.changes.push({ kind, layer, key, before, after, values });
    }
  }

  private graphs(a: DocumentLayer, b: DocumentLayer): void {
    const [before = [], after = []] = [this.members[0].get(a.entry), this.members[1].get(b.entry)];
    const pairs = pairLayers(before, after);
    const newNames = new Map([...pairs].map(([later, earlier]) => [earlier.name, later.name]));
    const rename = (name: string): string => newNames.get(name) ?? name;
    const connections = (layer: string, key: string | undefined, first: unknown, second: unknown): void => {
      const [x, y] = [first, second].map((value) => canonicalValue((value ?? null) as Json));
      this.json('connections', layer, key, describeCalls(x, rename), describeCalls(y, String));
    };
    for (const layer of before.filter(({ name }) => !newNames.has(name))) {
      this.changes.push({ kind: 'removed', layer: layer.path, before: classOf(layer) });
    }
    for (const layer of after) {
      const earlier = pairs.get(layer);
      if (!earlier) this.changes.push({ kind: 'added', layer: layer.path, after: classOf(layer) });
      else {
        this.layers(earlier, layer);
        connections(layer.path, undefined, earlier.entry.inbound_nodes ?? [], layer.entry.inbound_nodes ?? []);
      }
    }
    for (const key of ['input_layers', 'output_layers']) connections(b.path, key, a.config[key], b.config[key]);
    if (a.config.output_layers !== undefined || b.config.output_layers !== undefined) return;
    const keptBefore = before.flatMap(({ name }) => newNames.get(name) ?? []);
    const keptAfter = after.filter((layer) => pairs.has(layer)).map(({ name }) => name);
    this.json('connections', b.path, 'order', keptBefore.join(', '), keptAfter.join(', '));
  }
}

/** What differs in architecture, weights, assets and training state. Other spellings of the same config do not. */
export function diff(before: ModelDocument, after: ModelDocument, options: DiffOptions = {}): Change[] {
  refuseUnknownOptions('diff', options, ['tolerance']);
  const { tolerance = 0 } = options;
  if (!(tolerance >= 0)) throw new KerasmithError('INVALID_ARGUMENT', `tolerance must be 0 or more, not ${tolerance}`);
  for (const document of [before, after]) checkDocument('diff', document);
  const comparison = new Comparison([membersByModel(before), membersByModel(after)], tolerance);
  comparison.layers(rootOf(before), rootOf(after));
  const [a, b] = [before, after].map(({ config, state }) => ({
    settings: Object.keys(config.compile_config ?? {}).length
      ? canonicalValue(config.compile_config ?? null)
      : undefined,
    slots: state?.children.get('optimizer')?.variables ?? new Map<string, StoredArray>(),
  }));
  comparison.json('compile', '', '', a.settings, b.settings);
  const slots = new Comparison([new Map(), new Map()], tolerance);
  slots.arrays('optimizer', '', a.slots, b.slots);
  // One line says all that a reader wants to know of hundreds of slots.
  if (slots.changes.length > 0) {
    const [first, second] = [a.slots.size, b.slots.size].map((size) => (size ? `${size} variables` : undefined));
    const changed = first === second ? `${slots.changes.length} of them changed` : second;
    comparison.changes.push({ kind: 'optimizer', layer: '', key: 'state', before: first, after: changed });
  }
  return comparison.changes;
}
