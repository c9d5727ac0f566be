import { registerBuiltIn } from '../../config/built-ins.js';
import { findDeclaration } from '../../config/catalog.js';
import { type OpClass, opClass } from './op-layer.js';
import { ELEMENTWISE } from './rules/elementwise.js';
import { INDEXING } from './rules/indexing.js';
import { NEURAL } from './rules/neural.js';
import { PRODUCTS } from './rules/products.js';
import { REDUCTIONS } from './rules/reductions.js';
import { SHAPES } from './rules/shapes.js';
import { TRANSFORMER } from './rules/transformer.js';

/** Every op, by its class name in Keras. */
export const OP_CLASSES = new Map<string, OpClass>();

for (const [names, rule] of Object.entries({
  ...ELEMENTWISE,
  ...REDUCTIONS,
  ...SHAPES,
  ...INDEXING,
  ...PRODUCTS,
  ...NEURAL,
  ...TRANSFORMER,
})) {
  for (const name of names.split(' ')) {
    const declaration = findDeclaration('op', name);
    if (declaration) OP_CLASSES.set(name, registerBuiltIn(declaration, opClass(declaration, rule)));
  }
}
