import { factoryOf } from '../../config/configurable.js';
import { Activation, ELU, LeakyReLU, PReLU, ReLU, Softmax } from './layers.js';

export { Activation, ELU, LeakyReLU, PReLU, ReLU, Softmax };
export const activation = factoryOf(Activation);
export const elu = factoryOf(ELU);
export const leakyReLU = factoryOf(LeakyReLU);
export const reLU = factoryOf(ReLU);
export const prelu = factoryOf(PReLU);
export const softmax = factoryOf(Softmax);
// Other spellings, as TensorFlow.js and Keras have them.
export { reLU as relu };
