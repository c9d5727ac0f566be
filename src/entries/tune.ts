export { type Fold, type ResampleOptions, type Resampling, resample } from '../data/resampling.js';
export { accuracy, auc, logLoss, mae, r2, rmse } from '../data/scores.js';
export { type ReportSubject, renderReport, writeReport } from '../report/write-report.js';
export type { DeepLearningOptions, DeepLearningResult } from '../tabular/deep-learning-options.js';
export { deepLearning } from '../tabular/index.js';
export type { Executor } from '../tune/executors/executor.js';
export type { Job, Objective, Outcome, Prediction, Trial } from '../tune/executors/job.js';
export { type BlockContext, type BlockFunction, block } from '../tune/models/block.js';
export { blockSearch, evolutionSearch, modelSearch } from '../tune/models/index.js';
export type {
  BlockSearchOptions,
  BuildContext,
  EvolutionOptions,
  ModelSearch,
  ModelSearchOptions,
} from '../tune/models/options.js';
export { tune } from '../tune/models/tunables.js';
export { type RunOptions, runSearch } from '../tune/run-search.js';
export { compareRuns, type RunComparison } from '../tune/runs/compare-runs.js';
export { logEvaluation, logMetrics, runDirectory } from '../tune/runs/current-run.js';
export { flag } from '../tune/runs/flag-types.js';
export { type FlagsOptions, flags } from '../tune/runs/flags.js';
export { cleanRuns, copyRun, purgeRuns } from '../tune/runs/housekeeping.js';
export { type ListRunsOptions, listRuns, type Run } from '../tune/runs/list-runs.js';
export { type TrainingRunOptions, trainingRun } from '../tune/runs/training-run.js';
export { type TuningRunOptions, tuningRun } from '../tune/runs/tuning-run.js';
export { gpSampler } from '../tune/samplers/gp/sampler.js';
export { type GridOptions, gridSampler } from '../tune/samplers/grid.js';
export { randomSampler, type Sampler, type SamplerContext } from '../tune/samplers/sampler.js';
export { tpeSampler } from '../tune/samplers/tpe.js';
export { type HyperbandOptions, hyperband } from '../tune/schedulers/hyperband.js';
export { type MedianOptions, medianPruning } from '../tune/schedulers/median.js';
export { anovaRacing, type RacingOptions } from '../tune/schedulers/racing.js';
export type { Cohort, Contender, Scheduler } from '../tune/schedulers/scheduler.js';
export { defineSearch, type Search } from '../tune/search.js';
export { hp, type Parameter, type Params, type ParamsOf, type Space } from '../tune/space/parameters.js';
export { memoryStorage, type Storage } from '../tune/store/storage.js';
export { createStudy, type StudyOptions } from '../tune/study/create-study.js';
export type { ScoredTrial, StudyEvent, StudyHeader, TrialRecord } from '../tune/study/records.js';
export { readStudy, type StudyResults } from '../tune/study/results.js';
export type { OptimizeOptions, Study } from '../tune/study/study.js';
