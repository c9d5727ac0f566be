import { mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { KerasmithError, wrapError } from '../../common/errors.js';

export const systemCode = (error: unknown): string | undefined => (error as NodeJS.ErrnoException | undefined)?.code;

/** Runs a file operation, and types its error. */
export function withFile<Result>(path: string, action: () => Result): Result {
  try {
    return action();
  } catch (error) {
    throw wrapError(error, 'IO_FAILED', 'The store cannot be used', { path });
  }
}

export function readIfThere(path: string): Buffer | undefined {
  return withFile(path, () => {
    try {
      return readFileSync(path);
    } catch (error) {
      if (systemCode(error) === 'ENOENT') return undefined;
      throw error;
    }
  });
}

/** A reader sees the old content or the new. The temporary name is fixed, so that a retry clears what a kill left. */
export function replaceFile(path: string, content: string | Uint8Array): void {
  withFile(path, () => {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(`${path}.partial`, content);
    renameSync(`${path}.partial`, path);
  });
}

export function formatJsonLines(rows: readonly unknown[]): string {
  return rows.map((row) => `${JSON.stringify(row)}\n`).join('');
}

/** A last line without its line feed is a write that was cut short, or is under way, and does not count. */
export function parseJsonLines<Row>(content: Uint8Array | undefined, path: string): Row[] {
  const lines = new TextDecoder().decode(content).split('\n').slice(0, -1);
  return lines.map((line, index) => {
    try {
      return JSON.parse(line) as Row;
    } catch (cause) {
      throw new KerasmithError('DAMAGED_FILE', `Line ${index + 1} is not JSON`, {
        path,
        cause,
        remedy: 'Delete that line and all after it to keep what came before.',
      });
    }
  });
}

/** Refuses a record of another kind, or one that a later release wrote. */
export function requireFormat(record: unknown, format: string, path?: string): void {
  const found = (record ?? {}) as { format?: unknown; version?: unknown };
  if (found.format !== format) throw new KerasmithError('UNKNOWN_FORMAT', `This is not a ${format}`, { path });
  if (found.version === 1) return;
  throw new KerasmithError('UNSUPPORTED', `This ${format} has version ${found.version}, and only 1 is known`, {
    path,
    remedy: 'Upgrade kerasmith.',
  });
}
