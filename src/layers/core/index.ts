import { factoryOf } from '../../config/configurable.js';
import { Dense } from './dense.js';
import { EinsumDense } from './einsum-dense.js';
import { Embedding, ReversibleEmbedding } from './embedding.js';
import { Lambda } from './lambda.js';
import { Identity, Masking } from './passing.js';

export { Dense, EinsumDense, Embedding, Identity, Lambda, Masking, ReversibleEmbedding };
export const dense = factoryOf(Dense);
export const einsumDense = factoryOf(EinsumDense);
export const embedding = factoryOf(Embedding);
export const reversibleEmbedding = factoryOf(ReversibleEmbedding);
export const lambda = factoryOf(Lambda);
export const identity = factoryOf(Identity);
export const masking = factoryOf(Masking);
