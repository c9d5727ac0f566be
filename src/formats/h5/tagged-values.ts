// Keras decodes the JSON of an `.h5` file with a hook that takes Keras 3's tagged values for those of Keras 2.
import { isJsonObject, type Json } from '../../config/json.js';
import { asList, replaceDeep } from '../../config/upgrade/edits.js';
import { sliceConfig } from '../../config/upgrade/ops/shape-rules.js';
import { cannotHold } from './cannot-hold.js';

const isTagged = (value: Json, tag: string): boolean => isJsonObject(value) && value.class_name === tag;

function taggedField(value: Json, key: string): Json | undefined {
  return isJsonObject(value) && isJsonObject(value.config) ? value.config[key] : undefined;
}

/** The arguments of an indexing, with whole axes in place of `...`. */
function withoutEllipsis([tensor, written, ...rest]: Json[]): Json[] {
  const key = asList(written);
  const at = key.findIndex((item) => isTagged(item, '__ellipsis__'));
  const rank = asList(taggedField(tensor, 'shape')).length;
  if (!rank && at < key.length - 1) throw cannotHold('an index with "...", where the rank is not recorded');
  const skipped = Math.max(0, rank - key.filter((item) => item !== null).length + 1);
  return [
    tensor,
    key.toSpliced(at, 1, ...Array.from({ length: Math.min(skipped, rank) }, () => sliceConfig(null, null, null))),
    ...rest,
  ];
}

/** Replaces, in place, the tagged values that the hook would misread. */
export function untagForH5(config: Json): void {
  replaceDeep(config, (value) => {
    if (isTagged(value, '__tuple__') || isTagged(value, '__bytes__')) return taggedField(value, 'value') ?? value;
    const args = isJsonObject(value) && Array.isArray(value.args) ? value.args : [];
    const hasEllipsis = asList(args[1]).some((item) => isTagged(item, '__ellipsis__'));
    return hasEllipsis && isJsonObject(value) ? { ...value, args: withoutEllipsis(args) } : value;
  });
}
