// The public `mutations`.
export { extract, freeze, insertAfter, insertBefore, reconfigure, remove, replace, unfreeze } from './edits.js';
export { foldBatchNormalization } from './fold.js';
export { addSkip, deepen } from './grow.js';
export { compose } from './mutation.js';
export { narrow, widen } from './resize.js';
