import { registerBuiltIn } from '../../config/built-ins.js';
import { ACTIVATIONS } from '../../config/declarations/activations.js';
import * as activations from './functions.js';

const byKerasName = new Map(Object.values(activations).map((activation) => [activation.name, activation]));
for (const declaration of ACTIVATIONS) {
  const activation = byKerasName.get(declaration.name);
  if (activation) registerBuiltIn(declaration, activation);
}

export { activations };
