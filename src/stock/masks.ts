// A stock model is saved with its own way of masking. These are the two cases in which that way cannot be kept.
import type { LayersModel } from '@tensorflow/tfjs-layers';
import { warn } from '../common/warnings.js';
import { upgradeTfjsConfig } from '../config/upgrade/tfjs/index.js';
import { asGraph } from '../document/tfjs/explicit-masks.js';
import { followMasks } from '../document/tfjs/mask-flow.js';
import { isOwnLayer } from '../engine/calling.js';
import type { AnyLayer } from '../engine/tfjs-internals.js';
import { memberOf } from './parts.js';
import { stateHolderOf } from './state.js';
import { isAllStock, topologyOf } from './topology.js';

/** Under a mask, Keras's classes of these names compute other numbers, or hand the mask on where tfjs's end it. */
const MASKS_OTHERWISE =
  /^(?:GlobalAveragePooling1D|Bidirectional|Add|Multiply|Maximum|Minimum|Concatenate|LeakyReLU|ELU|ThresholdedReLU|Rescaling)$/;

function layersWithin(root: AnyLayer): AnyLayer[] {
  const layers = new Set([root]);
  for (const layer of layers) for (const inner of stateHolderOf(layer).sublayers().values()) layers.add(inner);
  return [...layers];
}

function startsMask(layer: AnyLayer): boolean {
  const options = isOwnLayer(layer) ? (layer.options as object) : layer;
  return layer.getClassName() === 'Masking' || memberOf(options, 'maskZero') === true;
}

const quoted = (names: Iterable<string>): string => [...names].map((name) => `"${name}"`).join(', ');

export function warnOfLeakedMasks(model: LayersModel, caller: string): void {
  if (!isAllStock(model) || !model.layers.some(startsMask)) return;
  const graph = asGraph(upgradeTfjsConfig(topologyOf(model), { isFile: false }));
  const names = quoted(graph ? followMasks(graph).leakedInto : []);
  if (!names) return;
  warn(
    `Stock TensorFlow.js masks ${names} with the mask of an earlier layer, and the result of ${caller} does not, so it differs on padded inputs. ` +
      'To keep those numbers, start from loadModel(await saveModel(model)).',
  );
}

export function warnOfMixedMasks(model: AnyLayer): void {
  const layers = layersWithin(model);
  const doubtful = layers.filter((layer) => !isOwnLayer(layer) && MASKS_OTHERWISE.test(layer.getClassName()));
  if (!doubtful.length || !layers.some(startsMask)) return;
  warn(
    `The stock tfjs layers ${quoted(doubtful.map(({ name }) => name))} are saved as Keras's, which treat masks otherwise. ` +
      "If a mask reaches them, the saved model differs on padded inputs: use kerasmith's layers there.",
  );
}
