import { Network } from './network.js';

/** A model that predicts and trains. It is a `tf.LayersModel`. Subclass it and write `call` for a custom model. */
export class Model<Description = object> extends Network<Description> {}
