import type { LayersModel } from '@tensorflow/tfjs-layers';
import { serializeKerasObject } from '../config/encode.js';
import { cloneJson } from '../config/json.js';
import { emptyState, ensureChild, type ModelDocument, type ObjectState } from '../document/model-document.js';
import { signatureOf } from '../engine/call-arguments.js';
import { storedFromTensor } from '../engine/own-state.js';
import { isOp } from '../engine/sublayers.js';
import type { AnyLayer } from '../engine/tfjs-internals.js';
import { GraphModel } from '../models/graph-model.js';
import type { Model } from '../models/index.js';
import { withOwnModel } from '../stock/adapt.js';
import { isStockModel } from '../stock/classes.js';
import { describeStock } from '../stock/describe.js';
import { warnOfMixedMasks } from '../stock/masks.js';
import { stateHolderOf } from '../stock/state.js';
import { isAllStock } from '../stock/topology.js';
import { viewOf } from '../stock/view.js';
import { loadedMetadata } from './build-model.js';
import { carriedStates } from './load-state.js';
import { describeTraining } from './optimizer-state.js';

function placeChild(parent: ObjectState, path: string, child: ObjectState): void {
  const cut = path.lastIndexOf('/');
  (cut < 0 ? parent : ensureChild(parent, path.slice(0, cut))).children.set(path.slice(cut + 1), child);
}

/** `byName` holds for the root model and the models directly inside such a one. */
function stateOf(layer: AnyLayer, byName: boolean, known: Map<AnyLayer, ObjectState>): ObjectState {
  if (byName && isStockModel(layer)) {
    return (isAllStock(layer) ? describeStock(layer).state : undefined) ?? stateOf(viewOf(layer), true, known);
  }
  const isNamed = byName && layer instanceof GraphModel;
  const earlier = known.get(layer);
  if (earlier && Boolean(earlier.layers) === isNamed) return earlier;
  const holder = stateHolderOf(layer);
  const state: ObjectState = { ...emptyState(), ...holder.saveState() };
  known.set(layer, state);
  if (isNamed) state.layers = new Map(layer.layers.map((inner) => [inner.name, stateOf(inner, true, known)]));
  else
    for (const [path, inner] of holder.sublayers())
      if (!isOp(inner)) placeChild(state, path, stateOf(inner, false, known));
  for (const [name, carried] of carriedStates.get(layer) ?? []) state.children.set(name, carried);
  if (!signatureOf(layer).closed) {
    // The older formats store a plain list, whose order only the live layer can tell.
    const weights = [...layer.trainableWeights, ...layer.nonTrainableWeights];
    state.flat = weights.map((weight) => ({ name: weight.originalName, array: storedFromTensor(weight.read()) }));
  }
  return state;
}

/** A snapshot of a model's weights and assets. */
export function describeState(model: Model): ObjectState {
  return stateOf(model, true, new Map());
}

/** A live model as plain data. */
export function describeModel(model: Model): ModelDocument {
  const config = serializeKerasObject(model);
  warnOfMixedMasks(model);
  return describeTraining(model, {
    config,
    state: describeState(model),
    metadata: cloneJson(loadedMetadata.get(model) ?? {}),
  });
}

/** The same for any model, with what tfjs calls its user-defined metadata. */
export function describeAnyModel(model: unknown, caller: string): ModelDocument {
  const document =
    isStockModel(model) && isAllStock(model) ? describeStock(model, true) : withOwnModel(model, caller, describeModel);
  const userDefinedMetadata = (model as LayersModel).getUserDefinedMetadata();
  if (userDefinedMetadata) document.metadata.userDefinedMetadata = cloneJson(userDefinedMetadata);
  return document;
}
