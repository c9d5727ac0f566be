import type * as tf from '@tensorflow/tfjs-core';
import { KerasmithError } from '../common/errors.js';
import { showValue } from '../common/values.js';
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
  const options: Record<string, unknown> = { ...(given as object) };
  const take = <Value>(option: string, isCustomToo = true): Value | undefined => {
    if (spec.byOption.has(option) || (spec.open && !isCustomToo)) return undefined;
    const value = options[option] as Value | undefined;
    if (value === undefined) return undefined;
    // A custom class may mean something of its own by such a name, so its config keeps it.
    if (!spec.open) options[option] = undefined;
    return value ?? undefined;
  };
  const inputDim = take<number>('inputDim', false);
  const inputShape = take<Shape>('inputShape') ?? (inputDim === undefined ? undefined : [inputDim]);
  const batchSize = take<number>('batchSize') ?? null;
  const batchInputShape =
    take<Shape>('batchInputShape') ?? (Array.isArray(inputShape) ? [batchSize, ...inputShape] : undefined);
  const inputDType = take<string>('inputDType');
  const weights = take<tf.Tensor[]>('weights', false);
  const { name, trainable, dtype, activityRegularizer, autocast, ...own } = resolveOptions(spec, options);
  if (spec.byKey.get('dtype')?.field !== LAYER_KEYS.dtype) own.dtype = dtype;
  const common = { name, trainable, activityRegularizer, autocast } as Omit<ParsedLayerOptions, 'own' | 'policy'>;
  return { ...common, own, policy: policyNameOf(dtype, spec.name), batchInputShape, inputDType, weights };
}
