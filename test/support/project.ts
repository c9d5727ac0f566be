import { execFile } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, rmSync, symlinkSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';

export const CLI = resolve('dist/cli.js');
const packageFolder = (name: string) => dirname(createRequire(import.meta.url).resolve(`${name}/package.json`));
export const TSC = join(packageFolder('typescript'), 'bin/tsc');

export type Run = (...args: string[]) => Promise<{ code: number; stdout: string; stderr: string }>;

/** Runs `work` in a user's project: a folder with the example models, in which the built package is installed. */
export async function inProject<Result>(work: (folder: string, node: Run) => Promise<Result>): Promise<Result> {
  const folder = mkdtempSync(join(tmpdir(), 'kerasmith-project-'));
  const node: Run = (...args) =>
    new Promise((done) => {
      execFile(process.execPath, args, { cwd: folder }, (error, stdout, stderr) =>
        done({ code: error ? Number(error.code ?? 1) : 0, stdout, stderr }),
      );
    });
  try {
    mkdirSync(join(folder, 'node_modules/@tensorflow'), { recursive: true });
    symlinkSync(resolve('.'), join(folder, 'node_modules/kerasmith'), 'junction');
    symlinkSync(packageFolder('@tensorflow/tfjs'), join(folder, 'node_modules/@tensorflow/tfjs'), 'junction');
    cpSync('examples/models', folder, { recursive: true });
    return await work(folder, node);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
