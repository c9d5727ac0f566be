// Follows the attributes of the saved Python objects to each layer's variables.
import { isJsonObject, type JsonObject } from '../../config/json.js';
import type { KerasObjectConfig } from '../../config/object-config.js';
import { upgradeConfig } from '../../config/upgrade/index.js';
import { checkLimit, type Limits } from '../../document/limits.js';
import { emptyState, type ObjectState } from '../../document/model-document.js';
import { convertOldValues } from '../../document/old-weights.js';
import { holdsData, withGroupNames } from '../../document/structure.js';
import { isOpaque, type LayerPart, partsOf, putState } from '../../document/weight-slots.js';
import type { ObjectGraph } from './object-graph.js';
import type { VocabularyReader } from './vocabulary.js';

/** Attributes that Keras adds for saving. They list again what other attributes hold. */
const BOOKKEEPING =
  /^(((non_)?trainable_)?variables|(layer_)?(metrics|regularization_losses)|keras_api|optimizer|signatures|states|layer(_with_weights)?-\d+)$/;
/** Keras 2's attributes for a weight, where they differ from its name. */
const ATTRIBUTES = new Map([
  ['kernel', ['kernel', 'depthwise_kernel']],
  ['mean', ['adapt_mean', 'mean']],
  ['variance', ['adapt_variance', 'variance']],
]);
export const UNSAVED_CONFIG = 'layer was saved without config';

/** A layer's config, in the old dialect. One without `get_config` has only what every layer has. */
export function configOf({ class_name, config, name, trainable = true }: JsonObject): KerasObjectConfig {
  const { [UNSAVED_CONFIG]: _, ...own } = isJsonObject(config) ? config : {};
  return { class_name: String(class_name), config: { name, trainable, ...own } };
}

export class StateReader {
  private readonly states = new Map<number, ObjectState>();
  private readonly containers = new Set<number>();

  constructor(
    private readonly graph: ObjectGraph,
    private readonly vocabularies: VocabularyReader,
    private readonly limits: Limits,
  ) {}

  async read(part: LayerPart, id: number, depth = 0): Promise<ObjectState> {
    checkLimit(this.limits, 'maxNesting', depth, 'The depth of layers inside layers', this.graph.metadata.source);
    const known = this.states.get(id);
    if (known) return known;
    const state = emptyState();
    if (part.isModel && part.isByName) state.layers = new Map();
    if (isOpaque(part)) await this.readCustom(state, id, depth);
    for (const [index, { name }] of part.weights.entries()) {
      // SpectralNormalization has no attribute for the kernel that it shares.
      const holder =
        this.graph.child(id, ...(ATTRIBUTES.get(name) ?? [name])) ??
        this.graph.child(this.graph.child(id, 'layer'), name);
      const array = this.graph.array(holder);
      if (array) state.variables.set(String(index), array);
    }
    convertOldValues(part, state, {});
    const ids = part.isModel
      ? this.layersOf(part, id)
      : part.parts.map((inner, index) => this.sublayerOf(id, inner, index));
    for (const [index, inner] of part.parts.entries()) {
      const innerId = ids[index];
      putState(state, inner, innerId === undefined ? emptyState() : await this.read(inner, innerId, depth + 1));
    }
    await this.readTable(part, id, state);
    // Only now, so that a cycle runs into the limit rather than into the result.
    this.states.set(id, state);
    return state;
  }

  /** By name. A layer that was saved without its config has only its place. */
  private layersOf({ parts }: LayerPart, id: number): (number | undefined)[] {
    const members = this.graph
      .children(id)
      .filter(({ name }) => /^layer-\d+$/.test(name))
      .map(({ nodeId }) => nodeId);
    const byName = new Map(members.map((member) => [this.graph.metadata.of(member)?.name, member]));
    const names = new Set(parts.map(({ name }) => name));
    const unnamed = members.filter((member) => !names.has(String(this.graph.metadata.of(member)?.name)));
    const takeOfClass = ({ layer }: LayerPart): number | undefined => {
      const index = unnamed.findIndex(
        (member) => this.graph.metadata.of(member)?.class_name === (layer.registered_name ?? layer.class_name),
      );
      return index < 0 ? undefined : unnamed.splice(index, 1)[0];
    };
    return parts.map((part) => byName.get(part.name) ?? takeOfClass(part));
  }

