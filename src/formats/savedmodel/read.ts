import { KerasmithError } from '../../common/errors.js';
import { cloneJson, type JsonObject } from '../../config/json.js';
import { type KerasObjectConfig, layerEntriesOf } from '../../config/object-config.js';
import { classConfigsDeep } from '../../config/upgrade/classes.js';
import { upgradeConfig } from '../../config/upgrade/index.js';
import { checkLayerCount } from '../../document/document-limits.js';
import { checkLimit, type Limits } from '../../document/limits.js';
import type { ModelDocument } from '../../document/model-document.js';
import { splitOptimizerList, withOptimizerState } from '../../document/old-optimizer.js';
import type { StoredArray } from '../../document/stored-array.js';
import { partsOf } from '../../document/weight-slots.js';
import type { FormatInput } from '../format.js';
import type { ReadContext } from '../io/download.js';
import { Checkpoint } from './checkpoint.js';
import { type Decoded, MetaGraph, SavedMetadata, SavedModel } from './messages.js';
import { KerasMetadata, ObjectGraph } from './object-graph.js';
import { configOf, StateReader, UNSAVED_CONFIG } from './state.js';
import { VocabularyReader } from './vocabulary.js';

const METADATA = 'keras_metadata.pb';

/** Up to TensorFlow 2.4 the metadata lay in `saved_model.pb`. */
async function readMetadata(
  { file, files }: FormatInput,
  saved: Decoded<typeof MetaGraph>,
  limits: Limits,
): Promise<KerasMetadata> {
  if (!(await files.find(METADATA))) {
    const texts = saved.objectGraph.nodes.map(({ userObject }, id) => [id, userObject?.metadata ?? ''] as const);
    return new KerasMetadata(new Map(texts), file.name, limits);
  }
  const source = await files.open(METADATA);
  checkLimit(limits, 'maxConfigBytes', source.size, 'The size of the metadata', source.name);
  const { nodes } = SavedMetadata.decode(source.read(), source.name);
  return new KerasMetadata(new Map(nodes.map(({ nodeId, metadata }) => [nodeId, metadata])), source.name, limits);
}

function withoutMetadata(path: string): KerasmithError {
  return new KerasmithError(
    'UNSUPPORTED',
    `This SavedModel has no Keras metadata (${METADATA}): it holds a TensorFlow graph, from which no layers can be rebuilt`,
    {
      path,
      remedy:
        "That is what tf.saved_model.save and Keras 3's model.export write. Save the model itself with model.save, as .keras.",
    },
  );
}

function modelConfigOf(metadata: JsonObject): KerasObjectConfig {
  const model = configOf(cloneJson(metadata));
  for (const { config } of classConfigsDeep(model)) delete config[UNSAVED_CONFIG];
  if (model.class_name === 'Sequential') model.config.build_input_shape ??= metadata.build_input_shape ?? null;
  // A subclass that only builds a graph in its constructor is that graph.
  else if (metadata.is_graph_network && layerEntriesOf(model)) model.class_name = 'Functional';
  return model;
}

function addOptimizerState(document: ModelDocument, graph: ObjectGraph): ModelDocument {
  const optimizer = graph.child(0, 'optimizer');
  const iterations = graph.array(graph.child(optimizer, 'iter', '_iterations'));
  if (optimizer === undefined || !iterations) return document;
  const listed = graph
    .children(graph.child(optimizer, '_variables'))
    .flatMap(({ nodeId }) => graph.array(nodeId) ?? []);
  if (listed.length) return withOptimizerState(document, splitOptimizerList(document, listed, { isInterleaved: true }));
  const slots = new Map<StoredArray, StoredArray[]>();
  for (const { variableId, slotId } of graph.slotsOf(optimizer)) {
    const [weight, slot] = [graph.array(variableId), graph.array(slotId)];
    if (weight && slot && !slots.get(weight)?.push(slot)) slots.set(weight, [slot]);
  }
  return withOptimizerState(document, { iterations, slots });
}

/** Rebuilds the layers of a Keras 2 SavedModel from its metadata and its checkpoint. No graph in it is run. */
export async function readSavedModel(input: FormatInput, { limits }: ReadContext): Promise<ModelDocument> {
  const { file, files } = input;
  const [saved = MetaGraph.empty()] = SavedModel.decode(file.read(), file.name).metaGraphs;
  const metadata = await readMetadata(input, saved, limits);
  const root = metadata.of(0);
  if (!root) throw withoutMetadata(files.name);
  const version = typeof root.keras_version === 'string' ? root.keras_version : undefined;
  const config = upgradeConfig(modelConfigOf(root), {
    version: version ?? '2',
    trainingConfig: root.training_config,
    source: metadata.source,
  });
  checkLayerCount(config, limits);
  const graph = new ObjectGraph(saved, metadata, await Checkpoint.open(files, limits));
  const state = await new StateReader(graph, new VocabularyReader(graph, files), limits).read(partsOf(config), 0);
  return addOptimizerState({ config, state, metadata: {}, origin: { format: 'savedmodel', version } }, graph);
}
