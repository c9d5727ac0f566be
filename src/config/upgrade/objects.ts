// The walk over a config, which hands each object to the steps for its kind.

import type { ObjectKind } from '../../registry/kinds.js';
import { declarationOf, findDeclaration } from '../catalog.js';
import { allKeysOf, type Declaration } from '../declaration.js';
import { isJsonObject, type Json, type JsonObject } from '../json.js';
import { type KerasObjectConfig, type LayerEntry, layerEntriesOf } from '../object-config.js';
import { isActivationKey, upgradeActivations } from './activations.js';
import { identifyClass, isClassConfig } from './classes.js';
import type { Dialect } from './dialect.js';
import { dropKeys, replaceDeep } from './edits.js';
import { upgradeGraph } from './graph.js';
import { dropInputKeys, upgradeLayerKeys } from './layer-keys.js';
import { keepOldMasks } from './masks.js';
import { replaceRetiredLayer } from './retired-layers.js';
import { markTheanoPadding } from './theano.js';
import { keepOldTrainingModes } from './training-modes.js';

const LAYER_KINDS: readonly ObjectKind[] = ['layer', 'model'];
const SETTING_KINDS: readonly ObjectKind[] = ['initializer', 'regularizer', 'constraint'];

function kindsUnder(key: string, object: LayerEntry, { generation }: Dialect): readonly ObjectKind[] {
  const setting = SETTING_KINDS.find((kind) => key.endsWith(kind));
  if (setting) return [setting];
  // Keras 3 writes op nodes into `.h5` files without their module. Unlike layers, they have no `trainable`.
  const isBareOp = generation === 3 && object.module === undefined && !('trainable' in object.config);
  const isOp = isBareOp || /^keras\.src\.(ops|activations)\./.test(object.module ?? '');
  if (isOp && object.inbound_nodes) return ['op', ...LAYER_KINDS];
  return key === 'layers' || isActivationKey(key) ? LAYER_KINDS : [...LAYER_KINDS, ...SETTING_KINDS];
}

function upgradeMembers(key: string, value: Json, dialect: Dialect): void {
  if (isClassConfig(value)) upgradeObject(value, kindsUnder(key, value, dialect), dialect);
  else if (typeof value === 'object' && value !== null) {
    for (const item of Object.values(value)) upgradeMembers(key, item, dialect);
  }
}

function upgradeLayer(layer: KerasObjectConfig, declaration: Declaration | undefined, dialect: Dialect): void {
  const { config } = layer;
  dropInputKeys(config, declaration);
  upgradeActivations(config, declaration !== undefined, dialect);
  if (declaration?.kind !== 'layer') return;
  upgradeLayerKeys(config, declaration, dialect);
  markTheanoPadding(layer, dialect);
  // Bidirectional copies the layer that it is given.
  if (declaration.name === 'Bidirectional' && isJsonObject(config.layer)) dropKeys(config.layer, 'shared_object_id');
}

/** In a file of Keras 3, only a layer with a key that its class lacks can have been pasted in from an older one. */
function isCurrent({ config }: KerasObjectConfig, declaration: Declaration | undefined): boolean {
  if (!declaration) return !('batch_input_shape' in config);
  const known = allKeysOf(declaration);
  const hasBareFunction = Object.keys(config).some(
    (key) => isActivationKey(key) && typeof config[key] === 'string' && !findDeclaration('activation', config[key]),
  );
  return !hasBareFunction && Object.keys(config).every((key) => Object.hasOwn(known, key));
}

export function upgradeObject(
  object: KerasObjectConfig,
  kinds: readonly ObjectKind[],
  dialect: Dialect,
  isOutermost = false,
): void {
  const isOld = dialect.generation < 3;
  if (layerEntriesOf(object)) upgradeGraph(object, dialect, isOutermost);
  if (kinds.includes('layer')) replaceRetiredLayer(object, dialect);
  const declaration =
    isOld || object.module === undefined ? identifyClass(object, kinds) : declarationOf(object, kinds[0]);
  if (declaration && SETTING_KINDS.includes(declaration.kind)) {
    if (!isOld) return;
    dropKeys(object.config, 'dtype');
    // Layers that share an initializer start alike in Keras 3, which they did not before.
    delete object.shared_object_id;
    return;
  }
  if (kinds.includes('layer') && (isOld || !isCurrent(object, declaration))) upgradeLayer(object, declaration, dialect);
  // Calls build a built-in, and Keras 3 would misread the old shapes.
  const hasNoOtherShape =
    isOutermost && layerEntriesOf(object)?.[0]?.class_name !== 'InputLayer' && !object.config.input_layers;
  if (isOld && declaration && !hasNoOtherShape) delete object.build_config;
  for (const key of Object.keys(object.config)) if (key !== 'dtype') upgradeMembers(key, object.config[key], dialect);
  const entries = isOld && object.config.output_layers && layerEntriesOf(object);
  if (entries) keepOldMasks(object, entries);
  if (isOld) keepOldTrainingModes(layerEntriesOf(object) ?? []);
}

/** A SavedModel numbers every object. Only an id that comes twice says anything. */
export function dropLoneSharedIds(config: Json): void {
  const holders = new Map<Json, JsonObject[]>();
  replaceDeep(config, (value) => {
    if (!isJsonObject(value) || value.shared_object_id === undefined) return value;
    const others = holders.get(value.shared_object_id);
    if (others) others.push(value);
    else holders.set(value.shared_object_id, [value]);
    return value;
  });
  for (const [first, second] of holders.values()) if (!second) dropKeys(first, 'shared_object_id');
}
