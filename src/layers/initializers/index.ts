import { registerBuiltInClasses } from '../../config/built-ins.js';
import * as initializers from './namespace.js';

registerBuiltInClasses(initializers);

export { initializers };
