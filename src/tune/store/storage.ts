import type { StudyEvent } from '../study/records.js';

/** Where a study is kept: a journal that only grows, and a few files for each trial. Writes never overlap. */
export interface Storage {
  /** Every event so far. */
  read(): Promise<StudyEvent[]>;
  /** The event must be stored whole or not at all, even if the process is killed. */
  append(event: StudyEvent): Promise<void>;
  readFile(trial: number, name: string): Promise<Uint8Array | undefined>;
  /** Replaces the file whole or not at all. */
  writeFile(trial: number, name: string, content: Uint8Array): Promise<void>;
  /** A file that is not there is no error. */
  removeFile(trial: number, name: string): Promise<void>;
  close?(): Promise<void>;
}

/** Keeps a study for as long as the returned object lives. */
export function memoryStorage(): Storage {
  const events: StudyEvent[] = [];
  const files = new Map<string, Uint8Array>();
  return {
    read: async () => [...events],
    append: async (event) => void events.push(event),
    readFile: async (trial, name) => files.get(`${trial}/${name}`),
    writeFile: async (trial, name, content) => void files.set(`${trial}/${name}`, content),
    removeFile: async (trial, name) => void files.delete(`${trial}/${name}`),
  };
}
