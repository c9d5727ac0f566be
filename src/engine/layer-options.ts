import type * as tf from '@tensorflow/tfjs-core';
import { KerasmithError } from '../common/errors.js';
import { camelCase } from '../common/names.js';
import { setKey, showValue } from '../common/values.js';
import type { ClassSpec } from '../config/class-spec.js';
import { LAYER_KEYS } from '../config/declaration.js';
import { isObjectConfig } from '../config/object-config.js';
import type { GivenOptions, HeldOptions } from '../config/option-types.js';
import { resolveOptions } from '../config/options.js';
import { DTypePolicy, decodePolicy } from '../config/tagged.js';
import type { Activation, ConstraintLike, InitializerLike, RegularizerLike } from './objects.js';
import { runtimeDType, type Shape } from './specs.js';
import type { AnyLayer } from './tfjs-internals.js';

/** The types of the objects that a layer's options refer to. */
export interface LayerObjects {
  activation: Activation;
  initializer: InitializerLike;
  regularizer: RegularizerLike;
  constraint: ConstraintLike;
  layer: AnyLayer;
}

/** What every layer takes. */
export interface CommonLayerOptions {
  name?: string;
  trainable?: boolean;
  /** Kept for Keras. The layer computes in float32 whatever it says. */
  dtype?: string | DTypePolicy;
  activityRegularizer?: RegularizerLike | string | null;
  /** For the first layer of a Sequential model: the input's shape without the batch. */
  inputShape?: Shape;
  batchInputShape?: Shape;
  batchSize?: number;
  inputDType?: string;
  /** Values for the weights, taken when the layer is built. */
  weights?: tf.Tensor[];
}

type GivenObjects = Omit<LayerObjects, 'activation'> & { activation: Activation | AnyLayer };

export type LayerOptions<Description = object> = GivenOptions<Description, GivenObjects> & CommonLayerOptions;
export type LayerSettings<Description = object> = HeldOptions<Description, LayerObjects>;

export interface ParsedLayerOptions {
  /** The class's own. */
  own: object;
  name: string | null;
  trainable: boolean;
  policy: string | null;
  activityRegularizer: RegularizerLike | null;
  autocast: boolean;
  batchInputShape?: Shape;
  inputDType?: string;
  weights?: tf.Tensor[];
}

const COMMON_OPTIONS: ReadonlySet<string> = new Set(Object.keys(LAYER_KEYS).map(camelCase));

function policyNameOf(dtype: unknown, owner: string): string | null {
  const policy = isObjectConfig(dtype) ? decodePolicy(dtype, 'dtype') : dtype;
  const name = policy instanceof DTypePolicy ? policy.name : policy;
  if (name === null) return null;
  if (typeof name !== 'string') {
    throw new KerasmithError(
      'INVALID_ARGUMENT',
      `"dtype" of ${owner} must be the name of a dtype, not ${showValue(name)}`,
    );
  }
  runtimeDType(name);
  return name;
}

/** Splits a constructor's options into the class's own and the common ones, some of which only tfjs has. */
export function parseLayerOptions(spec: ClassSpec, given: unknown = {}): ParsedLayerOptions {
  if (typeof given !== 'object' || given === null) resolveOptions(spec, given);
  let options = given as Record<string, unknown>;
  const take = <Value>(option: string, isCustomToo = true): Value | undefined => {
    if (spec.byOption.has(option) || (spec.open && !isCustomToo)) return undefined;
    const value = options[option] as Value | undefined;
    if (value === undefined) return undefined;
    // A custom class may mean something of its own by such a name, so its config keeps it.
    if (!spec.open) options = { ...options, [option]: undefined };
    return value ?? undefined;
  };
  const inputDim = take<number>('inputDim', false);
  const inputShape = take<Shape>('inputShape') ?? (inputDim === undefined ? undefined : [inputDim]);
  const batchSize = take<number>('batchSize') ?? null;
  const batchInputShape =
    take<Shape>('batchInputShape') ?? (Array.isArray(inputShape) ? [batchSize, ...inputShape] : undefined);
  const inputDType = take<string>('inputDType');
  const weights = take<tf.Tensor[]>('weights', false);
  const resolved = resolveOptions(spec, options);
  const own: Record<string, unknown> = {};
  for (const option of Object.keys(resolved)) if (!COMMON_OPTIONS.has(option)) setKey(own, option, resolved[option]);
  if (spec.byKey.get('dtype')?.field !== LAYER_KEYS.dtype) own.dtype = resolved.dtype;
  const { name, trainable, activityRegularizer, autocast } = resolved as unknown as ParsedLayerOptions;
  const policy = policyNameOf(resolved.dtype, spec.name);
  return { own, name, trainable, policy, activityRegularizer, autocast, batchInputShape, inputDType, weights };
}
