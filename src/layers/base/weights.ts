import type { WeightOptions } from '../../engine/new-weight.js';
import type { ConstraintLike, InitializerLike, RegularizerLike } from '../../engine/objects.js';

export type WeightSettings<Name extends string> = Record<`${Name}Initializer`, InitializerLike> &
  Record<`${Name}Regularizer`, RegularizerLike | null> &
  Record<`${Name}Constraint`, ConstraintLike | null>;

/** For `addWeight`: what the options `kernelInitializer`, `kernelRegularizer` and `kernelConstraint`, say, ask for. */
export function rulesFor<Name extends string>(
  name: Name,
  options: WeightSettings<NoInfer<Name>>,
): Pick<WeightOptions, 'name' | 'initializer' | 'regularizer' | 'constraint'> {
  const [initializer, regularizer, constraint] = ['Initializer', 'Regularizer', 'Constraint'].map((part) =>
    Reflect.get(options as object, name + part),
  );
  return { name, initializer, regularizer, constraint };
}
