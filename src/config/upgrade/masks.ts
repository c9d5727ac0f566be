// Keras 3 hands masks on differently: not to a recurrent layer that is given a state, and not past a merge of a
// masked and an unmasked input. Where it would lose one, the old mask is computed by ops and passed by name.
import { warn } from '../../common/warnings.js';
import { declarationOf } from '../catalog.js';
import { planGraph } from '../graph-plan.js';
import { isJsonObject, type Json, type JsonObject } from '../json.js';
import { type KerasObjectConfig, type LayerEntry, layerNameOf, type NodeConfig } from '../object-config.js';
import { classConfigsDeep } from './classes.js';
import { asList, claimName } from './edits.js';
import { type Expression, entriesFor, type Operand, op } from './expression.js';
import { historiesIn, historyOf, inputHistoriesOf, tensorConfig } from './tensors.js';

/** A mask as Keras 2 had it. */
interface Mask {
  /** Adds the ops that compute it to the graph, at the first call. */
  readonly tensor: () => Json;
  /** Whether Keras 3 attaches the same mask to the same tensor. */
  readonly arrives: boolean;
}

const RECURRENT = /^(RNN|SimpleRNN|LSTM|GRU|ConvLSTM[123]D|Bidirectional)$/;
const ATTENDS = /^(Additive)?Attention$/;
const MERGES = /^(Add|Subtract|Multiply|Average|Maximum|Minimum|Concatenate)$/;
/** In Keras 3 these leave masked inputs out of the result. */
const MERGES_BY_MASK = /^(Multiply|Maximum|Minimum)$/;
const PASSES_ON =
  /Dropout|Attention$|^(Activation|ActivityRegularization|(Batch|Layer|Group|Unit)Normalization|Dense|ELU|GaussianNoise|Identity|(Leaky|P)?ReLU|Softmax|TimeDistributed)$/;

function makesMask({ class_name, config }: KerasObjectConfig): boolean {
  return class_name === 'Masking' || config.mask_zero === true;
}

class MaskTracer {
  readonly added: LayerEntry[] = [];
  private readonly masks = new Map<string, Mask>();
  /** Outputs of nested models and custom layers, whose masks the config does not tell. */
  private readonly untraced = new Set<string>();

  /** Layers whose first output is to be read from another entry. */
  readonly redirects = new Map<string, string>();

  /** `isReliable` is false if Keras 3 may drop any mask, as its MultiHeadAttention does those of its inputs. */
  constructor(
    private readonly taken: Set<string>,
    private readonly isReliable: boolean,
  ) {}

  visit(entry: LayerEntry, node: NodeConfig, call: number): void {
    const name = layerNameOf(entry);
    const declaration = declarationOf(entry, 'layer');
    const inputs = asList(node.args[0]);
    const masks = inputs.map((input) => this.maskOf(input));
    const isUntraced = inputs.some((input) => this.untraced.has(historyOf(input)?.[0] ?? ''));
    if (declaration?.kind === 'op') return;
    if (declaration?.kind !== 'layer') {
      if (isUntraced || masks.some(Boolean) || classConfigsDeep(entry).some(makesMask)) this.untraced.add(name);
      return;
    }
    if (isUntraced && node.kwargs.initial_state) {
      warn(
        `"${name}" is given a state, so Keras 3 passes it no mask, where Keras 2 may have. Padded steps would then count.`,
      );
    }
    if (isUntraced && PASSES_ON.test(declaration.name)) this.untraced.add(name);
    if (declaration.name === 'MultiHeadAttention') this.maskAttention(entry, node);
    else this.passByName(declaration.name, node, masks);
    const mask = this.outputMask(entry, declaration.name, inputs, masks);
    const outputs = declaration.name === 'Bidirectional' && entry.config.merge_mode === null ? [0, 1] : [0];
    for (const output of outputs) if (mask) this.masks.set(String([name, call, output]), mask);
    if (mask && MERGES_BY_MASK.test(declaration.name) && entry.inbound_nodes?.length === 1)
      this.mergePlainly(entry, inputs, mask);
  }

  private maskOf(tensor: Json | undefined): Mask | undefined {
    return this.masks.get(String(historyOf(tensor)));
  }

  private lazily(entry: LayerEntry, make: () => Expression, arrives: boolean): Mask {
    let name: string | undefined;
    const tensor = (): Json => {
      if (name === undefined) {
        const expression = make();
        name = claimName(`${layerNameOf(entry)}_mask`, this.taken);
        this.added.push(...entriesFor(expression, name, this.taken));
      }
      return tensorConfig([name, 0, 0]);
    };
    return { tensor, arrives };
  }

  private passByName(className: string, { kwargs }: NodeConfig, masks: (Mask | undefined)[]): void {
    const pass = (key: string, mask: Mask | undefined, isLost = false): void => {
      if (mask && (isLost || !mask.arrives)) kwargs[key] ??= mask.tensor();
    };
    if (RECURRENT.test(className) || className === 'GlobalAveragePooling1D')
      pass('mask', masks[0], Boolean(kwargs.initial_state));
    if (ATTENDS.test(className) && masks.some((mask) => mask && !mask.arrives)) {
      kwargs.mask ??= masks.slice(0, 2).map((mask) => mask?.tensor() ?? null);
    }
  }

