import { randomUUID } from 'node:crypto';
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { KerasmithError } from '../../common/errors.js';
import { readIfThere, systemCode, withFile } from './files.js';

interface Holder {
  pid: number;
  host: string;
  /** When the process began, since a process id is used again. */
  began?: string;
  token: string;
}

export interface Lock {
  /** Throws once the lock is released or another has taken it. */
  verify(): void;
  release(): void;
}

/** What Linux knows of a process. A killed one stays listed, in state Z, until its parent collects it. */
function processStatus(pid: number): { state: string; began: string } | undefined {
  try {
    const text = readFileSync(`/proc/${pid}/stat`, 'utf8');
    const fields = text.slice(text.lastIndexOf(')') + 2).split(' ');
    return { state: fields[0], began: fields[19] };
  } catch {
    return undefined;
  }
}

/** A holder in this process or on another host gives way: its next write fails, so there is still one writer. */
function isAnotherLiveProcess({ pid, host, began }: Holder): boolean {
  if (pid === process.pid || host !== hostname()) return false;
  const status = processStatus(pid);
  if (status) return status.state !== 'Z' && status.began === began;
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return systemCode(error) === 'EPERM';
  }
}

function holderOf(path: string): Holder | undefined {
  try {
    return JSON.parse(readIfThere(path)?.toString() ?? '');
  } catch {
    return undefined;
  }
}

/** Makes this the only writer. The lock of a dead process is taken at once. */
export function acquireLock(path: string): Lock {
  const holder = holderOf(path);
  if (holder && isAnotherLiveProcess(holder)) {
    throw new KerasmithError('INVALID_STATE', `Process ${holder.pid} is running this study`, {
      path,
      remedy: 'Wait for it or use another directory. To run trials side by side, give one study more workers.',
    });
  }
  const token = randomUUID();
  const began = processStatus(process.pid)?.began;
  withFile(path, () => writeFileSync(path, JSON.stringify({ pid: process.pid, host: hostname(), began, token })));
  const isHeld = (): boolean => holderOf(path)?.token === token;
  return {
    verify: () => {
      if (!isHeld())
        throw new KerasmithError('INVALID_STATE', 'The study was closed, or opened again elsewhere', { path });
    },
    release: () => {
      if (isHeld()) rmSync(path, { force: true });
    },
  };
}
