import { isJsonObject, type JsonObject } from '../../config/json.js';
import { parseJson } from '../../config/parse-json.js';
import type { Limits } from '../../document/limits.js';
import type { StoredArray } from '../../document/stored-array.js';
import type { Checkpoint } from './checkpoint.js';
import { type Decoded, type MetaGraph, TrackableGraph, type TrackableObject } from './messages.js';

const GRAPH_KEY = '_CHECKPOINTABLE_OBJECT_GRAPH';

/** Keras's description of each of its objects, by node, parsed when it is first needed. */
export class KerasMetadata {
  private readonly parsed = new Map<number, JsonObject | undefined>();

  constructor(
    private readonly texts: ReadonlyMap<number, string>,
    readonly source: string,
    private readonly limits: Limits,
  ) {}

  of(id: number): JsonObject | undefined {
    const text = this.texts.get(id);
    if (text && !this.parsed.has(id)) {
      const json = parseJson(text, { source: `${this.source}, node ${id}`, maxDepth: this.limits.maxNesting });
      this.parsed.set(id, isJsonObject(json) && typeof json.class_name === 'string' ? json : undefined);
    }
    return this.parsed.get(id);
  }
}

/** The Python objects of the saved model, by number. The model is node 0, and an edge is an attribute's name. */
export class ObjectGraph {
  private readonly nodes: readonly Decoded<typeof TrackableObject>[];
  private readonly arrays = new Map<string, StoredArray>();

  constructor(
    readonly saved: Decoded<typeof MetaGraph>,
    readonly metadata: KerasMetadata,
    readonly checkpoint: Checkpoint,
  ) {
    this.nodes = TrackableGraph.decode(checkpoint.strings(GRAPH_KEY)[0] ?? new Uint8Array(), checkpoint.name).nodes;
  }

  /** The checkpoint leaves out objects that hold no values, so the edges come from the SavedModel. */
  children(id: number | undefined): readonly { name: string; nodeId: number }[] {
    return this.saved.objectGraph.nodes[id ?? -1]?.children ?? [];
  }

  /** The first of the attributes that the object has. */
  child(id: number | undefined, ...names: string[]): number | undefined {
    const children = this.children(id);
    return names.map((wanted) => children.find(({ name }) => name === wanted)).find(Boolean)?.nodeId;
  }

  keyOf(id: number | undefined, attribute: string): string | undefined {
    return this.nodes[id ?? -1]?.attributes.find(({ name }) => name === attribute)?.key;
  }

  /** The value of a variable, which is the same object at each call. */
  array(id: number | undefined): StoredArray | undefined {
    const key = this.keyOf(id, 'VARIABLE_VALUE');
    if (key !== undefined && !this.arrays.has(key)) this.arrays.set(key, this.checkpoint.array(key));
    return key === undefined ? undefined : this.arrays.get(key);
  }

  isTrainable(id: number): boolean {
    return Boolean(this.saved.objectGraph.nodes[id]?.variable?.trainable);
  }

  isContainer(id: number): boolean {
    return /^trackable_(list|tuple|dict)_wrapper$/.test(this.saved.objectGraph.nodes[id]?.userObject?.identifier ?? '');
  }

  slotsOf(optimizer: number): Decoded<typeof TrackableObject>['slots'] {
    return this.nodes[optimizer]?.slots ?? [];
  }
}
