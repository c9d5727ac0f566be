import { factoryOf } from '../../config/configurable.js';
import { L1, L1L2, L2, OrthogonalRegularizer } from './penalties.js';

export { L1, L1L2, L2, OrthogonalRegularizer };

export const l1 = factoryOf(L1);
export const l1l2 = factoryOf(L1L2);
export const l2 = factoryOf(L2);
export const orthogonal = factoryOf(OrthogonalRegularizer);
