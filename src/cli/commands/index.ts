// Each export adds one command. A command imports what it needs inside its action, so that --help stays quick.
export { addConvertCommand } from './convert.js';
export { addDiffCommand } from './diff.js';
export { addInspectCommand } from './inspect.js';
export { addPlotCommand } from './plot.js';
export { addPredictCommand } from './predict.js';
export { addRunsCommand } from './runs.js';
export { addScaffoldCommand } from './scaffold.js';
export { addTuneCommand } from './tune.js';
export { addWorkerCommand } from './worker.js';
