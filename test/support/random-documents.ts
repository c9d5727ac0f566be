// Small models as documents, made without TensorFlow.js. All weights of a kind have one shape, so a mix-up is silent.
import { RandomStream } from '../../src/common/random.js';
import type { Json, JsonObject } from '../../src/config/json.js';
import type { LayerEntry } from '../../src/config/object-config.js';
import { emptyState, ensureChild, type ModelDocument, type ObjectState } from '../../src/document/model-document.js';
import { elementCount, storedArray } from '../../src/document/stored-array.js';

const STEPS = 3;
const WIDTH = 4;
const DENSE = [[WIDTH, WIDTH], [WIDTH]];
const CELL = [[WIDTH, 4 * WIDTH], [WIDTH, 4 * WIDTH], [4 * WIDTH]];
const PROJECTION = [
  [WIDTH, 1, 2],
  [1, 2],
];

type History = [string, number, number];
type Shapes = Record<string, number[][]>;

export const layer = (className: string, config: JsonObject): LayerEntry => ({
  module: 'keras.layers',
  class_name: className,
  config,
  registered_name: null,
});

const tensor = (history: History, shape: Json = [null, STEPS, WIDTH], dtype = 'float32'): JsonObject => ({
  class_name: '__keras_tensor__',
  config: { shape, dtype, keras_history: [...history] },
});

class GraphMaker {
  private readonly entries: LayerEntry[] = [];
  private readonly states = new Map<string, ObjectState>();
  private readonly inputs: History[] = [];
  private readonly tensors: History[] = [];
  private readonly unused = new Set<History>();

  constructor(
    private readonly random: RandomStream,
    private readonly name: string,
    private readonly isNested = false,
  ) {}

  make(size: number): { config: LayerEntry; state: ObjectState } {
    for (let count = this.isNested ? 1 : 1 + this.random.nextInteger(3); count > 0; count--) this.source();
    for (let i = 0; i < size; i++) this.offer(this.step());
    if (this.isNested && this.unused.size > 1) {
      const parts = [...this.unused].map((history) => tensor(history));
      this.unused.clear();
      this.offer(this.add(layer('Average', {}), [parts]));
    }
    const outputs = [...this.unused].map(([name, call, index]) => [name, call + this.firstCall(name), index]);
    const oneOrAll = (ends: Json[]): Json => (ends.length === 1 ? ends[0] : ends);
    // The order of a config's layers is free, and must not matter.
    const layers = [...this.random.permutation(this.entries.length)].map((i) => this.entries[i]) as Json[];
    const config = { name: this.name, layers, input_layers: oneOrAll(this.inputs), output_layers: oneOrAll(outputs) };
    return {
      config: {
        module: 'keras.src.models.functional',
        class_name: 'Functional',
        config,
        registered_name: 'Functional',
      },
      state: { ...emptyState(), layers: this.states },
    };
  }

  private firstCall(name: string): number {
    return Number(this.entries.some((entry) => entry.name === name && entry.class_name === 'Functional'));
  }

  private choose<Item>(items: readonly Item[]): Item {
    return items[this.random.nextInteger(items.length)];
  }

  private take(): JsonObject {
    const history = this.choose(this.tensors);
    this.unused.delete(history);
    return tensor(history);
  }

  private offer(history: History): void {
    this.tensors.push(history);
    this.unused.add(history);
  }

  private state(shapes: Shapes): ObjectState {
    const state = emptyState();
    for (const [path, list] of Object.entries(shapes)) {
      const { variables } = path ? ensureChild(state, path) : state;
      for (const [i, shape] of list.entries()) {
        variables.set(String(i), storedArray(this.random.uniform(elementCount(shape), 0.01, 0.5), shape));
      }
    }
    return state;
  }

  private add(entry: LayerEntry, args?: Json[], state = emptyState(), kwargs: JsonObject = {}): History {
    entry.config.name ??= this.nextName();
    const name = String(entry.config.name);
    this.entries.push({ ...entry, name, inbound_nodes: args ? [{ args, kwargs }] : [] });
    this.states.set(name, state);
    return [name, 0, 0];
  }

  private nextName(): string {
    return `${this.name}_${this.entries.length}`;
  }

