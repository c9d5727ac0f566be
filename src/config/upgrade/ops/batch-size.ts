import { isJsonObject, type Json } from '../../json.js';
import type { LayerEntry } from '../../object-config.js';
import { asList } from '../edits.js';
import { historyOf } from '../tensors.js';

/** Functions whose result has the first axis of their first argument, provided that a broadcast does not widen it. */
const KEEPS_BATCH =
  /^(image\.(extract_patches|resize|flip_\w+|rgb_to_grayscale)|cast|nn\.\w+|__operators__\.add|math\.(add|subtract|multiply|truediv))$/;

/** Whether `size` is `tf.shape(y)[0]`, for a `y` that has the batch of `tensor`. `entries` are not yet translated. */
export function isBatchSizeOf(tensor: Json, size: Json, entries: ReadonlyMap<string, LayerEntry>): boolean {
  const sourceOf = (value: Json | undefined): { entry?: LayerEntry; first?: Json; index?: Json } => {
    const [name = '', call = 0] = historyOf(asList(value)[0]) ?? [];
    const entry = entries.get(name);
    const node = entry?.inbound_nodes?.[call];
    return { entry, first: node?.args[0], index: node?.kwargs.slice_spec };
  };
  const originOf = (value: Json | undefined): string => {
    let current = value;
    for (let left = entries.size; left > 0; left--) {
      const { entry, first } = sourceOf(current);
      const isOp = entry?.config.function !== undefined || isJsonObject(entry?.config.node_def);
      if (!first || (isOp && !KEEPS_BATCH.test(String(entry?.config.function)))) break;
      current = first;
    }
    return String(historyOf(asList(current)[0]));
  };
  const item = sourceOf(size);
  const shape = sourceOf(item.first);
  const isFirstSize = item.index === 0 && /(^|\.)shape$/.test(String(shape.entry?.config.function));
  return isFirstSize && originOf(shape.first) === originOf(tensor);
}
