import { appendFileSync, existsSync, mkdirSync, rmSync, truncateSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { wrongArgument } from '../../common/arguments.js';
import { KerasmithError } from '../../common/errors.js';
import { formatJsonLines, parseJsonLines, readIfThere, replaceFile, withFile } from './files.js';
import { acquireLock, type Lock } from './lock.js';
import type { Storage } from './storage.js';

/** A directory with this file is a study. */
export const JOURNAL_FILE = 'study.jsonl';
const LINE_FEED = 10;

export function trialDirectory(study: string, trial: number): string {
  return join(study, 'trials', String(trial).padStart(4, '0'));
}

/** Takes the lock, and cuts off the half line that a killed writer may have left. */
function beginWriting(directory: string, journal: string): Lock {
  withFile(directory, () => mkdirSync(directory, { recursive: true }));
  const lock = acquireLock(join(directory, 'lock'));
  const content = readIfThere(journal);
  if (content) withFile(journal, () => truncateSync(journal, content.lastIndexOf(LINE_FEED) + 1));
  return lock;
}

/** Keeps a study in a directory. It has one writer at a time; readers take no lock. */
export function directoryStorage(path: string, { readOnly = false }: { readOnly?: boolean } = {}): Storage {
  const directory = resolve(path);
  const journal = join(directory, JOURNAL_FILE);
  if (readOnly && !existsSync(journal)) {
    throw new KerasmithError('NOT_FOUND', `This directory holds no study: it has no ${JOURNAL_FILE}`, { path });
  }
  const lock = readOnly ? undefined : beginWriting(directory, journal);
  const writable = (file: string): string => {
    if (!lock) throw new KerasmithError('INVALID_STATE', 'The study was opened for reading only', { path });
    lock.verify();
    return file;
  };
  const fileOf = (trial: number, name: string): string => {
    if (basename(name) !== name || name.startsWith('.')) throw wrongArgument("A trial's file", 'a plain name', name);
    return join(trialDirectory(directory, trial), name);
  };
  return {
    read: async () => parseJsonLines(readIfThere(journal), journal),
    append: async (event) => withFile(journal, () => appendFileSync(writable(journal), formatJsonLines([event]))),
    readFile: async (trial, name) => readIfThere(fileOf(trial, name)),
    writeFile: async (trial, name, content) => replaceFile(writable(fileOf(trial, name)), content),
    removeFile: async (trial, name) => withFile(path, () => rmSync(writable(fileOf(trial, name)), { force: true })),
    close: async () => lock?.release(),
  };
}
