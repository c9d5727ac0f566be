export { setSeed } from '../backend/random.js';
export { type BackendName, type ReadyOptions, ready } from '../backend/ready.js';
export * as tf from '../backend/tf.js';
export { type ErrorCode, KerasmithError } from '../common/errors.js';
export { setWarningHandler } from '../common/warnings.js';
