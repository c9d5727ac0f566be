export { type ErrorCode, KerasmithError } from '../common/errors.js';
export { DEFAULT_LIMITS, type Limits } from '../document/limits.js';
export type { ModelDocument, ModelFormat, ObjectState } from '../document/model-document.js';
export { type StoredArray, type StoredDType, storedArray, valuesOf } from '../document/stored-array.js';
export type { ModelSource } from '../formats/io/open-source.js';
export { type ReadModelOptions, readModel } from '../formats/read-model.js';
export { type WriteModelOptions, writeModel } from '../formats/write-model.js';
