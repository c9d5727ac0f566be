import { factoryOf } from '../../config/configurable.js';
import { AdditiveAttention, Attention } from './attention.js';
import { GroupQueryAttention, MultiHeadAttention } from './multi-head.js';

export { AdditiveAttention, Attention, GroupQueryAttention, MultiHeadAttention };
export const attention = factoryOf(Attention);
export const additiveAttention = factoryOf(AdditiveAttention);
export const multiHeadAttention = factoryOf(MultiHeadAttention);
export const groupQueryAttention = factoryOf(GroupQueryAttention);
