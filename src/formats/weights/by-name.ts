import { jsonEquals } from '../../config/json.js';
import { type KerasObjectConfig, type LayerEntry, layerNameOf } from '../../config/object-config.js';
import { kerasOrderOf } from '../../document/layer-order.js';
import { emptyState, ensureChild, type ObjectState } from '../../document/model-document.js';
import {
  checkedEntriesOf,
  childAt,
  holdsData,
  isGivenTo,
  sublayersOf,
  withGroupNames,
} from '../../document/structure.js';
import { groupsOfKeras2, upgradeKeras2State } from './keras2.js';
import { recordedNames } from './state-tree.js';

interface Mention {
  layer: KerasObjectConfig;
  state: ObjectState;
}

/** Where the names in the file show that the config was reordered since, Keras's own order holds. */
function groupsOfKeras3(model: KerasObjectConfig, entries: LayerEntry[], list: ObjectState): [LayerEntry, string][] {
  const isNamedOtherwise = ([entry, group]: [LayerEntry, string]): boolean => {
    const state = list.children.get(group);
    return state !== undefined && (recordedNames.get(state) ?? layerNameOf(entry)) !== layerNameOf(entry);
  };
  const asListed = withGroupNames(entries);
  return asListed.some(isNamedOtherwise) ? withGroupNames(kerasOrderOf(model)) : asListed;
}

/** Turns Keras's positional groups into states by layer name, and finds the layers that are shared. */
class LayerMatcher {
  private readonly byId = new Map<number, Mention>();
  private readonly byName = new Map<unknown, Mention>();
  private lastId = 0;

  constructor(private readonly isKeras2: boolean) {}

  /** `isNamed` is false inside a wrapper, where the groups stay positional. */
  match(layer: KerasObjectConfig, state: ObjectState, isNamed: boolean): void {
    const entries = checkedEntriesOf(layer);
    if (this.isKeras2) upgradeKeras2State(layer, state);
    if (entries) this.matchEntries(layer, entries, state, isNamed);
    for (const [path, sublayer] of entries ? [] : sublayersOf(layer)) {
      const stored = findSublayer(state, path);
      // A sublayer that its owner makes for itself, or copies, cannot be shared.
      if (!isGivenTo(layer, sublayer) || layer.class_name === 'Bidirectional') {
        if (stored) this.match(sublayer, stored, false);
        continue;
      }
      const found = this.stateOf(sublayer, stored, false);
      if (found) parentAt(state, path).children.set(lastOf(path), found);
    }
  }

  private matchEntries(model: KerasObjectConfig, entries: LayerEntry[], state: ObjectState, isNamed: boolean): void {
    const list = state.children.get('layers') ?? emptyState();
    const groups = this.isKeras2
      ? groupsOfKeras2(entries, list, (entry) => this.earlierMention(entry) !== undefined)
      : groupsOfKeras3(model, entries, list);
    const states = new Map<string, ObjectState>();
    for (const [entry, group] of groups) {
      const found = this.stateOf(entry, list.children.get(group), isNamed);
      list.children.delete(group);
      states.set(layerNameOf(entry), found ?? emptyState());
    }
    // What matches no layer stays, for a load to report and a conversion to keep.
    for (const [group, rest] of list.children) if (!holdsData(rest)) list.children.delete(group);
    if (isNamed) state.layers = states;
    for (const [entry, group] of isNamed ? [] : withGroupNames(entries)) {
      list.children.set(group, states.get(layerNameOf(entry)) ?? emptyState());
    }
    if (list.children.size > 0) state.children.set('layers', list);
    else state.children.delete('layers');
  }

  /** Keras stores a shared layer only where it first meets it, and does not always give that mention its id. */
  private stateOf(
    layer: KerasObjectConfig,
    stored: ObjectState | undefined,
    isNamed: boolean,
  ): ObjectState | undefined {
    const id = layer.shared_object_id;
    const earlier = stored ? this.byId.get(id ?? Number.NaN) : this.earlierMention(layer);
    if (earlier) {
      shareIds(earlier.layer, layer, () => --this.lastId);
      return earlier.state;
    }
    if (!stored) return undefined;
    const mention = { layer, state: stored };
    if (typeof id === 'number') this.byId.set(id, mention);
    this.byName.set(layer.config.name, mention);
    this.match(layer, stored, isNamed);
    return stored;
  }

  private earlierMention(layer: KerasObjectConfig): Mention | undefined {
    const namesake = this.byName.get(layer.config.name);
    const isSame = namesake?.layer.class_name === layer.class_name && sameApartFromIds(namesake.layer, layer);
    return this.byId.get(layer.shared_object_id ?? Number.NaN) ?? (isSame ? namesake : undefined);
  }
}

function withoutIds(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(withoutIds);
  if (typeof value !== 'object' || value === null) return value;
  const members = Object.entries(value).filter(([key]) => key !== 'shared_object_id');
  return Object.fromEntries(members.map(([key, item]) => [key, withoutIds(item)]));
}

const sameApartFromIds = (a: KerasObjectConfig, b: KerasObjectConfig): boolean =>
  jsonEquals(withoutIds(a.config), withoutIds(b.config));

function shareIds(first: KerasObjectConfig, later: KerasObjectConfig, freshId: () => number): void {
  first.shared_object_id ??= later.shared_object_id ?? freshId();
  later.shared_object_id = first.shared_object_id;
}

const lastOf = (path: string): string => path.slice(path.lastIndexOf('/') + 1);
const parentAt = (state: ObjectState, path: string): ObjectState =>
  path.includes('/') ? ensureChild(state, path.slice(0, path.lastIndexOf('/'))) : state;

/** Attributes such as `_query_dense` have gained or lost their underscore between releases. */
function findSublayer(state: ObjectState, path: string): ObjectState | undefined {
  const other = path.startsWith('_') ? path.slice(1) : `_${path}`;
  const moved = state.children.get(other);
  if (moved && !holdsData(childAt(state, path))) {
    state.children.delete(other);
    state.children.set(path, moved);
  }
  return childAt(state, path);
}

/** Changes a state that is laid out as in the file into that of a document. Shared layers get equal ids in `model`. */
export function nameLayerStates(model: KerasObjectConfig, state: ObjectState, isKeras2: boolean): ObjectState {
  new LayerMatcher(isKeras2).match(model, state, true);
  return state;
}
