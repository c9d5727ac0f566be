import { specOfClass } from '../../config/class-spec.js';
import { Layer } from '../../engine/layer.js';

/** Those that scripts for tfjs and Keras commonly read off a layer. */
const PROPERTIES =
  'units filters kernelSize strides padding poolSize rate useBias inputDim outputDim returnSequences'.split(' ');

/** Lets `layer.units` stand for `layer.options.units` in the given classes. */
export function exposeOptions(classes: readonly unknown[]): void {
  for (const type of classes) {
    if (typeof type !== 'function' || !(type.prototype instanceof Layer)) continue;
    const { byOption } = specOfClass(type as typeof Layer);
    for (const name of PROPERTIES.filter((each) => byOption.has(each) && !(each in type.prototype))) {
      Object.defineProperty(type.prototype, name, {
        configurable: true,
        get(this: Layer): unknown {
          return Reflect.get(this.options, name);
        },
        // A subclass may keep a value of its own under the name.
        set(this: Layer, value: unknown): void {
          Object.defineProperty(this, name, { value, writable: true, enumerable: true, configurable: true });
        },
      });
    }
  }
}
