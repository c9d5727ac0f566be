import type { KerasObjectConfig, LayerEntry } from '../../config/object-config.js';
import type { ObjectState } from '../../document/model-document.js';
import { groupStemOf, holdsData } from '../../document/structure.js';

/** Where Keras 2.13 and 2.14 came upon a model's layers. */
export const CHECKPOINT_LAYERS = '_layer_checkpoint_dependencies';

/** Moves and drops the groups that Keras 3 has elsewhere or not at all. */
export function upgradeKeras2State(layer: KerasObjectConfig, { children }: ObjectState): void {
  const list = children.get(CHECKPOINT_LAYERS);
  if (list && !holdsData(children.get('layers'))) {
    children.delete(CHECKPOINT_LAYERS);
    children.set('layers', list);
  }
  if (Array.isArray(layer.config.layers)) {
    // The running totals of the last epoch, under whichever attribute came first.
    for (const name of children.keys()) if (/metric|^compiled_loss$/.test(name)) children.delete(name);
  }
  for (const [name, child] of children) if (name !== 'layers' && !holdsData(child)) children.delete(name);
}

/**
 * Keras 2 numbers the layers of a class with gaps: 2.13 and 2.14 count each layer with weights twice, and later ones
 * skip those that were stored elsewhere. The order is what holds in all of them.
 */
export function* groupsOfKeras2(
  entries: readonly LayerEntry[],
  list: ObjectState,
  wasMet: (entry: LayerEntry) => boolean,
): Generator<[LayerEntry, string]> {
  const kinds = new Map<string, { groups: { name: string; number: number }[]; layers: number }>();
  const stems = entries.map(groupStemOf);
  for (const stem of stems) kinds.set(stem, { groups: [], layers: (kinds.get(stem)?.layers ?? 0) + 1 });
  for (const name of list.children.keys()) {
    const [, stem = name, number = 0] = (!kinds.has(name) && /^(.*)_(\d+)$/.exec(name)) || [];
    kinds.get(stem)?.groups.push({ name, number: Number(number) });
  }
  for (const { groups } of kinds.values()) groups.sort((a, b) => b.number - a.number);
  for (const [i, entry] of entries.entries()) {
    const kind = kinds.get(stems[i]);
    const isElsewhere = !kind || (kind.layers-- > kind.groups.length && wasMet(entry));
    yield [entry, (!isElsewhere && kind.groups.pop()?.name) || ''];
  }
}
