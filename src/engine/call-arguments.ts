import type * as tf from '@tensorflow/tfjs-core';
import { KerasmithError } from '../common/errors.js';
import { camelCase, didYouMean } from '../common/names.js';
import { builtInDeclarationOf } from '../config/built-ins.js';
import type { Declaration } from '../config/declaration.js';
import type { Registrable } from '../registry/registry.js';
import type { Nested } from './nested.js';

/** The named arguments of a call, in camelCase. */
export interface CallArgs {
  training?: boolean;
  /** In a graph, this call keeps the given mode whatever the model's is. Keras 3 does not honour it. */
  fixedTraining?: boolean;
  /** The mask of the input, in the input's structure. It is absent if nothing is masked. */
  mask?: Nested<tf.Tensor | null>;
  [name: string]: unknown;
}

/** How Python passes a layer its inputs: as one argument, as several positional ones, or only by keyword. */
export type CallStyle = 'plain' | 'spread' | 'named';

export interface CallSignature {
  /** The first argument, as Python names it. */
  inputKey: string;
  /** The other arguments in order, as Python names them and as `call` receives them. */
  keys: readonly string[];
  names: readonly string[];
  /** A built-in takes no other arguments. */
  closed: boolean;
  /** A built-in that declares no sublayers need not be searched for any. */
  isLeaf: boolean;
}

const signatures = new WeakMap<object, CallSignature>();

export function signatureOf(layer: object): CallSignature {
  const type = layer.constructor as Registrable & { declaration?: Declaration; callArgs?: readonly string[] };
  let signature = signatures.get(type);
  if (!signature) {
    const keys = type.callArgs ?? type.declaration?.callArgs ?? [];
    const closed = builtInDeclarationOf(type) !== undefined;
    const isLeaf = closed && type.declaration?.kind !== 'model' && !type.declaration?.sublayers;
    signature = { inputKey: type.declaration?.inputArg ?? 'inputs', keys, names: keys.map(camelCase), closed, isLeaf };
    signatures.set(type, signature);
  }
  return signature;
}

/** Refuses an argument that a built-in does not have. */
export function checkCallArgs(layer: { name: string }, args: CallArgs): void {
  const { names, closed } = signatureOf(layer);
  if (!closed) return;
  for (const name of Object.keys(args)) {
    if (/^(training|fixedTraining|mask)$/.test(name) || names.includes(name) || args[name] === undefined) continue;
    throw new KerasmithError('INVALID_ARGUMENT', `The layer "${layer.name}" has no call argument "${name}"`, {
      remedy: didYouMean(name, names) ?? `It takes: ${[...new Set([...names, 'training'])].join(', ')}.`,
    });
  }
}
