export { type ErrorCode, KerasmithError } from '../common/errors.js';
export { setWarningHandler } from '../common/warnings.js';
