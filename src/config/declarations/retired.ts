import { declareLayer } from '../declaration.js';

const NO_EQUIVALENT = [
  'DenseFeatures',
  'Highway',
  'LocallyConnected1D',
  'LocallyConnected2D',
  'MaxoutDense',
  'ParametricSoftplus',
  'SReLU',
];

/** Layers of Keras 1 and 2 that no upgrade step can replace. */
export const RETIRED_LAYERS = NO_EQUIVALENT.map((name) =>
  declareLayer(name, {}, { refused: 'Keras 3 dropped it, and has no layer that computes the same' }),
);
