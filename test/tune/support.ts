import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { onTestFinished } from 'vitest';
import type { StudyResults } from '../../src/entries/tune.js';

export function scratch(): string {
  const directory = mkdtempSync(join(tmpdir(), 'kerasmith-tune-'));
  onTestFinished(() => rmSync(directory, { recursive: true, force: true }));
  return directory;
}

/** Writes a search module, in which `fs`, `hp` and `tune` are at hand. */
export function searchModule(directory: string, body: string): string {
  const path = join(directory, 'search.mjs');
  const imports = `import fs from 'node:fs'; import * as tune from '${pathToFileURL(resolve('dist/tune.js'))}';`;
  writeFileSync(path, `${imports}\nconst { hp } = tune;\n${body}`);
  return path;
}

export interface Started {
  child: ChildProcess;
  ended: Promise<{ code: number | null; stdout: string; stderr: string }>;
}

export function startCommand(cwd: string, ...args: string[]): Started {
  const child = spawn(process.execPath, [resolve('dist/cli.js'), ...args], { cwd });
  onTestFinished(() => void child.kill('SIGKILL'));
  const text = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr'] as const) {
    child[name].on('data', (chunk) => {
      text[name] += chunk;
    });
  }
  return { child, ended: once(child, 'close').then(([code]) => ({ code, ...text })) };
}

/** What must be the same whenever the seed is. */
export function outcomes<P>(study: StudyResults<P>): unknown[] {
  return study.trials.map(({ number, params, seed, state, value, parent }) => ({
    number,
    params,
    seed,
    state,
    value,
    parent,
  }));
}
