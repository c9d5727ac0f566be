import { KerasmithError } from '../../common/errors.js';

export function cannotHold(what: string): KerasmithError {
  return new KerasmithError('UNSUPPORTED', `A legacy .h5 file cannot hold ${what}`, { remedy: 'Save as .keras.' });
}
