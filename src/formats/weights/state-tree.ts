import { warn } from '../../common/warnings.js';
import { emptyState, ensureChild, type ObjectState } from '../../document/model-document.js';
import { ensureGroup, type H5Group, h5Dataset, h5Group, putNode, stringAttribute } from '../hdf5/tree.js';

const VARIABLES = 'vars';

/** The name that Keras recorded for the object that a state came from. It is there to be read by people. */
export const recordedNames = new WeakMap<ObjectState, string>();

/** Keras 2 on Windows joined its paths with backslashes, which HDF5 took for part of a name. */
export const slashed = (path: string): string => path.replaceAll('\\', '/');

function addVariables(state: ObjectState, group: H5Group, prefix: string): void {
  const isNumbered = (key: string): boolean => /^\d+$/.test(key);
  const byNumber = (a: string, b: string): number =>
    isNumbered(a) && isNumbered(b) ? Number(a) - Number(b) : Number(isNumbered(b)) - Number(isNumbered(a));
  for (const [key, node] of [...group.children].sort(([a], [b]) => byNumber(a, b))) {
    if (node.kind === 'group') addVariables(state, node, `${prefix}${key}/`);
    else if (node.kind === 'dataset') state.variables.set(prefix + key, node.array);
    else state.texts = (state.texts ?? new Map()).set(prefix + key, { shape: node.shape, values: node.values });
  }
}

/** Adds the contents of a weights file, as it is laid out, to `state`. */
export function stateOfTree(group: H5Group, state = emptyState()): ObjectState {
  for (const [name, node] of group.children) {
    if (node.kind !== 'group') warn(`The dataset "${name}" belongs to no layer's variables, and is left out.`);
    else if (name !== VARIABLES) stateOfTree(node, ensureChild(state, slashed(name)));
    else {
      addVariables(state, node, '');
      const recorded = stringAttribute(node, 'name');
      if (recorded !== undefined) recordedNames.set(state, recorded);
    }
  }
  return state;
}

/** The weights file for a state whose layers are in positional groups. */
export function treeOfState(state: ObjectState, group = h5Group()): H5Group {
  const name = recordedNames.get(state);
  if (name !== undefined || state.variables.size > 0 || state.texts) {
    const variables = ensureGroup(group, VARIABLES);
    if (name !== undefined) variables.attributes.set('name', name);
    for (const [key, array] of state.variables) putNode(variables, key, h5Dataset(array));
    for (const [key, text] of state.texts ?? []) {
      putNode(variables, key, { kind: 'strings', attributes: new Map(), ...text });
    }
  }
  for (const [key, child] of state.children) treeOfState(child, ensureGroup(group, key));
  return group;
}
