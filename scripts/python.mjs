// Runs the pinned Python tools of requirements.txt, in a virtual environment that it makes when needed.
// KERASMITH_PYTHON names an interpreter that has them already.
import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));

export const PYTHON_ENV = { KERAS_BACKEND: 'tensorflow', TF_CPP_MIN_LOG_LEVEL: '3', TF_ENABLE_ONEDNN_OPTS: '0' };

/** The interpreter of the environment `.venv-NAME`, with the given requirements file installed. */
export function ensureEnvironment(name, requirementsFile) {
  const folder = join(root, `.venv-${name}`);
  const python = join(folder, process.platform === 'win32' ? 'Scripts/python.exe' : 'bin/python');
  const requirements = readFileSync(join(root, requirementsFile), 'utf8');
  const stamp = join(folder, 'installed.txt');
  if (!existsSync(stamp) || readFileSync(stamp, 'utf8') !== requirements) {
    execFileSync('python3', ['-m', 'venv', folder], { stdio: ['ignore', 2, 2] });
    execFileSync(python, ['-m', 'pip', 'install', '-q', '-r', join(root, requirementsFile)], {
      stdio: ['ignore', 2, 2],
    });
    writeFileSync(stamp, requirements);
  }
  return python;
}

export function kerasPython() {
  return process.env.KERASMITH_PYTHON ?? ensureEnvironment('keras', 'scripts/requirements.txt');
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const options = { stdio: 'inherit', env: { ...PYTHON_ENV, ...process.env } };
  process.exitCode = spawnSync(kerasPython(), process.argv.slice(2), options).status ?? 1;
}
