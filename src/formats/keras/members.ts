export const CONFIG = 'config.json';
export const METADATA = 'metadata.json';
export const WEIGHTS = 'model.weights.h5';

/** The files that may hold the weights of a `.keras` archive or folder. */
export const WEIGHTS_FILES = [WEIGHTS, 'model.weights.npz', 'model.weights.json'];
