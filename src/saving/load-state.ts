// Gives each variable of a live model its stored value, or lists all that does not fit.
import { KerasmithError } from '../common/errors.js';
import { emptyState, type ObjectState } from '../document/model-document.js';
import { hasOwnData, holdsData } from '../document/structure.js';
import { loadWeightsByPosition } from '../engine/own-state.js';
import { showShape } from '../engine/specs.js';
import type { AnyLayer } from '../engine/tfjs-internals.js';
import { GraphModel } from '../models/graph-model.js';
import { Model } from '../models/index.js';
import { stateHolderOf } from '../stock/state.js';
import { Metric } from '../training/metrics/metric.js';
import { Optimizer } from '../training/optimizers/optimizer.js';
import { withMigratedWeights } from './plugin-weights.js';

/** State that belongs to a Python twin alone, such as its loss trackers, by path. It is written back on saving. */
export const carriedStates = new WeakMap<AnyLayer, Map<string, ObjectState>>();

const TRAINING_GROUPS: ReadonlySet<string> = new Set(['optimizer', 'metrics']);
const MOST_LISTED = 30;

/** Python's `_dense_1` and JavaScript's `dense1` are the same attribute. */
const plain = (name: string): string => name.replaceAll('_', '').toLowerCase();

function findChild(state: ObjectState | undefined, path: string): ObjectState | undefined {
  return path.split('/').reduce((parent, name) => {
    return parent?.children.get(name) ?? [...(parent?.children ?? [])].find(([key]) => plain(key) === plain(name))?.[1];
  }, state);
}

/** The running total and count of a `keras.metrics.Mean`. */
function isTracker({ variables, children }: ObjectState): boolean {
  return (
    children.size === 0 && variables.size === 2 && [...variables.values()].every((array) => array.shape.length === 0)
  );
}

/** That of a further optimizer, as a GAN has, or of a metric in one of the model's properties. */
function isTrainingState(layer: AnyLayer, name: string): boolean {
  if (!(layer instanceof Model)) return false;
  const held = Object.entries({ ...layer.options, ...layer }).find(([key]) => plain(key) === plain(name))?.[1];
  return held instanceof Optimizer || held instanceof Metric || (held === undefined && /optimizer$/.test(name));
}

class StateMatcher {
  /** A shared layer is met at several places, and stored at one or more of them. */
  readonly matches = new Map<AnyLayer, { state: ObjectState; label: string }>();
  readonly faults: string[] = [];
  private readonly used = new Set<ObjectState>();
  private readonly visits: { layer: AnyLayer; state: ObjectState; label: string }[] = [];

  match(layer: AnyLayer, stored: ObjectState, label: string): void {
    const earlier = this.matches.get(layer);
    if (earlier && (this.used.has(stored) || !holdsData(stored))) return;
    const state = withMigratedWeights(layer, stored);
    if (!earlier || !hasOwnData(earlier.state)) this.matches.set(layer, { state, label });
    this.used.add(stored).add(state);
    this.visits.push({ layer, state, label });
    if (isFlat(state)) return;
    const byName = layer instanceof GraphModel ? state.layers : undefined;
    for (const [path, inner] of stateHolderOf(layer, isWhole(state)).sublayers()) {
      const found = byName ? byName.get(inner.name) : findChild(state, path);
      const name = layer instanceof GraphModel ? inner.name : path;
      this.match(inner, found ?? emptyState(), label ? `${label}/${name}` : name);
    }
  }

  /** Reports the stored weights that no layer took. */
  findLeftovers(): void {
    for (const { layer, state, label } of this.visits) {
      for (const [name, child] of [...state.children, ...(state.layers ?? [])]) {
        if (layer instanceof Model && TRAINING_GROUPS.has(name) && state.children.get(name) === child) continue;
        if (!this.used.has(child) && (isTracker(child) || isTrainingState(layer, name)))
          carriedStates.set(layer, new Map(carriedStates.get(layer)).set(name, child));
        else this.reportUnused(child, label ? `${label}/${name}` : name);
      }
    }
  }

  private reportUnused(state: ObjectState, label: string): void {
    if (this.used.has(state)) return;
    const shapes = [...state.variables.values(), ...(state.flat ?? []).map(({ array }) => array)].map(({ shape }) =>
      showShape(shape),
    );
    if (shapes.length) this.faults.push(`${label}: no layer takes the stored weights ${shapes.join(', ')}`);
    for (const [name, child] of [...state.children, ...(state.layers ?? [])])
      this.reportUnused(child, `${label}/${name}`);
  }
}

/** Only an older format's plain list is there, not the tree. */
function isFlat(state: ObjectState): boolean {
  return (
    Boolean(state.flat?.length) && !holdsData({ ...state, flat: undefined, children: withoutTraining(state.children) })
  );
}

const isWhole = (state: ObjectState): boolean => ![...state.children.values()].some((child) => holdsData(child));

function withoutTraining(children: ObjectState['children']): ObjectState['children'] {
  return new Map([...children].filter(([name]) => !TRAINING_GROUPS.has(name)));
}

function loadOne(layer: AnyLayer, state: ObjectState): void {
  if (!isFlat(state)) {
    stateHolderOf(layer, isWhole(state)).loadState(state);
    return;
  }
  const variables = new Map(state.flat?.map(({ array }, i) => [String(i), array]));
  loadWeightsByPosition([...layer.trainableWeights, ...layer.nonTrainableWeights], { variables, assets: state.assets });
}

/** Loads all that fits, and gives a line for each thing that does not. */
export function loadState(model: Model, state: ObjectState): string[] {
  const matcher = new StateMatcher();
  matcher.match(model, state, '');
  for (const [layer, match] of matcher.matches) {
    try {
      loadOne(layer, match.state);
    } catch (error) {
      if (!(error instanceof KerasmithError) || error.code !== 'WEIGHTS_MISMATCH') throw error;
      matcher.faults.push(`${match.label || layer.name}: ${error.reason}`);
    }
  }
  matcher.findLeftovers();
  return matcher.faults;
}

export function listFaults(faults: readonly string[]): string {
  const rest = faults.length > MOST_LISTED ? [`and ${faults.length - MOST_LISTED} more`] : [];
  return [...faults.slice(0, MOST_LISTED), ...rest].map((fault) => `\n  - ${fault}`).join('');
}

export function mismatchError(faults: readonly string[], remedy: string): KerasmithError {
  return new KerasmithError('WEIGHTS_MISMATCH', `The stored weights do not fit the model:${listFaults(faults)}`, {
    remedy,
  });
}
