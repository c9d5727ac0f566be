import { factoryOf } from '../../config/configurable.js';
import { MaxNorm, MinMaxNorm, NonNeg, UnitNorm } from './projections.js';

export { MaxNorm, MinMaxNorm, NonNeg, UnitNorm };

export const maxNorm = factoryOf(MaxNorm);
export const minMaxNorm = factoryOf(MinMaxNorm);
export const nonNeg = factoryOf(NonNeg);
export const unitNorm = factoryOf(UnitNorm);
