import { createRequire } from 'node:module';
import { KerasmithError, wrapError } from '../../common/errors.js';
import { didYouMean } from '../../common/names.js';
import { isPlainObject } from '../../common/values.js';
import { decodeText } from '../../formats/io/text.js';
import { readIfThere } from '../store/files.js';

export const USUAL_FLAGS_FILE = 'flags.yml';

function parseYaml(bytes: Uint8Array, path: string): unknown {
  // `flags` is synchronous, and most programs that import the tuner read no YAML.
  const yaml: typeof import('yaml') = createRequire(import.meta.url)('yaml');
  try {
    // Every value stays text until its flag gives it a type, so that "007" or "no" is not changed on the way.
    return yaml.parse(decodeText(bytes), { schema: 'failsafe', merge: true }) ?? {};
  } catch (error) {
    throw wrapError(error, 'DAMAGED_FILE', 'The flags are not valid YAML', { path });
  }
}

/** The values that a file gives, weakest first: all of a flat file, or its `default` section and then the profile. */
export function readFlagsFile(
  path: string,
  { profile, required }: { profile?: string; required: boolean },
): [string, unknown][] {
  const bytes = readIfThere(path);
  if (!bytes && (required || profile)) throw new KerasmithError('NOT_FOUND', 'The flags file does not exist', { path });
  const content = bytes ? parseYaml(bytes, path) : {};
  if (!isPlainObject(content))
    throw new KerasmithError('INVALID_CONFIG', 'A flags file must map names to values', { path });
  const isProfiled = Object.values(content).some(isPlainObject);
  const profiles = new Map(isProfiled ? Object.entries(content) : [['default', content]]);
  if (profile && !profiles.has(profile)) {
    const known = [...profiles.keys()];
    throw new KerasmithError('NOT_FOUND', `There is no profile "${profile}"`, {
      path,
      remedy: didYouMean(profile, known) ?? `The profiles are: ${known.join(', ')}.`,
    });
  }
  const stray = [...profiles].find(([, section]) => section !== '' && !isPlainObject(section));
  if (stray)
    throw new KerasmithError('INVALID_CONFIG', `"${stray[0]}" is in no profile`, {
      path,
      remedy: 'Put it under "default".',
    });
  return [...new Set(['default', profile ?? 'default'])].flatMap((name) => Object.entries(profiles.get(name) || {}));
}
