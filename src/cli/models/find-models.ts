import { closeSync, type Dirent, openSync, readdirSync, readSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { KerasmithError } from '../../common/errors.js';
import type { Limits } from '../../document/limits.js';
import { detectFormat } from '../../formats/detect.js';
import { readHdf5 } from '../../formats/hdf5/read.js';
import { startsWith } from '../../formats/io/byte-source.js';
import { Progress } from '../../formats/io/download.js';
import { fileError } from '../../formats/io/file-source.js';
import { openSource } from '../../formats/io/open-source.js';
import { HDF5_SIGNATURE } from '../../formats/io/sniff.js';
import { WEIGHTS_FILES } from '../../formats/keras/members.js';

export interface FoundModel {
  source: string;
  weights?: string;
  /** Why it cannot be converted alone. */
  skipped?: string;
}

type Role = 'model' | 'architecture' | 'weights' | 'other';

const MODEL_EXTENSION = /\.(keras|h5|hdf5)$/i;

function isArchiveOrHdf5(path: string): boolean {
  const head = new Uint8Array(HDF5_SIGNATURE.length);
  const descriptor = openSync(path, 'r');
  try {
    readSync(descriptor, head);
  } finally {
    closeSync(descriptor);
  }
  return startsWith(head, HDF5_SIGNATURE) || startsWith(head, 'PK\x03\x04');
}

async function roleOf(path: string, limits: Limits): Promise<Role> {
  if (path.endsWith('.weights.json')) return 'weights';
  const isNamedAsModel = MODEL_EXTENSION.test(path) || /(^|[\\/])model\.json$/.test(path);
  try {
    if (!isNamedAsModel && !path.endsWith('.json') && !isArchiveOrHdf5(path)) return 'other';
    const context = { limits, progress: new Progress() };
    const { format, file } = await detectFormat(await openSource(path, context), context);
    if (format === 'h5') return (await readHdf5(file, limits)).attributes.has('model_config') ? 'model' : 'weights';
    return format === 'json' ? 'architecture' : 'model';
  } catch (error) {
    // What looks like a model, but is broken, belongs among the failures.
    return isNamedAsModel || !(error instanceof KerasmithError) ? 'model' : 'other';
  }
}

const stemOf = (path: string): string => path.replace(/([._-]?(weights|architecture|config))?\.[^./\\]+$/i, '');

/** Gives each architecture the weights of the same name, or the only weights beside it. */
function pairUp(roles: ReadonlyMap<string, Role>): FoundModel[] {
  const having = (role: Role): string[] => [...roles.keys()].filter((path) => roles.get(path) === role);
  const architectures = having('architecture');
  const weights = having('weights').filter((path) => !/_\d{5}\.weights\.h5$/.test(path));
  const pairs = architectures.map((source): FoundModel => {
    const isOnlyPair = architectures.length === 1 && weights.length === 1;
    const partners = weights.filter((path) => isOnlyPair || stemOf(path) === stemOf(source));
    return partners.length === 1 ? { source, weights: partners[0] } : { source, skipped: 'an architecture alone' };
  });
  const unused = weights.filter((path) => !pairs.some((pair) => pair.weights === path));
  return [
    ...having('model').map((source) => ({ source })),
    ...pairs,
    ...unused.map((source) => ({ source, skipped: 'weights alone' })),
  ];
}

/** The models in a folder and below it, apart from the folder `except`. Links to folders are not followed. */
export async function findModels(root: string, limits: Limits, except: string): Promise<FoundModel[]> {
  const found: FoundModel[] = [];
  const folders = [root];
  for (const folder of folders) {
    let entries: Dirent[];
    try {
      entries = readdirSync(folder, { withFileTypes: true }).filter(({ name }) => !/^(\.|node_modules$)/.test(name));
    } catch (error) {
      found.push({ source: folder, skipped: fileError(error, 'read', folder).reason });
      continue;
    }
    const has = (name: string): boolean => entries.some((entry) => entry.name === name);
    if (has('saved_model.pb') || (has('config.json') && WEIGHTS_FILES.some(has))) {
      found.push({ source: folder });
      continue;
    }
    const roles = new Map<string, Role>();
    for (const entry of entries) {
      const path = join(folder, entry.name);
      if (entry.isDirectory() && resolve(path) !== resolve(except)) folders.push(path);
      else if (entry.isFile() || (entry.isSymbolicLink() && MODEL_EXTENSION.test(path))) {
        roles.set(path, await roleOf(path, limits));
      }
    }
    found.push(...pairUp(roles));
  }
  return found.sort((a, b) => (a.source < b.source ? -1 : 1));
}
