import { type ErrorCode, KerasmithError } from '../common/errors.js';
import { didYouMean } from '../common/names.js';
import { showValue } from '../common/values.js';
import type { ConfigValidator } from '../registry/plugin.js';
import type { Field } from './fields.js';
import { graph, history, kerasObject, values } from './generated/validators.js';
import { jsonEquals } from './json.js';

/** Decoding refuses a config that nests deeper, so the walks before it stop here too. */
export const MAX_CONFIG_DEPTH = 400;

export function childPath(path: string, key: string | number): string {
  if (typeof key === 'number') return `${path}[${key}]`;
  return path ? `${path}.${key}` : key;
}

/** Throws unless `value` meets one of the structural schemas in `schemas/`. */
export function checkSchema(schema: 'kerasObject' | 'graph' | 'history', value: unknown, path: string): void {
  const validate = { kerasObject, graph, history }[schema];
  if (!validate(value)) throw schemaError(validate, path);
}

/** The error for the value that an ajv validator has just refused. */
export function schemaError(validate: ConfigValidator, path: string): KerasmithError {
  const { instancePath = '', message } = validate.errors?.[0] ?? {};
  const steps = instancePath.split('/').slice(1);
  return new KerasmithError('INVALID_CONFIG', `The config is malformed: ${steps.at(-1) ?? 'it'} ${message}`, {
    path: steps.reduce((at, step) => childPath(at, /^\d+$/.test(step) ? Number(step) : step), path) || 'the top level',
    remedy: 'Correct the config, or save the model again.',
  });
}

/** Where a key is being checked: in a file's config, which has a `path`, or in options that a program passed. */
export interface KeySite {
  owner: string;
  key: string;
  path?: string;
}

function keyError({ path }: KeySite, reason: string, remedy?: string, code?: ErrorCode): KerasmithError {
  return new KerasmithError(code ?? (path ? 'INVALID_CONFIG' : 'INVALID_ARGUMENT'), reason, { path, remedy });
}

export function unknownKeyError(site: KeySite, known: readonly string[]): KerasmithError {
  const fallback = site.path
    ? 'It could change the result, so it is not ignored. If it does not, remove it with a migration.'
    : `Its options are: ${known.join(', ')}.`;
  const reason = `${site.owner} has no ${site.path ? 'key' : 'option'} "${site.key}"`;
  return keyError(site, reason, didYouMean(site.key, known) ?? fallback);
}

function expectationOf(field: Field, value: unknown): string | undefined {
  if (value === null && field.nullable) return undefined;
  if (field.choices) {
    const fits = field.choices.some((choice) => jsonEquals(choice, value));
    return fits ? undefined : `one of ${field.choices.map(showValue).join(', ')}`;
  }
  if (field.type === 'object' && typeof value === 'function') return undefined;
  const [validate, description] = values[field.type];
  if (!validate(value)) return description;
  const wrongLength = field.rank !== undefined && Array.isArray(value) && value.length !== field.rank;
  return wrongLength ? `one size, or a list of ${field.rank}` : undefined;
}

/** Throws unless `value`, which is undefined for an absent key, suits the field. */
export function checkField(field: Field, value: unknown, site: KeySite): void {
  const { owner, key } = site;
  if (value === undefined) {
    if (field.required) throw keyError(site, `${owner} needs "${key}"`, `Give it ${values[field.type][1]}.`);
    return;
  }
  const expected = expectationOf(field, value);
  if (expected) throw keyError(site, `"${key}" of ${owner} must be ${expected}, not ${showValue(value)}`);
  if (field.unsupported && !jsonEquals(value, field.default)) {
    const reason = `${owner} with "${key}" set to ${showValue(value)} is not supported: ${field.unsupported}`;
    throw keyError(site, reason, `Use ${showValue(field.default)}.`, 'UNSUPPORTED');
  }
}
