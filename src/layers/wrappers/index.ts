import { factoryOf } from '../../config/configurable.js';
import { Bidirectional } from './bidirectional.js';
import { TimeDistributed } from './time-distributed.js';

export { Bidirectional, TimeDistributed };
export const bidirectional = factoryOf(Bidirectional);
export const timeDistributed = factoryOf(TimeDistributed);
