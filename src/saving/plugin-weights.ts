import { wrapError } from '../common/errors.js';
import { cloneJson } from '../config/json.js';
import { instanceOrigins } from '../config/origins.js';
import { emptyState, ensureChild, type ObjectState } from '../document/model-document.js';
import type { StoredArray } from '../document/stored-array.js';

function arraysByPath(state: ObjectState, prefix: string): [string, StoredArray][] {
  const own = [
    ...state.variables,
    ...(state.variables.size || state.children.size
      ? []
      : (state.flat ?? []).map(({ array }, i) => [String(i), array] as const)),
  ];
  const inner = [...state.children].flatMap(([name, child]) => arraysByPath(child, `${prefix}${name}/`));
  return [...own.map(([key, array]): [string, StoredArray] => [prefix + key, array]), ...inner];
}

/** The state with its assets and structure, but no arrays. */
function emptied(state: ObjectState): ObjectState {
  const children = new Map(Array.from(state.children, ([name, child]) => [name, emptied(child)]));
  return { ...emptyState(), assets: state.assets, texts: state.texts, children };
}

/** A layer's stored state after the weight migrations of its plugin that the file has not seen. They run once. */
export function withMigratedWeights(layer: object, state: ObjectState): ObjectState {
  const steps = instanceOrigins.get(layer)?.pendingSteps.splice(0) ?? [];
  if (steps.length === 0) return state;
  let arrays = new Map(arraysByPath(state, ''));
  for (const [step, oldConfig] of steps) {
    try {
      const returned = step.weights?.(arrays, cloneJson(oldConfig));
      if (returned instanceof Map) arrays = returned;
    } catch (error) {
      throw wrapError(
        error,
        'CALL_FAILED',
        `The migration of the weights of "${step.object}" to ${step.version} failed`,
      );
    }
  }
  const result = emptied(state);
  if (state.flat && !state.variables.size && !state.children.size) {
    result.flat = [...arrays].sort(([a], [b]) => Number(a) - Number(b)).map(([name, array]) => ({ name, array }));
    return result;
  }
  for (const [path, array] of arrays) {
    const cut = path.lastIndexOf('/');
    (cut < 0 ? result : ensureChild(result, path.slice(0, cut))).variables.set(path.slice(cut + 1), array);
  }
  return result;
}
