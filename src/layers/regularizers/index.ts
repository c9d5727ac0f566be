import { registerBuiltInClasses } from '../../config/built-ins.js';
import * as regularizers from './namespace.js';

registerBuiltInClasses(regularizers);

export { regularizers };
