// Sequential models, while their layers are still in the old dialect.
import { kerasSnakeCase } from '../../common/names.js';
import { isJsonObject, type Json, type JsonObject } from '../json.js';
import { type KerasObjectConfig, layerEntriesOf } from '../object-config.js';
import { isClassConfig } from './classes.js';
import { asList, claimName } from './edits.js';

/** Up to Keras 2.2.2 the config of a Sequential was its list of layers. */
export function wrapLayerList(value: Json): Json {
  if (isJsonObject(value) && value.class_name === 'Sequential' && Array.isArray(value.config)) {
    value.config = { layers: value.config };
  }
  return value;
}

export function classConfigsIn(list: Json | undefined): KerasObjectConfig[] {
  return asList(list).filter(isClassConfig);
}

/** Nested models had no name of their own, and Keras 3 needs one. */
export function nameLayers(layers: KerasObjectConfig[]): void {
  const taken = new Set(layers.map(({ config }) => String(config.name)));
  for (const { class_name, config } of layers) config.name ??= claimName(kerasSnakeCase(class_name), taken);
}

/** The shape and dtype of the input, as the first layer states them. */
function statedInput(layer: KerasObjectConfig | undefined): JsonObject | undefined {
  if (!layer) return undefined;
  const { batch_input_shape, batch_shape, dtype } = layer.config;
  const shape = batch_input_shape ?? (layer.class_name === 'InputLayer' ? batch_shape : undefined);
  if (Array.isArray(shape)) return { batch_input_shape: shape, dtype: dtype ?? null };
  return statedInput(layerEntriesOf(layer)?.find(isClassConfig));
}

function inputDType(stated: Json | undefined, first: KerasObjectConfig | undefined): string {
  if (first?.class_name === 'TextVectorization') return 'string';
  return typeof stated === 'string' && /^(string|bool|u?int\d+|float\d+)$/.test(stated) ? stated : 'float32';
}

/** Starts a Sequential with an InputLayer, if anything tells its input's shape. */
export function addInputLayer(model: KerasObjectConfig, useBuildShape: boolean): void {
  const layers = classConfigsIn(model.config.layers);
  if (layers[0]?.class_name === 'InputLayer' || !Array.isArray(model.config.layers)) return;
  const stated = statedInput(layers[0]);
  const built = useBuildShape ? (model.config.build_input_shape ?? model.build_config?.input_shape) : undefined;
  const shape = stated?.batch_input_shape ?? built;
  if (!Array.isArray(shape) || !shape.every((size) => size === null || typeof size === 'number')) return;
  const name = claimName(`${layers[0]?.config.name}_input`, new Set(layers.map(({ config }) => String(config.name))));
  // A model that was built by its first batch takes batches of any size.
  const batch_input_shape = stated ? shape : [null, ...shape.slice(1)];
  const config = { name, batch_input_shape, dtype: inputDType(stated?.dtype, layers[0]) };
  model.config.layers.unshift({ class_name: 'InputLayer', config });
}

type OldEntry = KerasObjectConfig & { name: string; inbound_nodes: Json[] };

/** A graph in the old dialect, which grows branch by branch. */
class BranchGraph {
  readonly entries = new Map<string, OldEntry>();
  readonly inputs: Json[] = [];
  private readonly taken = new Set<string>();

  /** Adds a model's layers, and returns a reference to its output. */
  addModel(model: KerasObjectConfig): Json {
    if (model.class_name !== 'Sequential') return this.addGraph(model.config);
    nameLayers(classConfigsIn(model.config.layers));
    if (!startsWithMerge(model)) addInputLayer(model, false);
    let outputs: Json[] = [];
    for (const layer of classConfigsIn(model.config.layers)) {
      const branches = layer.class_name === 'Merge' ? classConfigsIn(layer.config.layers) : [];
      if (branches.length) outputs = branches.map((branch) => this.addModel(branch));
      if (branches.length) delete layer.config.layers;
      outputs = [this.addCall(layer, outputs)];
    }
    return outputs[0];
  }

  private addGraph({ layers, input_layers, output_layers }: JsonObject): Json {
    for (const entry of classConfigsIn(layers) as OldEntry[])
      this.entries.set(claimName(entry.name, this.taken), entry);
    this.inputs.push(...asList(input_layers));
    return asList(output_layers)[0];
  }

  /** Layers of one name are one layer, which several branches share. */
  private addCall(layer: KerasObjectConfig, inputs: Json[]): Json {
    const isInput = layer.class_name === 'InputLayer';
    const isShared = !isInput && layer.class_name !== 'Sequential' && this.taken.has(String(layer.config.name));
    const name = isShared ? String(layer.config.name) : claimName(String(layer.config.name), this.taken);
    const entry = this.entries.get(name) ?? { ...layer, name, inbound_nodes: [] };
    this.entries.set(name, entry);
    if (isInput) this.inputs.push([name, 0, 0]);
    else entry.inbound_nodes.push(inputs);
    return [name, Math.max(0, entry.inbound_nodes.length - 1), 0];
  }
}

function startsWithMerge(model: KerasObjectConfig): boolean {
  const [first] = classConfigsIn(model.config.layers);
  return first?.class_name === 'Merge' && Array.isArray(first.config.layers);
}

/** A Sequential could start with a Merge that held whole models. That is a graph with an input for each. */
export function unfoldMerge(model: KerasObjectConfig): void {
  if (!startsWithMerge(model)) return;
  const graph = new BranchGraph();
  const output = graph.addModel(model);
  const layers = [...graph.entries.values()] as Json[];
  Object.assign(model, {
    class_name: 'Model',
    config: { name: model.config.name, layers, input_layers: graph.inputs, output_layers: [output] },
  });
}
