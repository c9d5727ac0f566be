import { warn } from '../../common/warnings.js';
import type { JsonObject } from '../../config/json.js';
import type { ModelDocument } from '../../document/model-document.js';
import { byteLengthOf, type StoredArray } from '../../document/stored-array.js';
import type { Obstacle } from '../io/content.js';
import { baseOf } from './lowering/arrays.js';
import { lowerModel } from './lowering/lower-model.js';
import { describeOriginal } from './original.js';
import { type StockTopology, stockTopology } from './topology.js';

export type WeightSpec = { name: string; shape: number[]; dtype: 'float32' | 'int32'; group?: 'optimizer' };

/** A model in tfjs's format, before it is cut into files or given to an IO handler. */
export interface Artifacts {
  /** All of `model.json` but the manifest. */
  header: JsonObject;
  /** Each array takes whole words of four bytes: zeros fill up the last. */
  weights: { spec: WeightSpec; array: StoredArray }[];
  /** Empty if stock tfjs computes the model. */
  obstacles: Obstacle[];
}

const MOST_LAYERS_NAMED = 5;

/** tfjs quotes the name of a class that it does not know, so the name can tell the user what to do. */
function refusingTopology(obstacles: readonly Obstacle[]): StockTopology {
  const classes = [...new Set(obstacles.map(({ className }) => className))].slice(0, MOST_LAYERS_NAMED);
  const message = `(load this model with loadModel from the package kerasmith: TensorFlow.js cannot compute its ${classes.join(', ')})`;
  return { config: { class_name: message, config: {} }, weights: [] };
}

function warnOfObstacles(obstacles: readonly Obstacle[]): void {
  const lines = obstacles.map(({ layer, className, reason }) => `\n  "${layer}" (${className}): ${reason}`).join('');
  if (lines)
    warn(`This model.json needs kerasmith at load time: use loadModel, as tf.loadLayersModel refuses it.${lines}`);
}

/** As in tfjs, the optimizer's state is left out unless it is asked for: it would triple the download. */
export function artifactsOf(whole: ModelDocument, includeOptimizer = false): Artifacts {
  const children = new Map(
    [...(whole.state?.children ?? [])].filter(([name]) => includeOptimizer || name !== 'optimizer'),
  );
  const document = { ...whole, state: whole.state && { ...whole.state, children } };
  const lowered = lowerModel(document);
  const obstacles = Array.isArray(lowered) ? lowered : [];
  warnOfObstacles(obstacles);
  const stock = Array.isArray(lowered)
    ? refusingTopology(lowered)
    : stockTopology(lowered, document.config.class_name === 'Sequential');
  const weights: Artifacts['weights'] = stock.weights.map(({ name, array }) => ({
    spec: { name, shape: [...array.shape], dtype: 'float32' },
    array,
  }));
  const names = new Map(weights.map(({ spec, array }) => [baseOf(array), spec.name]));

  // tfjs refuses a weight that no layer has, unless it is an optimizer's. Those it drops, as the file names no optimizer.
  function store(array: StoredArray): string {
    const name = names.get(array) ?? `kerasmith/${weights.length}`;
    if (names.has(array)) return name;
    const type =
      array.dtype === 'float32'
        ? { shape: [...array.shape], dtype: array.dtype }
        : { shape: [Math.ceil(byteLengthOf(array) / 4)], dtype: 'int32' as const };
    weights.push({ spec: { name, ...type, group: 'optimizer' }, array });
    names.set(array, name);
    return name;
  }

  const { userDefinedMetadata } = document.metadata;
  const modelTopology = {
    backend: 'tensor_flow.js',
    model_config: stock.config,
    kerasmith: describeOriginal(document, stock.config, store),
  };
  const header = { format: 'layers-model', generatedBy: 'kerasmith', convertedBy: null, modelTopology };
  return { header: userDefinedMetadata ? { ...header, userDefinedMetadata } : header, weights, obstacles };
}
