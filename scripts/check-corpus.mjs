// Runs the corpus check of ../shared in each of its ways, and fails on any verdict but the accepted ones, or if a
// model that passed before no longer does. The record holds hashes, since the corpus is not ours to copy.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { kerasPython, PYTHON_ENV } from './python.mjs';

const RECORD = 'test/fixtures/corpus-passes.json';
const WAYS = ['load', 'keras', 'h5', 'tfjs', 'clone'];
const hashOf = (label) => createHash('sha256').update(label).digest('hex').slice(0, 8);
const succeeds = (command, args) =>
  spawnSync(command, args, { stdio: 'inherit', env: { ...PYTHON_ENV, ...process.env } }).status === 0;

const record = JSON.parse(readFileSync(RECORD, 'utf8'));
const scratch = mkdtempSync(join(tmpdir(), 'kerasmith-corpus-'));
const failures = [];
for (const way of WAYS) {
  console.log(`Corpus: ${way}`);
  const verdictsFile = join(scratch, `${way}.json`);
  const flags = way === 'load' ? [] : ['--via', way, '--keep', join(scratch, way)];
  if (!succeeds(process.execPath, ['../shared/checks/corpus.mjs', '--json', verdictsFile, ...flags]))
    failures.push(`${way}: see above`);
  const verdicts = Object.entries(JSON.parse(readFileSync(verdictsFile, 'utf8')));
  const isGood = ({ verdict, detail }) => verdict === 'pass' || detail === 'it loads';
  const lost = verdicts.filter(([label, result]) => !isGood(result) && record[way]?.includes(hashOf(label)));
  failures.push(...lost.map(([label, { verdict }]) => `${way}: ${label} passed before, and is now ${verdict}`));
  record[way] = verdicts
    .filter(([, result]) => isGood(result))
    .map(([label]) => hashOf(label))
    .sort();
}
if (!succeeds(kerasPython(), ['../shared/checks/keras_opens.py', join(scratch, 'keras')]))
  failures.push('Keras: see above');
rmSync(scratch, { recursive: true });

if (process.argv.includes('--update')) writeFileSync(RECORD, `${JSON.stringify(record)}\n`);
for (const failure of failures) console.error(failure);
process.exitCode = failures.length ? 1 : 0;
