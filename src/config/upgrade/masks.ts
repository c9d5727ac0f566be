// Keras 3 hands masks on differently: not to a recurrent layer that is given a state, and not past a merge of a
// masked and an unmasked input. Where it would lose one, the old mask is computed by ops and passed by name.

import { warn } from '../../common/warnings.js';
import { declarationOf } from '../catalog.js';
import { planGraph } from '../graph-plan.js';
import type { Json, JsonObject } from '../json.js';
import {
  type KerasObjectConfig,
  type LayerEntry,
  layerEntriesOf,
  layerNameOf,
  type NodeConfig,
} from '../object-config.js';
import { builtInConfig, classConfigsDeep } from './classes.js';
import { asList, claimName } from './edits.js';
import { type Expression, entriesFor, layerCall, type Operand, op } from './expression.js';
import {
  ATTENDS,
  MERGES,
  MERGES_BY_MASK,
  makesMask,
  maskEffectOf,
  PASSES_ON,
  passesMaskOn,
  RECURRENT,
  readsMask,
} from './mask-effects.js';
import { type History, historiesIn, historyOf, inputHistoriesOf, tensorConfig } from './tensors.js';

/** A mask as Keras 2 had it. */
interface Mask {
  /** Adds the ops that compute it to the graph, at the first call. */
  readonly tensor: () => Json;
  /** Whether Keras 3 attaches the same mask to the same tensor. */
  readonly arrives: boolean;
  /** A recurrent layer was given it by name, and attaches it to its output. */
  readonly isReattached?: boolean;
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
    if (layerEntriesOf(entry) && !isUntraced && this.visitModel(entry, node, call)) return;
    if (declaration?.kind !== 'layer') {
      if (isUntraced || masks.some(Boolean) || classConfigsDeep(entry).some(makesMask)) this.untraced.add(name);
      return;
    }
    if (isUntraced && node.kwargs.initial_state) {
      warn(
        `"${name}" is given a state, so Keras 3 passes it no mask, where Keras 2 may have. Padded steps would then count.`,
      );
    }
    if (isUntraced && declaration.name === 'MultiHeadAttention')
      warn(`In Keras 3, a mask that reaches "${name}" ends there. Padded steps may then count, unlike in Keras 2.`);
    if (isUntraced && PASSES_ON.test(declaration.name)) this.untraced.add(name);
    if (declaration.name === 'MultiHeadAttention') this.maskAttention(entry, node);
    else this.passByName(declaration.name, node, masks);
    const passed = this.outputMask(entry, declaration.name, inputs, masks);
    const isReattached = RECURRENT.test(declaration.name) || (passed?.isReattached && !MERGES.test(declaration.name));
    const mask = passed && { ...passed, isReattached };
    const outputs = declaration.name === 'Bidirectional' && entry.config.merge_mode === null ? [0, 1] : [0];
    for (const output of outputs) if (mask) this.masks.set(String([name, call, output]), mask);
    if (mask && MERGES_BY_MASK.test(declaration.name) && entry.inbound_nodes?.length === 1)
      this.mergePlainly(entry, inputs, mask);
  }

  /** The loss reads a mask off the output. A layer that does nothing, before the last one, puts it back. */
  reattachFor(entry: LayerEntry, [, call, output]: History): void {
    const node = entry.inbound_nodes?.[call];
    const [last, given] = [this.masks.get(String([layerNameOf(entry), call, output])), this.maskOf(node?.args[0])];
    if (!node || !last || last.arrives || (last.isReattached && this.isReliable)) return;
    if (!given || !PASSES_ON.test(entry.class_name) || /Attention$/.test(entry.class_name)) {
      if (!RECURRENT.test(entry.class_name))
        warn(`Keras 3 has no mask at the output "${layerNameOf(entry)}", so padded steps count in its loss.`);
      return;
    }
    const name = claimName(`${layerNameOf(entry)}_masked`, this.taken);
    const layer = builtInConfig('layer', 'Identity', { name: `${name}_identity` }) as Json;
    const [wrapper] = entriesFor(layerCall('TimeDistributed', { layer }, node.args[0]), name, this.taken);
    for (const { kwargs } of wrapper.inbound_nodes ?? []) kwargs.mask = given.tensor();
    this.added.push(wrapper);
    node.args[0] = tensorConfig([name, 0, 0]);
  }

  /** Follows a mask through a nested model of one input and one output. False if the config does not tell. */
  private visitModel(entry: LayerEntry, node: NodeConfig, call: number): boolean {
    const [input, ...others] = asList(node.args[0]);
    const effect = others.length ? undefined : maskEffectOf(entry);
    if (!effect) return false;
    const given = this.maskOf(input);
    if (given && !given.arrives) node.kwargs.mask ??= given.tensor();
    const attentions = classConfigsDeep(entry).filter(({ class_name }) => class_name === 'MultiHeadAttention');
    if (given && attentions.length && classConfigsDeep(entry).filter(readsMask).length > 1) {
      warn(`In Keras 3, the mask that enters "${layerNameOf(entry)}" ends at its first attention, unlike in Keras 2.`);
    }
    const made =
      typeof effect === 'object'
        ? this.outputMask({ ...effect, name: entry.name }, effect.class_name, [input], [])
        : undefined;
    const mask = effect === 'passes' ? given : made;
    if (mask)
      this.masks.set(String([layerNameOf(entry), call, 0]), { ...mask, arrives: mask.arrives && !attentions.length });
    return true;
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
    return passesMaskOn(entry) ? masks[0] : undefined;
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
    !classConfigsDeep(model).some(({ class_name }) => class_name === 'MultiHeadAttention'),
  );
  for (const { layerName, nodeIndex, node } of planGraph(model.config, 'config')) {
    const entry = byName.get(layerName);
    if (entry) tracer.visit(entry, node, nodeIndex);
  }
  for (const history of historiesIn(model.config.output_layers, true)) {
    const entry = byName.get(history[0]);
    if (entry && !layerEntriesOf(entry)) tracer.reattachFor(entry, history);
  }
  for (const entry of tracer.added) entries.push(entry);
  const results = new Set(tracer.redirects.values());
  const readers = entries.filter((entry) => !results.has(layerNameOf(entry)));
  for (const history of [...readers.flatMap(inputHistoriesOf), ...historiesIn(model.config.output_layers, true)]) {
    if (history[2] === 0) history[0] = tracer.redirects.get(history[0]) ?? history[0];
  }
}
