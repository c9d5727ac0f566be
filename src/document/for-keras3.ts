// A document may hold what only older programs could say. These steps rewrite that, just before Keras 3 gets it.

import { KerasmithError } from '../common/errors.js';
import { cloneJson, isJsonObject } from '../config/json.js';
import { type LayerEntry, layerEntriesOf } from '../config/object-config.js';
import { classConfigsDeep } from '../config/upgrade/classes.js';
import { claimName } from '../config/upgrade/edits.js';
import { historiesIn, inputHistoriesOf } from '../config/upgrade/tensors.js';
import { warnOfFixedModes } from '../config/upgrade/training-modes.js';
import { rewriteHardSigmoid } from './hard-sigmoid.js';
import { clashingNamesIn } from './layer-order.js';
import type { ModelDocument, NamedArray, ObjectState } from './model-document.js';
import { arraysIn, statesIn } from './structure.js';
import { warnOfPythonTwins } from './tfjs/python-twins.js';
import { isOpaque, type LayerPart, partsOf, pathsIn, slotsOf, stateAt } from './weight-slots.js';

function copyState(
  state: ObjectState,
  rename: (name: string) => string,
  copies = new Map<ObjectState, ObjectState>(),
): ObjectState {
  const known = copies.get(state);
  if (known) return known;
  const copyAll = (states: Map<string, ObjectState>, keyOf: (key: string) => string): Map<string, ObjectState> =>
    new Map([...states].map(([key, inner]) => [keyOf(key), copyState(inner, rename, copies)]));
  const copy = { ...state, variables: new Map(state.variables), children: copyAll(state.children, String) };
  if (state.layers) copy.layers = copyAll(state.layers, rename);
  copies.set(state, copy);
  return copy;
}

/** Renames, in place, the layers whose names Keras 3 refuses, such as those with a `/`. Gives the new name for an old one. */
function renameRefused(objects: readonly LayerEntry[]): (name: string) => string {
  const taken = new Set(objects.map((object) => String(object.config.name)));
  const slashed = [...taken].filter((name) => name.includes('/'));
  const renames = new Map(slashed.map((name) => [name, claimName(name.replaceAll('/', '_'), taken)]));
  for (const name of objects.flatMap(clashingNamesIn)) renames.set(name, claimName(`${name}_layer`, taken));
  const rename = (name: string): string => renames.get(name) ?? name;
  for (const object of renames.size ? objects : []) {
    if (typeof object.config.name === 'string') object.config.name = rename(object.config.name);
    if (object.name) object.name = rename(object.name);
    const ends = layerEntriesOf(object) && historiesIn([object.config.input_layers, object.config.output_layers], true);
    for (const history of [...inputHistoriesOf(object), ...(ends ?? [])]) history[0] = rename(history[0]);
    const compiled = object.compile_config ?? {};
    for (const [key, byOutput] of Object.entries(compiled)) {
      if (!isJsonObject(byOutput) || 'class_name' in byOutput) continue;
      compiled[key] = Object.fromEntries(Object.entries(byOutput).map(([name, value]) => [rename(name), value]));
    }
  }
  return rename;
}

/** Weights that all have one scope belong to one layer. If that is not this one, Keras counts them and refuses. */
function areOwnWeights(part: LayerPart, flat: readonly NamedArray[]): boolean {
  const scopes = new Set(flat.map(({ name }) => name.slice(0, Math.max(0, name.lastIndexOf('/')))));
  const [scope] = scopes;
  return scopes.size === 1 && !scope.includes(`${part.name}/`);
}

function unplaceable(part: LayerPart, flat: readonly NamedArray[]): KerasmithError {
  const custom = pathsIn(part)
    .map((path) => path.at(-1) ?? part)
    .filter(isOpaque);
  if (!custom.length) {
    return new KerasmithError(
      'WEIGHTS_MISMATCH',
      `The layer "${part.name}" takes ${slotsOf(part).length} weights, but the file has ${flat.length} for it`,
    );
  }
  const classes = [...new Set(custom.map(({ layer }) => layer.class_name))].join(', ');
  return new KerasmithError(
    'UNSUPPORTED',
    `A .keras file stores the weights inside "${part.name}" under attribute names that only the class ${classes} knows`,
    {
      remedy: `Convert to .h5, which keeps their order, and open that in Keras with custom_objects. Or load the model with a JavaScript ${classes} in customObjects, and save it.`,
    },
  );
}

/** Lays out each custom layer's flat list as its own variables, or says why that cannot be done. */
function placeFlatLists({ config, state }: ModelDocument): void {
  const root = partsOf(config);
  for (const path of pathsIn(root)) {
    const part = path.at(-1) ?? root;
    const own = stateAt(state, path);
    const flat = own?.flat;
    if (!own || !flat) continue;
    own.flat = undefined;
    if (arraysIn(own).length || !flat.length) continue;
    if (!isOpaque(part) || !areOwnWeights(part, flat)) throw unplaceable(part, flat);
    own.variables = new Map(flat.map(({ array }, index) => [String(index), array]));
  }
}

/** Keras builds a layer that serves as an activation only at its first run, too late for its weights. */
function addActivationShapes({ config, state }: ModelDocument): void {
  for (const path of pathsIn(partsOf(config), { everyPlace: true })) {
    const part = path.at(-1);
    const slopes = part?.key === 'activation' && !part.isByName && stateAt(state, path)?.variables.get('0');
    if (part && slopes) part.layer.build_config = { input_shape: [null, ...slopes.shape] };
  }
}

/** The document as Keras 3 can read it, with the same predictions. A format that has flat lists keeps them. */
export function forKeras3(document: ModelDocument, { keepFlat = false } = {}): ModelDocument {
  const config = cloneJson(document.config);
  const objects = classConfigsDeep(config);
  warnOfPythonTwins(objects);
  warnOfFixedModes(objects);
  const rename = renameRefused(objects);
  const copy = { ...document, config, state: document.state && copyState(document.state, rename) };
  rewriteHardSigmoid(copy, objects);
  const states = [...statesIn(copy.state)];
  if (states.some(({ children }) => children.has('activation'))) addActivationShapes(copy);
  if (!keepFlat && states.some(({ flat }) => flat)) placeFlatLists(copy);
  return copy;
}
