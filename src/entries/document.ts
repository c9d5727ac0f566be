export { type ErrorCode, KerasmithError } from '../common/errors.js';
export { setWarningHandler } from '../common/warnings.js';
export type { Json, JsonObject } from '../config/json.js';
export type { KerasObjectConfig, LayerEntry } from '../config/object-config.js';
export { type Change, type ChangeKind, describeChange } from '../document/changes.js';
export { type DiffOptions, diff } from '../document/diff.js';
export {
  type ConfigMapper,
  copyDocument,
  mapConfigs,
  mapWeights,
  type ReplaceClassOptions,
  replaceClass,
  type WeightMapper,
} from '../document/edit.js';
export { removeLayer, renameLayer } from '../document/edit-graph.js';
export { type Inspection, inspect, type LayerSummary, type NeededObject } from '../document/inspect.js';
export { DEFAULT_LIMITS, type Limits } from '../document/limits.js';
export { defineMigration, type Migration, type MigrationStep, type Migrations } from '../document/migration.js';
export type { ModelDocument, ModelFormat, ObjectState } from '../document/model-document.js';
export { type StoredArray, type StoredDType, storedArray, valuesOf } from '../document/stored-array.js';
export {
  type DocumentLayer,
  type DocumentWeight,
  findLayer,
  type LayerSelector,
  layersOf,
  weightsOf,
} from '../document/walk.js';
export type { ModelSource } from '../formats/io/open-source.js';
export { type MigrateOptions, type MigrationResult, migrate } from '../formats/migrate.js';
export { type ReadModelOptions, readModel } from '../formats/read-model.js';
export { type ReadWeightsOptions, readWeights } from '../formats/weights/read.js';
export { type WriteWeightsOptions, writeWeights } from '../formats/weights/write.js';
export { type WriteModelOptions, type WriteResult, writeModel } from '../formats/write-model.js';
export { type PlotOptions, plotModel } from '../report/model-graph.js';
