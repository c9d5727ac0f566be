// Where Keras's masks would give other numbers than those of tfjs, no layer starts one. Each recurrent call is handed
// the mask that it gets in tfjs instead, computed by ops.
import { warn } from '../../common/warnings.js';
import { cloneJson, type Json, type JsonObject } from '../../config/json.js';
import { type KerasObjectConfig, type LayerEntry, layerEntriesOf, layerNameOf } from '../../config/object-config.js';
import { builtInConfig } from '../../config/upgrade/classes.js';
import { claimName } from '../../config/upgrade/edits.js';
import { type Expression, entriesFor, layerCall, type Operand, op } from '../../config/upgrade/expression.js';
import { type History, historiesIn, tensorConfig } from '../../config/upgrade/tensors.js';
import { emptyState, type ObjectState } from '../model-document.js';
import { type Call, followMasks, type MaskFlow, returnsSequences, startsMask } from './mask-flow.js';

const MERGE_CLASSES = new Map([
  ['concat', 'Concatenate'],
  ['sum', 'Add'],
  ['mul', 'Multiply'],
  ['ave', 'Average'],
]);

export function asGraph({ class_name: className, config }: KerasObjectConfig): JsonObject | undefined {
  if (className !== 'Sequential') return config;
  const listed = config.layers as LayerEntry[];
  if (listed[0].class_name !== 'InputLayer') return undefined;
  const names = listed.map(layerNameOf);
  const layers = listed.map((entry, at) => {
    return {
      ...entry,
      name: names[at],
      inbound_nodes: at ? [{ args: [tensorConfig([names[at - 1], 0, 0])], kwargs: {} }] : [],
    };
  });
  const last = listed[listed.length - 1];
  const call = Number(layerEntriesOf(last) !== undefined && last.class_name !== 'Sequential');
  return { ...config, layers, input_layers: [names[0], 0, 0], output_layers: [layerNameOf(last), call, 0] };
}

class GraphEditor {
  readonly entries: LayerEntry[];
  private readonly taken: Set<string>;
  private readonly masks = new Map<Call, Json>();

  constructor(
    private readonly graph: JsonObject,
    private readonly states: Map<string, ObjectState> | undefined,
  ) {
    this.entries = graph.layers as LayerEntry[];
    this.taken = new Set(this.entries.map(layerNameOf));
  }

  add(expression: Expression, wanted: string): Json {
    const name = claimName(wanted, this.taken);
    this.entries.push(...entriesFor(expression, name, this.taken));
    return tensorConfig([name, 0, 0]);
  }

  maskFrom(source: Call): Json {
    const { entry, inputs } = source;
    const differs = op('NotEqual', {}, tensorConfig([...inputs[0]]), entry.config.mask_value ?? 0);
    const mask = entry.class_name === 'Masking' ? op('Any', { axis: -1, keepdims: false }, differs) : differs;
    this.masks.set(source, this.masks.get(source) ?? this.add(mask, `${layerNameOf(entry)}_mask`));
    return cloneJson(this.masks.get(source) as Json);
  }

  /** Makes every user of a layer's call take other tensors. */
  redirect(name: string, call: number, outputs: readonly Json[], users: readonly LayerEntry[]): void {
    const uses = [
      ...historiesIn(users.map((user) => user.inbound_nodes ?? [])),
      ...historiesIn(this.graph.output_layers, true),
    ];
    for (const use of uses.filter(
      (history) => history[0] === name && history[1] === call && history[2] < outputs.length,
    )) {
      use.splice(0, 3, ...historiesIn(outputs[use[2]])[0]);
    }
  }

  /** Keras's Bidirectional gives zeros at masked steps, where that of tfjs repeats its last output. */
  splitDirections(entry: LayerEntry): void {
    const name = layerNameOf(entry);
    const layer = entry.config.layer as KerasObjectConfig;
    const nodes = entry.inbound_nodes ?? [];
    const names = ['forward', 'backward'].map((direction, at) => {
      const own = claimName(`${name}_${direction}`, this.taken);
      const goesBack = (layer.config.go_backwards === true) !== (at === 1);
      const config = {
        ...cloneJson(layer.config),
        name: own,
        trainable: entry.config.trainable ?? true,
        go_backwards: goesBack,
      };
      this.entries.push({ ...layer, config, name: own, inbound_nodes: cloneJson(nodes) });
      this.states?.set(own, this.states.get(name)?.children.get(`${direction}_layer`) ?? emptyState());
      return own;
    });
    this.entries.splice(this.entries.indexOf(entry), 1);
    this.states?.delete(name);
    const mode = entry.config.merge_mode === undefined ? 'concat' : entry.config.merge_mode;
    const stateCount = layer.config.return_state ? (layer.class_name === 'LSTM' ? 2 : 1) : 0;
    for (const call of nodes.keys()) {
      const output = (direction: number, index: number): Json =>
        tensorConfig([names[direction], call, index] as History);
      const both = [output(0, 0), this.add(op('Flip', { axis: 1 }, output(1, 0)), `${name}_in_order`)];
      const mergeClass = MERGE_CLASSES.get(String(mode));
      const merged = mergeClass ? [this.add(layerCall(mergeClass, {}, both as Operand[]), `${name}_${mode}`)] : both;
      const states = [0, 1].flatMap((direction) =>
        Array.from({ length: stateCount }, (_, at) => output(direction, at + 1)),
      );
      this.redirect(name, call, [...merged, ...states], this.entries);
    }
  }