  private sublayerOf(id: number, { key }: LayerPart, index: number): number | undefined {
    const [attribute, member] = key.split('/');
    const found = this.graph.child(id, attribute, `_${attribute}`, attribute.replace('_lookup', '_index_lookup'));
    return member === undefined ? found : this.graph.child(found, String(index));
  }

  private async readTable({ declaration, config, layer }: LayerPart, id: number, state: ObjectState): Promise<void> {
    const lookup = state.children.get('_lookup_layer');
    const isText = declaration?.name === 'TextVectorization';
    // Keras 3 stores a TextVectorization's table twice.
    if (isText && lookup)
      Object.assign(state, { assets: new Map(lookup.assets), variables: new Map(lookup.variables) });
    if (declaration?.name.endsWith('Lookup')) {
      const saved = this.graph.metadata.of(id)?.config;
      const isInner = layer.config.name === undefined && isJsonObject(saved);
      const vocabulary = await this.vocabularies.read(id, isInner ? { ...config, ...saved } : config);
      if (vocabulary) state.assets.set('vocabulary.txt', vocabulary);
      const weights = this.graph.array(this.graph.child(id, 'idf_weights', 'tf_idf_weights'));
      if (weights) state.variables.set('idf_weights', weights);
    }
    if (!isText && !declaration?.name.endsWith('Lookup')) return;
    // A path in the config is one on the machine that saved the model.
    if (typeof config.vocabulary === 'string' && state.assets.size) layer.config.vocabulary = null;
    else if (config.vocabulary) for (const holder of [state, lookup]) holder?.assets.clear();
  }

  /** The attributes' names are those under which Keras 3 stores a custom layer's sublayers. */
  private async readCustom(state: ObjectState, id: number, depth: number): Promise<void> {
    const variables = new Set<number>();
    await this.readMembers(state, id, variables, depth);
    const ordered = [...variables].sort(
      (a, b) => Number(this.graph.isTrainable(b)) - Number(this.graph.isTrainable(a)),
    );
    for (const array of ordered.map((variable) => this.graph.array(variable))) {
      if (array) state.variables.set(String(state.variables.size), array);
    }
  }

  private async readMembers(state: ObjectState, id: number, variables: Set<number>, depth: number): Promise<void> {
    checkLimit(this.limits, 'maxNesting', depth, 'The depth of lists inside a layer', this.graph.metadata.source);
    const { graph } = this;
    const isLayer = graph.metadata.of(id) !== undefined;
    const layers: [string, number, KerasObjectConfig][] = [];
    for (const { name, nodeId } of graph.children(id).filter((child) => !isLayer || !BOOKKEEPING.test(child.name))) {
      const metadata = graph.metadata.of(nodeId);
      if (graph.keyOf(nodeId, 'VARIABLE_VALUE')) variables.add(nodeId);
      // A metric has metadata too, but nothing to train.
      else if (metadata && 'trainable' in metadata)
        layers.push([name, nodeId, upgradeConfig(configOf(metadata), { version: '2' })]);
      else if (!metadata && graph.isContainer(nodeId) && !this.containers.has(nodeId)) {
        this.containers.add(nodeId);
        const container = emptyState();
        await this.readMembers(container, nodeId, variables, depth + 1);
        if (holdsData(container)) state.children.set(name, container);
      }
    }
    const groups = withGroupNames(layers.map(([, , config]) => config));
    for (const [index, [name, nodeId, config]] of layers.entries()) {
      state.children.set(isLayer ? name : groups[index][1], await this.read(partsOf(config, false), nodeId, depth + 1));
    }
  }
}
