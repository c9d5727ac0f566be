import * as tf from '@tensorflow/tfjs-core';
import { camelCase } from '../common/names.js';
import { refuseUnknownOptions } from '../common/values.js';
import { registerBuiltIn } from '../config/built-ins.js';
import { findDeclaration } from '../config/catalog.js';
import type { Declaration } from '../config/declaration.js';
import type { GivenOptions, OptionsArgument } from '../config/option-types.js';

/** A loss or metric as a plain function. It gives one value for each sample, or for each step of each sample. */
export type SampleFunction = (yTrue: tf.Tensor, yPred: tf.Tensor) => tf.Tensor;

export type Formula<Options> = (yTrue: tf.Tensor, yPred: tf.Tensor, options?: Options) => tf.Tensor;
export type PublicFunction<Options> = (
  yTrue: tf.Tensor | tf.TensorLike,
  yPred: tf.Tensor | tf.TensorLike,
  options?: Options,
) => tf.Tensor;

const NOT_FOR_FUNCTIONS = ['name', 'reduction', 'dtype'];

export function toTensor(value: tf.Tensor | tf.TensorLike): tf.Tensor {
  return value instanceof tf.Tensor ? value : tf.tensor(value);
}

/** The built-in function `name`, which takes the options of the class `twin`. */
export function defineFunction<Options extends object>(
  name: string,
  twin: Declaration,
  formula: Formula<Options>,
): PublicFunction<Options> {
  const known = Object.keys(twin.keys)
    .filter((key) => !NOT_FOR_FUNCTIONS.includes(key))
    .map(camelCase);
  const published: PublicFunction<Options> = (yTrue, yPred, options) => {
    if (options !== undefined) refuseUnknownOptions(camelCase(name), options, known);
    return tf.tidy(() => formula(toTensor(yTrue), toTensor(yPred), options));
  };
  return registerNamed(findDeclaration(twin.kind, name) as Declaration, published);
}

/** Registers a class or function that was made from a declaration, and gives it that name. */
export function registerNamed<Value extends (new (...args: never[]) => object) | PublicFunction<never>>(
  declaration: Declaration,
  value: Value,
): Value {
  return registerBuiltIn(declaration, Object.defineProperty(value, 'name', { value: declaration.name }));
}

/** A built-in class that was made from its declaration. */
export type DeclaredClass<Description, Instance> = new (
  ...args: OptionsArgument<GivenOptions<Description>>
) => Instance;