  /** Keras 3 ignores a `query_mask` that is passed by name, so all masks go into `attention_mask`. */
  private maskAttention(entry: LayerEntry, { args: [query], kwargs }: NodeConfig): void {
    const spread = (tensor: Json | undefined, axis: number): Operand[] => {
      const mask = this.maskOf(tensor);
      return mask ? [op('ExpandDims', { axis }, mask.tensor())] : [];
    };
    const [rows] = spread(query, -1);
    const parts = [...(rows ? [rows] : []), ...spread(kwargs.value, -2), ...spread(kwargs.key, -2)];
    if (!parts.length) return;
    if (kwargs.attention_mask) parts.push(kwargs.attention_mask);
    const all = parts.reduce((both, part) => op('LogicalAnd', {}, both, part)) as Expression;
    kwargs.attention_mask = this.lazily(entry, () => all, false).tensor();
    if (rows && (entry.config.dropout || kwargs.return_attention_scores)) this.attendEvenly(entry, query, kwargs, rows);
  }

  /**
   * A masked query attends evenly to all values in Keras 2. With dropout or scores it attends to none in Keras 3. A
   * second call, whose keys are all alike, gives the old result for those steps.
   */
  private attendEvenly(entry: LayerEntry, query: Json, { value, key }: JsonObject, rows: Operand): void {
    const name = layerNameOf(entry);
    if (entry.inbound_nodes?.length !== 1) {
      warn(`At masked steps, the shared layer "${name}" gives other values than in Keras 2.`);
      return;
    }
    // An op's result has no mask.
    const scaled = (tensor: Json, factor: number): Json =>
      this.lazily(entry, () => op('Multiply', {}, structuredClone(tensor), factor), false).tensor();
    entry.inbound_nodes.push({
      args: [scaled(query, 1)],
      kwargs: { value: scaled(value, 1), key: scaled(key ?? value, 0) },
    });
    const result = claimName(`${name}_result`, this.taken);
    this.added.push(
      ...entriesFor(op('Where', {}, rows, tensorConfig([name, 0, 0]), tensorConfig([name, 1, 0])), result, this.taken),
    );
    this.redirects.set(name, result);
  }

  private outputMask(
    entry: LayerEntry,
    className: string,
    inputs: Json[],
    masks: (Mask | undefined)[],
  ): Mask | undefined {
    const { config } = entry;
    if (makesMask(entry)) {
      const differs = (): Expression => op('NotEqual', {}, structuredClone(inputs[0]), config.mask_value ?? 0);
      return this.lazily(
        entry,
        () => (className === 'Masking' ? op('Any', { axis: -1 }, differs()) : differs()),
        this.isReliable,
      );
    }
    if (MERGES.test(className)) return this.mergedMask(entry, inputs, masks);
    const loop = isJsonObject(config.layer) && isJsonObject(config.layer.config) ? config.layer.config : config;
    return (RECURRENT.test(className) ? loop.return_sequences : PASSES_ON.test(className)) ? masks[0] : undefined;
  }

  /** Keras 2 keeps a step that no input masks. Keras 3 keeps one that any input keeps. */
  private mergedMask(entry: LayerEntry, inputs: Json[], masks: (Mask | undefined)[]): Mask | undefined {
    const [first, ...others] = masks.filter((mask) => mask !== undefined);
    if (!first) return undefined;
    const allArrive = masks.every((mask) => mask?.arrives ?? true);
    if (entry.config.axis === 1 || entry.config.axis === -2) {
      const everyStep = (input: Json): Operand =>
        op('Any', { axis: -1 }, op('OnesLike', { dtype: 'bool' }, structuredClone(input)));
      const parts = (): Operand[] => masks.map((mask, index) => mask?.tensor() ?? everyStep(inputs[index]));
      return this.lazily(entry, () => op('Concatenate', { axis: 1 }, parts()), allArrive);
    }
    if (others.every(({ tensor }) => tensor === first.tensor))
      return { ...first, arrives: allArrive && masks.every(Boolean) };
    const [second, ...rest] = others;
    const both = (all: Operand, mask: Mask): Expression => op('LogicalAnd', {}, all, mask.tensor());
    return this.lazily(entry, () => rest.reduce(both, both(first.tensor(), second)), false);
  }

  /** The ops of the same name know nothing of masks. */
  private mergePlainly(entry: LayerEntry, [first, second, ...rest]: Json[], mask: Mask): void {
    const name = layerNameOf(entry);
    const merge = (all: Operand, input: Json): Expression => op(entry.class_name, {}, all, input);
    const entries = entriesFor(rest.reduce(merge, merge(first, second)), name, this.taken);
    Object.assign(entry, entries.pop());
    this.added.push(...entries);
    this.masks.set(String([name, 0, 0]), { ...mask, arrives: false });
  }
}

/** For a Functional model of Keras 1 or 2, once its layers are upgraded. */
export function keepOldMasks(model: KerasObjectConfig, entries: LayerEntry[]): void {
  if (!classConfigsDeep(model).some(makesMask)) return;
  const byName = new Map(entries.map((entry) => [layerNameOf(entry), entry]));
  const tracer = new MaskTracer(
    new Set(byName.keys()),
    !entries.some(({ class_name }) => class_name === 'MultiHeadAttention'),
  );
  for (const { layerName, nodeIndex, node } of planGraph(model.config, 'config')) {
    const entry = byName.get(layerName);
    if (entry) tracer.visit(entry, node, nodeIndex);
  }
  for (const entry of tracer.added) entries.push(entry);
  const results = new Set(tracer.redirects.values());
  const readers = entries.filter((entry) => !results.has(layerNameOf(entry)));
  for (const history of [...readers.flatMap(inputHistoriesOf), ...historiesIn(model.config.output_layers, true)]) {
    if (history[2] === 0) history[0] = tracer.redirects.get(history[0]) ?? history[0];
  }
}
