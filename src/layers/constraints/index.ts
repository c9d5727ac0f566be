import { registerBuiltInClasses } from '../../config/built-ins.js';
import * as constraints from './namespace.js';

registerBuiltInClasses(constraints);

export { constraints };