  private source(): void {
    const kind = this.isNested ? 'plain' : this.choose(['plain', 'masking', 'masking', 'embedding']);
    const [shape, dtype] = kind === 'embedding' ? [[null, STEPS], 'int32'] : [[null, STEPS, WIDTH], 'float32'];
    const input = this.add(layer('InputLayer', { batch_shape: shape, dtype }));
    this.inputs.push([...input]);
    const args = [tensor(input, shape, dtype)];
    const embedding = layer('Embedding', { input_dim: 5, output_dim: WIDTH, mask_zero: true });
    if (kind === 'embedding') this.offer(this.add(embedding, args, this.state({ '': [[5, WIDTH]] })));
    else this.offer(kind === 'masking' ? this.add(layer('Masking', { mask_value: 0 }), args) : input);
  }

  private step(): History {
    const x = this.take();
    const name = this.nextName();
    const kwargs: JsonObject = this.random.next() < 0.25 ? { training: false } : {};
    const dense = (own: string): LayerEntry => layer('Dense', { name: own, units: WIDTH, activation: 'tanh' });
    const lstm = (own: string): LayerEntry => layer('LSTM', { name: own, units: WIDTH, return_sequences: true });
    const steps: (() => History)[] = [
      () => this.add(dense(name), [x], this.state({ '': DENSE })),
      () => this.add(dense(name), [x], this.state({ '': DENSE })),
      () => this.add(lstm(name), [x], this.state({ cell: CELL }), kwargs),
      () => this.add(layer('BatchNormalization', {}), [x], this.state({ '': new Array(4).fill([WIDTH]) }), kwargs),
      () => this.add(layer(this.choose(['Add', 'Maximum']), {}), [[x, this.take(), this.take()]]),
      () => this.add(layer('Attention', {}), [[x, this.take()]]),
      () => this.add(layer('TimeDistributed', { layer: dense(`${name}_inner`) }), [x], this.state({ layer: DENSE })),
      () => {
        const joined = this.add(layer('Concatenate', {}), [[x, this.take()]]);
        const state = this.state({ '': [[2 * WIDTH, WIDTH], [WIDTH]] });
        return this.add(dense(this.nextName()), [tensor(joined, [null, STEPS, 2 * WIDTH])], state);
      },
      () => {
        const inner = { query_dense: PROJECTION, key_dense: PROJECTION, value_dense: PROJECTION };
        const state = this.state({ ...inner, output_dense: [[1, 2, WIDTH], [WIDTH]] });
        return this.add(layer('MultiHeadAttention', { num_heads: 1, key_dim: 2 }), [x, this.take()], state);
      },
      () => {
        const shared = this.entries.find(
          ({ name }) =>
            this.states
              .get(name ?? '')
              ?.variables.get('0')
              ?.shape.join() === '4,4',
        );
        const calls = shared?.inbound_nodes?.push({ args: [x], kwargs: {} });
        return calls ? [String(shared?.name), calls - 1, 0] : steps[0]();
      },
      () => {
        if (this.isNested) return steps[0]();
        const { config, state } = new GraphMaker(this.random, name, true).make(3);
        return this.add(config, [x], state);
      },
    ];
    return this.choose(steps)();
  }
}

/** A Functional model with masks, shared layers, nested models and several inputs and outputs. */
export function randomDocument(seed: number, size = 10): ModelDocument {
  return { ...new GraphMaker(new RandomStream(seed), 'm').make(size), metadata: {} };
}

/** A Functional chain of Dense layers `d0`, `d1`, ... of this width. The weights of layer `i` all hold `i + 1`. */
export function chainDocument(depth: number, width = 2): ModelDocument {
  const input = layer('InputLayer', { name: 'in', batch_shape: [null, width], dtype: 'float32' });
  const layers = [{ ...input, name: 'in', inbound_nodes: [] }] as Json[];
  const states = new Map([['in', emptyState()]]);
  for (let i = 0; i < depth; i++) {
    const name = `d${i}`;
    const node = { args: [tensor([i ? `d${i - 1}` : 'in', 0, 0], [null, width])], kwargs: {} };
    layers.push({ ...layer('Dense', { name, units: width }), name, inbound_nodes: [node] } as Json);
    const filled = (...shape: number[]) => storedArray(new Float32Array(elementCount(shape)).fill(i + 1), shape);
    states.set(name, { ...emptyState(), variables: new Map(Object.entries([filled(width, width), filled(width)])) });
  }
  const config = { name: 'chain', layers, input_layers: ['in', 0, 0], output_layers: [`d${depth - 1}`, 0, 0] };
  return {
    config: { module: 'keras.src.models.functional', class_name: 'Functional', config, registered_name: 'Functional' },
    state: { ...emptyState(), layers: states },
    metadata: {},
  };
}
