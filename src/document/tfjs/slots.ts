// The places that a model's config has for weights.
import { declarationOf, withDefaults } from '../../config/catalog.js';
import { type KerasObjectConfig, layerNameOf } from '../../config/object-config.js';
import { emptyState, ensureChild, type ObjectState } from '../model-document.js';
import { checkedEntriesOf, isOpEntry, sublayersOf, withGroupNames } from '../structure.js';

export interface Slot {
  /** The layer that has the variable, which may lie inside the one that the model lists. */
  readonly layer: KerasObjectConfig;
  readonly state: ObjectState;
  readonly key: string;
  readonly name: string;
  /** The way there from the listed layer, such as `forward_layer/cell`. */
  readonly path: string;
}

/** A layer that a model lists. */
export interface Owner {
  readonly layer: KerasObjectConfig;
  readonly state: ObjectState;
  readonly name: string;
  /** The states of its model's layers, if that keeps them by name. */
  readonly siblings: Map<string, ObjectState> | undefined;
  /** The names of the models and wrappers around it, outermost first. */
  readonly ancestors: readonly string[];
  /** The names of the layers inside it, which some releases use in place of its own. */
  readonly aliases: string[];
  readonly slots: Slot[];
  /** The custom layer that it is or wraps, which takes whatever weights are left. */
  custom?: { layer: KerasObjectConfig; state: ObjectState };
}

function addSlots(layer: KerasObjectConfig, state: ObjectState, path: string, owner: Owner, owners: Owner[]): void {
  if (checkedEntriesOf(layer)) {
    const groups = ensureChild(state, 'layers');
    for (const [entry, group] of withGroupNames(checkedEntriesOf(layer) ?? [])) {
      addOwner(entry, ensureChild(groups, group), [...owner.ancestors, owner.name, layerNameOf(layer)], owners);
    }
    return;
  }
  const declaration = declarationOf(layer, 'layer');
  if (!declaration) {
    owner.custom ??= { layer, state };
    return;
  }
  const config = withDefaults(declaration, layer.config);
  const names = [...(declaration.weights?.(config) ?? []), ...(declaration.state?.(config) ?? [])];
  for (const [key, name] of names.filter((each) => typeof each === 'string').entries()) {
    owner.slots.push({ layer, state, key: String(key), name, path });
  }
  for (const [step, sublayer] of sublayersOf(layer)) {
    const name = layerNameOf(sublayer);
    const direction = /^(forward|backward)_layer$/.exec(step)?.[1];
    if (direction) owner.aliases.push(`${direction}_${name.replace(/^(?:forward|backward)_/, '')}`);
    if (step === 'layer') owner.aliases.push(name);
    addSlots(sublayer, ensureChild(state, step), path ? `${path}/${step}` : step, owner, owners);
  }
}

function addOwner(
  layer: KerasObjectConfig,
  state: ObjectState,
  ancestors: string[],
  owners: Owner[],
  siblings?: Map<string, ObjectState>,
): void {
  const name = layerNameOf(layer);
  const entries = siblings ? checkedEntriesOf(layer) : undefined;
  if (entries) {
    state.layers = new Map();
    for (const entry of entries.filter((each) => !isOpEntry(each))) {
      const inner = emptyState();
      state.layers.set(layerNameOf(entry), inner);
      addOwner(entry, inner, [...ancestors, name], owners, state.layers);
    }
    return;
  }
  const owner: Owner = { layer, state, name, siblings, ancestors, aliases: [], slots: [] };
  owners.push(owner);
  addSlots(layer, state, '', owner, owners);
}

/** Lays out `state` for the model, without values, and lists the layers that can take weights. */
export function ownersOf(model: KerasObjectConfig, state: ObjectState): Owner[] {
  const owners: Owner[] = [];
  addOwner(model, state, [], owners, new Map());
  return owners.filter(({ slots, custom }) => slots.length || custom);
}
