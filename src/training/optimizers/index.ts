// The public `optimizers` namespace.
import { KerasmithError } from '../../common/errors.js';
import { registerBuiltInClasses } from '../../config/built-ins.js';
import * as classes from './classes.js';
import { LossScaleOptimizer } from './loss-scale.js';

registerBuiltInClasses({ ...classes, LossScaleOptimizer });

/** Takes the options, or just the learning rate as `tf.train` does. */
function factory<Options, Instance>(
  type: new (options?: Options) => Instance,
): (options?: Options | number) => Instance {
  return (options, ...more: unknown[]) => {
    if (more.length) {
      throw new KerasmithError('INVALID_ARGUMENT', `${type.name} takes its settings by name`, {
        remedy: 'Pass one object, such as { learningRate: 0.01, epsilon: 1e-5 }.',
      });
    }
    return new type(typeof options === 'number' ? ({ learningRate: options } as Options) : options);
  };
}

export * from './classes.js';
export { Optimizer } from './optimizer.js';
export { LossScaleOptimizer };

export const sgd = factory(classes.SGD);
export const rmsprop = factory(classes.RMSprop);
export const adam = factory(classes.Adam);
export const adamW = factory(classes.AdamW);
export const adamax = factory(classes.Adamax);
export const nadam = factory(classes.Nadam);
export const lamb = factory(classes.Lamb);
export const lion = factory(classes.Lion);
export const adagrad = factory(classes.Adagrad);
export const adadelta = factory(classes.Adadelta);
export const ftrl = factory(classes.Ftrl);
export const adafactor = factory(classes.Adafactor);
