import { KerasmithError } from '../../common/errors.js';
import { warn } from '../../common/warnings.js';
import type { Json } from '../../config/json.js';
import { type KerasObjectConfig, type LayerEntry, layerNameOf } from '../../config/object-config.js';
import { kerasOrderOf } from '../../document/layer-order.js';
import { emptyState, type ObjectState } from '../../document/model-document.js';
import { checkedEntriesOf, childAt, holdsData, sublayersOf, withGroupNames } from '../../document/structure.js';
import { recordedNames } from './state-tree.js';

/** A place in the config where a layer's state is stored. */
export interface Placement {
  layer: KerasObjectConfig;
  state: ObjectState;
  /** Whether it is an entry of a model, rather than the inside of a wrapper. */
  isEntry: boolean;
}

function withChild(state: ObjectState, [name, ...rest]: string[], child: ObjectState): ObjectState {
  const inner = rest.length ? withChild(state.children.get(name) ?? emptyState(), rest, child) : child;
  return { ...state, children: new Map(state.children).set(name, inner) };
}

const makesMasks = (entry: LayerEntry): boolean => entry.class_name === 'Masking' || entry.config.mask_zero === true;

class Positioner {
  readonly placements: Placement[] = [];
  hasMovedWeights = false;

  constructor(private readonly keepFlat: boolean) {}

  place(layer: KerasObjectConfig, state: ObjectState, isEntry: boolean): ObjectState {
    if (!this.keepFlat && state.flat?.length && !holdsData({ ...state, flat: undefined })) {
      throw new KerasmithError(
        'UNSUPPORTED',
        `Only its class can tell where the weights of "${layer.config.name}" go`,
        {
          remedy: 'Load the model with that class, and save the loaded model.',
        },
      );
    }
    this.placements.push({ layer, state, isEntry });
    const entries = checkedEntriesOf(layer);
    let placed: ObjectState = { ...state, layers: undefined };
    if (entries) placed = withChild(placed, ['layers'], this.placeEntries(layer, entries, state));
    else if (state.layers?.size) this.refuseStrays(layer, [...state.layers]);
    for (const [path, sublayer] of entries ? [] : sublayersOf(layer)) {
      const inner = childAt(state, path);
      if (inner) placed = withChild(placed, path.split('/'), this.place(sublayer, inner, false));
    }
    recordedNames.set(placed, String(layer.config.name ?? ''));
    return placed;
  }

  private placeEntries(model: KerasObjectConfig, entries: LayerEntry[], state: ObjectState): ObjectState {
    const others = new Map(state.children.get('layers')?.children);
    const byName = new Map(state.layers);
    for (const [entry, group] of state.layers ? [] : withGroupNames(entries)) {
      byName.set(layerNameOf(entry), others.get(group) ?? emptyState());
      others.delete(group);
    }
    const ordered = kerasOrderOf(model);
    const weighted = (list: LayerEntry[]): LayerEntry[] =>
      list.filter((entry) => holdsData(byName.get(layerNameOf(entry))));
    if (ordered.some((entry, i) => entry !== entries[i])) {
      const before = weighted(entries);
      this.hasMovedWeights ||= weighted(ordered).some((entry, i) => entry !== before[i]);
    }
    if (ordered !== entries && entries.some(makesMasks)) {
      warnOfOlderOrder(model, weighted(ordered), weighted(kerasOrderOf(model, { recordsAllMasks: true })));
    }
    model.config.layers = ordered as Json[];
    const list = emptyState();
    for (const [entry, group] of withGroupNames(ordered)) {
      list.children.set(group, this.place(entry, byName.get(layerNameOf(entry)) ?? emptyState(), true));
      byName.delete(layerNameOf(entry));
    }
    this.refuseStrays(model, [...byName, ...[...others].filter(([group]) => list.children.has(group))]);
    for (const [group, other] of others) if (!list.children.has(group)) list.children.set(group, other);
    return list;
  }

  private refuseStrays(model: KerasObjectConfig, states: [string, ObjectState][]): void {
    const names = states.filter(([, state]) => holdsData(state)).map(([name]) => `"${name}"`);
    if (names.length === 0) return;
    throw new KerasmithError(
      'WEIGHTS_MISMATCH',
      `There are weights for ${names.join(', ')}, but the model "${model.config.name}" has no such layer`,
      { remedy: 'Rename or remove a layer together with its state, as renameLayer and removeLayer do.' },
    );
  }
}

function warnOfOlderOrder(model: KerasObjectConfig, present: LayerEntry[], older: LayerEntry[]): void {
  const groups = new Map(withGroupNames(older));
  const moved = withGroupNames(present).filter(([entry, group]) => groups.get(entry) !== group);
  if (moved.length === 0) return;
  warn(
    `Older Keras 3 releases order the masked layers of "${model.config.name}" in another way, and would mix up the ` +
      `weights of ${moved.map(([entry]) => `"${layerNameOf(entry)}"`).join(', ')}. Open this file in Keras 3.15 or later.`,
  );
}

/**
 * A copy of the state with its layers in the groups where Keras will look for them. It puts the layers of `model` in
 * that order too, in place. A shared layer is stored at each of its places.
 */
export function positionLayerStates(
  model: KerasObjectConfig,
  state: ObjectState,
  { keepFlat = false } = {},
): { state: ObjectState; placements: Placement[] } {
  const positioner = new Positioner(keepFlat);
  const placed = positioner.place(model, state, false);
  // Its first two variables are the step count and the learning rate. The others follow the order of the layers.
  if (positioner.hasMovedWeights && (state.children.get('optimizer')?.variables.size ?? 0) > 2) {
    warn("Keras orders these layers differently from the optimizer's state, which is therefore left out.");
    placed.children.delete('optimizer');
  }
  return { state: placed, placements: positioner.placements };
}