  /** Puts an expression on the first output of each call, between the layer and its users. */
  follow(entry: LayerEntry, suffix: string, make: (output: Json, input: Json) => Expression): void {
    const name = layerNameOf(entry);
    for (const [call, { args }] of (entry.inbound_nodes ?? []).entries()) {
      const users = [...this.entries];
      this.redirect(
        name,
        call,
        [this.add(make(tensorConfig([name, call, 0]), cloneJson(args[0])), `${name}_${suffix}`)],
        users,
      );
    }
  }
}

function passMasksExplicitly(
  graph: JsonObject,
  { consumed }: MaskFlow,
  states: Map<string, ObjectState> | undefined,
): void {
  const editor = new GraphEditor(graph, states);
  const twoWay = new Set<LayerEntry>();
  for (const [{ entry, node }, sources] of consumed) {
    const masks = sources.map((source) => editor.maskFrom(source));
    if (!masks.length) continue;
    node.kwargs.mask = masks.reduce((all, mask) =>
      editor.add(op('LogicalAnd', {}, all, mask), `${layerNameOf(entry)}_mask`),
    );
    if (entry.class_name === 'Bidirectional' && returnsSequences(entry)) twoWay.add(entry);
  }
  for (const entry of twoWay) editor.splitDirections(entry);
  for (const entry of [...editor.entries]) {
    // A recurrent layer would hand on the mask that it was given. An op ends it.
    if (entry.inbound_nodes?.some(({ kwargs }) => kwargs.mask) && returnsSequences(entry)) {
      editor.follow(entry, 'unmasked', (output) => op('Copy', {}, output));
    }
    // Masking also writes zeros over the masked steps.
    const padding = startsMask(entry) && entry.config.mask_value;
    if (!padding) continue;
    editor.follow(entry, 'zeroed', (output, input) =>
      op('Where', {}, op('Any', { axis: -1, keepdims: true }, op('NotEqual', {}, input, padding)), output, 0),
    );
  }
}

function endMask(entry: LayerEntry): void {
  const { name, trainable = true } = entry.config;
  if (entry.class_name === 'Embedding') entry.config.mask_zero = false;
  else Object.assign(entry, builtInConfig('layer', 'Identity', { name, trainable }));
}

const holdsMaskStart = (object: KerasObjectConfig): boolean =>
  startsMask(object) || (layerEntriesOf(object) ?? []).some(holdsMaskStart);

function warnOfDoubt(names: Iterable<string>): void {
  const list = [...names].map((name) => `"${name}"`).join(', ');
  if (list)
    warn(
      `TensorFlow.js hands masks into and out of ${list} otherwise than Keras does. Results for padded inputs may differ from its own.`,
    );
}

/** In place, for a Keras 3 config that was upgraded from tfjs's own. */
export function keepStockMasking(model: KerasObjectConfig, state: ObjectState | undefined): void {
  const entries = layerEntriesOf(model) ?? [];
  const nested = entries.filter((entry) => layerEntriesOf(entry) && holdsMaskStart(entry));
  for (const entry of nested) keepStockMasking(entry, state?.layers?.get(layerNameOf(entry)));
  warnOfDoubt(
    nested.filter((entry) => layerEntriesOf(entry)?.some(holdsMaskStart) && entries.length > 2).map(layerNameOf),
  );
  const graph = entries.some(startsMask) ? asGraph(model) : undefined;
  if (!graph) return;
  const flow = followMasks(graph);
  warnOfDoubt(flow.doubtful);
  if (flow.isSameInKeras) return;
  const needsOps =
    [...flow.consumed.values()].some(({ length }) => length) ||
    entries.some((entry) => startsMask(entry) && entry.config.mask_value);
  if (needsOps) {
    passMasksExplicitly(graph, flow, state?.layers);
    Object.assign(model, builtInConfig('model', 'Functional', graph));
  }
  for (const entry of layerEntriesOf(model)?.filter(startsMask) ?? []) endMask(entry);
}
