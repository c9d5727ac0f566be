import { isJsonObject } from './json.js';

/** The mode, such as `int8`, of a dtype policy in any of the forms that Keras has written. */
export function quantizationModeOf(dtype: unknown): string | undefined {
  if (typeof dtype === 'string') return /^([^/]+?)(\/.*)?_from_/.exec(dtype)?.[1];
  if (!isJsonObject(dtype) || !isJsonObject(dtype.config)) return undefined;
  const { mode, name } = dtype.config;
  return typeof mode === 'string' ? mode.split('/')[0] : quantizationModeOf(name);
}
