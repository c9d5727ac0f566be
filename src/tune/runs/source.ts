import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { basename, dirname, join, relative, resolve, sep } from 'node:path';
import { withFile } from '../store/files.js';
import { USUAL_FLAGS_FILE } from './flags-file.js';

export const SOURCE_FOLDER = 'source';
const LARGEST_FILE = 2 ** 20;
const RELATIVE_IMPORT = /(?:\bfrom|\bimport|\brequire)\s*\(?\s*['"](\.\.?\/[^'"]+)['"]/g;

const isSmallFile = (path: string): boolean =>
  existsSync(path) && statSync(path).isFile() && statSync(path).size <= LARGEST_FILE;

/** A script, its flags file and what it imports by relative path, by name from the script's folder. */
export function collectSource(script: string, flagsFile?: string): Map<string, string> {
  const folder = dirname(script);
  const paths = new Set([script, flagsFile ?? join(folder, USUAL_FLAGS_FILE)]);
  const files = new Map<string, string>();
  for (const path of paths) {
    if (path !== script && (!isSmallFile(path) || path.split(sep).includes('node_modules'))) continue;
    const text = withFile(path, () => readFileSync(path, 'utf8'));
    // What lies above the script's folder must still land inside the run's.
    files.set(
      relative(folder, path)
        .split(sep)
        .map((part) => (part === '..' ? '_parent' : basename(part)))
        .join('/'),
      text,
    );
    for (const [, target] of text.matchAll(RELATIVE_IMPORT)) paths.add(resolve(dirname(path), target));
  }
  return files;
}

export function readSource(runDirectory: string): Map<string, string> {
  const folder = join(runDirectory, SOURCE_FOLDER);
  const names = existsSync(folder) ? readdirSync(folder, { recursive: true, encoding: 'utf8' }).sort() : [];
  const files = names.filter((name) => statSync(join(folder, name)).isFile());
  return new Map(files.map((name) => [name.split(sep).join('/'), readFileSync(join(folder, name), 'utf8')]));
}
