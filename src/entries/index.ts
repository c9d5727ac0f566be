export { setSeed } from '../backend/random.js';
export { type BackendName, type ReadyOptions, ready } from '../backend/ready.js';
export * as tf from '../backend/tf.js';
export { type CloneOptions, cloneLayer, cloneModel } from '../clone/clone-model.js';
export { type MutateOptions, type Mutation, mutate } from '../clone/mutations/mutation.js';
export * as mutations from '../clone/mutations/namespace.js';
export type { Selector } from '../clone/mutations/select.js';
export type { WeightReport } from '../clone/transfer.js';
export { type ErrorCode, KerasmithError } from '../common/errors.js';
export { setWarningHandler } from '../common/warnings.js';
export { type DeserializeOptions, deserializeKerasObject } from '../config/decode.js';
export { serializeKerasObject } from '../config/encode.js';
export { field } from '../config/fields.js';
export type { Json, JsonObject } from '../config/json.js';
export type { KerasObjectConfig } from '../config/object-config.js';
export { DTypePolicy, ELLIPSIS, Slice } from '../config/tagged.js';
export { type StoredArray, storedArray, valuesOf } from '../document/stored-array.js';
export type { CallArgs } from '../engine/call-arguments.js';
export { type InputOptions, input } from '../engine/input-layer.js';
export { Layer } from '../engine/layer.js';
export type { LayerOptions } from '../engine/layer-options.js';
export type { Nested } from '../engine/nested.js';
export type { WeightOptions } from '../engine/new-weight.js';
export { type Activation, Constraint, Initializer, Regularizer } from '../engine/objects.js';
export { type Shape, TensorSpec } from '../engine/specs.js';
export type { Weight } from '../engine/weight.js';
export { activations } from '../layers/activations/index.js';
export { constraints } from '../layers/constraints/index.js';
export { layers } from '../layers/index.js';
export { initializers } from '../layers/initializers/index.js';
export { ops } from '../layers/ops/index.js';
export { regularizers } from '../layers/regularizers/index.js';
export { defineModel, type ForwardPass, type ModelClass } from '../models/define-model.js';
export {
  Functional,
  type FunctionalOptions,
  Model,
  type ModelInputs,
  model,
  type PredictOptions,
  Sequential,
  type SequentialOptions,
  sequential,
} from '../models/index.js';
export { definePlugin, type PluginDefinition, type PluginMigration, registerPlugin } from '../plugins/define-plugin.js';
export {
  getCustomObjects,
  getRegisteredName,
  getRegisteredObject,
  registerKerasSerializable,
} from '../registry/global.js';
export type { Plugin } from '../registry/plugin.js';
export { type RegisterOptions, Registry } from '../registry/registry.js';
export { type CustomObjects, withCustomObjects } from '../registry/scope.js';
export * as callbacks from '../saving/callbacks.js';
export { type LoadModelOptions, loadModel } from '../saving/load-model.js';
export { type SaveModelOptions, saveModel } from '../saving/save-model.js';
export { type LoadWeightsOptions, loadWeights, type SaveWeightsOptions, saveWeights } from '../saving/weights.js';
export { Callback, type CallbackHooks } from '../training/callbacks/callback.js';
export { History } from '../training/callbacks/history.js';
export type { CompileOptions } from '../training/compilation.js';
export type { Batch, Data } from '../training/data/batch.js';
export type { Dataset } from '../training/data/datasets.js';
export type { Logs, Results, StepResults } from '../training/logs.js';
export * as losses from '../training/losses/index.js';
export { Loss } from '../training/losses/loss.js';
export * as metrics from '../training/metrics/index.js';
export { Metric } from '../training/metrics/metric.js';
export * as optimizers from '../training/optimizers/index.js';
export { Optimizer } from '../training/optimizers/optimizer.js';
export * as schedules from '../training/optimizers/schedules.js';
export { LearningRateSchedule } from '../training/optimizers/schedules.js';
export type {
  BatchOptions,
  EvaluateDatasetOptions,
  EvaluateOptions,
  FitDatasetOptions,
  FitOptions,
} from '../training/options.js';
