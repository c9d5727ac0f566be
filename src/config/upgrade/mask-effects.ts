// What each class did with a mask in Keras 2.
import { declarationOf } from '../catalog.js';
import { planGraph } from '../graph-plan.js';
import { isJsonObject } from '../json.js';
import { type KerasObjectConfig, type LayerEntry, layerEntriesOf, layerNameOf } from '../object-config.js';
import { historiesIn } from './tensors.js';

export const RECURRENT = /^(RNN|SimpleRNN|LSTM|GRU|ConvLSTM[123]D|Bidirectional)$/;
export const ATTENDS = /^(Additive)?Attention$/;
export const MERGES = /^(Add|Subtract|Multiply|Average|Maximum|Minimum|Concatenate)$/;
/** In Keras 3 these leave masked inputs out of the result. */
export const MERGES_BY_MASK = /^(Multiply|Maximum|Minimum)$/;
export const PASSES_ON =
  /Dropout|Attention$|^(Activation|ActivityRegularization|(Batch|Layer|Group|Unit)Normalization|Dense|ELU|GaussianNoise|Identity|(Leaky|P)?ReLU|Softmax|TimeDistributed)$/;

export function makesMask({ class_name, config }: KerasObjectConfig): boolean {
  return class_name === 'Masking' || config.mask_zero === true;
}

export function readsMask({ class_name }: KerasObjectConfig): boolean {
  return RECURRENT.test(class_name) || /Attention$|^GlobalAveragePooling1D$/.test(class_name);
}

export function passesMaskOn({ class_name, config }: KerasObjectConfig): boolean {
  const loop = isJsonObject(config.layer) && isJsonObject(config.layer.config) ? config.layer.config : config;
  return RECURRENT.test(class_name) ? Boolean(loop.return_sequences) : PASSES_ON.test(class_name);
}

/** The output has the input's mask, or none, or the one that this layer makes of the input. */
type MaskEffect = 'passes' | 'ends' | KerasObjectConfig;

function effectAfter(entry: LayerEntry, sources: (MaskEffect | undefined)[], isFirst: boolean): MaskEffect | undefined {
  if (makesMask(entry)) return isFirst ? entry : undefined;
  const kind = declarationOf(entry, 'layer')?.kind;
  if (kind === 'op') return undefined;
  const inner = layerEntriesOf(entry) ? maskEffectOf(entry) : undefined;
  if (inner && inner !== 'passes') return inner === 'ends' || isFirst ? inner : undefined;
  if (!inner && kind !== 'layer') return undefined;
  if (!MERGES.test(entry.class_name)) return inner || passesMaskOn(entry) ? sources[0] : 'ends';
  const distinct = [...new Set(sources)].filter((source) => source !== 'ends');
  const joinsSteps = entry.config.axis === 1 || entry.config.axis === -2;
  if (distinct.length === 0) return 'ends';
  return distinct.length === 1 && !joinsSteps ? distinct[0] : undefined;
}

/** For a model of one input and one output. Undefined where the config does not tell. */
export function maskEffectOf(model: KerasObjectConfig): MaskEffect | undefined {
  const entries = (layerEntriesOf(model) ?? []).filter(({ class_name }) => class_name !== 'InputLayer');
  if (!model.config.output_layers) {
    return entries.reduce<MaskEffect | undefined>(
      (effect, entry, i) => effectAfter(entry, [effect], i === 0),
      'passes',
    );
  }
  const [inputs, outputs] = [model.config.input_layers, model.config.output_layers].map((ends) =>
    historiesIn(ends, true),
  );
  if (inputs.length !== 1 || outputs.length !== 1) return undefined;
  const byName = new Map(entries.map((entry) => [layerNameOf(entry), entry]));
  const effects = new Map<string, MaskEffect | undefined>([[inputs[0][0], 'passes']]);
  for (const { layerName, nodeIndex, node } of planGraph(model.config, 'config')) {
    const entry = byName.get(layerName);
    const sources = historiesIn(node.args[0]).map(([name]) => name);
    if (!entry) continue;
    const effect = effectAfter(
      entry,
      sources.map((name) => effects.get(name)),
      sources[0] === inputs[0][0],
    );
    effects.set(layerName, nodeIndex === 0 || effect === effects.get(layerName) ? effect : undefined);
  }
  const [[last, , output]] = outputs;
  return output === 0 ? effects.get(last) : undefined;
}
