// tfjs's bilinear upsampling puts the samples on the first pixel of each block, and Keras's between pixels. That of tfjs
// is a repetition followed by a moving average that looks ahead, which Keras can say.
import type { JsonObject } from '../../json.js';
import { type KerasObjectConfig, type LayerEntry, layerEntriesOf, layerNameOf } from '../../object-config.js';
import { builtInConfig } from '../classes.js';
import { entriesFor, layerCall, op } from '../expression.js';
import { historiesIn, tensorConfig } from '../tensors.js';

function equivalentModel({
  name,
  trainable = true,
  size: given = 2,
  data_format = 'channels_last',
}: JsonObject): KerasObjectConfig {
  const size = (Array.isArray(given) ? given : [given, given]).map(Number);
  const repetition = { size, data_format, interpolation: 'nearest' };
  const average = { pool_size: size, strides: [1, 1], data_format };
  if (size.every((factor) => factor <= 2)) {
    const layers = [
      builtInConfig('layer', 'UpSampling2D', { name: `${name}_repeat`, ...repetition }),
      builtInConfig('layer', 'AveragePooling2D', { name: `${name}_blend`, ...average, padding: 'same' }),
    ];
    return builtInConfig('model', 'Sequential', { name, trainable, layers });
  }
  // For a wider window, "same" would pad at the start too.
  const margins = [
    [0, 0],
    [0, 0],
  ].toSpliced(data_format === 'channels_last' ? 1 : 2, 0, ...size.map((factor) => [0, factor - 1]));
  const [start, end] = [`${name}_input`, `${name}_blend`];
  const repeated = layerCall('UpSampling2D', repetition, tensorConfig([start, 0, 0]));
  const blended = layerCall(
    'AveragePooling2D',
    { ...average, padding: 'valid' },
    op('Pad', { pad_width: margins, mode: 'symmetric' }, repeated),
  );
  const input = builtInConfig('layer', 'InputLayer', {
    name: start,
    batch_shape: [null, null, null, null],
    dtype: 'float32',
    sparse: false,
  });
  const layers = [{ ...input, name: start, inbound_nodes: [] }, ...entriesFor(blended, end, new Set([start, end]))];
  return builtInConfig('model', 'Functional', {
    name,
    trainable,
    layers,
    input_layers: [start, 0, 0],
    output_layers: [end, 0, 0],
  });
}

/** In place, at any depth of a Keras 3 config. */
export function keepBilinearUpsampling(object: LayerEntry, parent?: KerasObjectConfig): void {
  for (const entry of layerEntriesOf(object) ?? []) keepBilinearUpsampling(entry, object);
  if (object.module !== 'keras.layers') return;
  if (object.class_name === 'TimeDistributed') keepBilinearUpsampling(object.config.layer as LayerEntry);
  if (object.class_name !== 'UpSampling2D' || object.config.interpolation !== 'bilinear') return;
  Object.assign(object, equivalentModel(object.config));
  if (!object.config.output_layers) return;
  // Among the outputs, Keras counts a Functional model's own graph as its first call.
  for (const history of historiesIn(parent?.config.output_layers, true))
    if (history[0] === layerNameOf(object)) history[1]++;
}
