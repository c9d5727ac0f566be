import { factoryOf } from '../../config/configurable.js';
import { Dense } from './dense.js';
import { Lambda } from './lambda.js';

export { Dense, Lambda };
export const dense = factoryOf(Dense);
export const lambda = factoryOf(Lambda);
