// Layers inside the models of keras.applications, which keras.layers does not list.
import { declareLayer } from '../declaration.js';
import { field } from '../fields.js';

const CONVNEXT = { module: 'keras.src.applications.convnext', inputArg: 'x' };

export const LAYER_SCALE = declareLayer(
  'LayerScale',
  { init_values: field.number(), projection_dim: field.size() },
  { ...CONVNEXT, weights: () => ['gamma'] },
);

export const STOCHASTIC_DEPTH = declareLayer(
  'StochasticDepth',
  { drop_path_rate: field.fraction() },
  { ...CONVNEXT, callArgs: ['training'] },
);

export const CUSTOM_SCALE_LAYER = declareLayer(
  'CustomScaleLayer',
  { scale: field.number() },
  { module: 'keras.src.applications.inception_resnet_v2' },
);
