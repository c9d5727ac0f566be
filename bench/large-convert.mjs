// The peak memory of `kerasmith convert` on a large model. It needs a build, and twice the model's size on disk.
//   node bench/large-convert.mjs [GIGABYTES = 3] [LIMIT_MB = 500]
import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { writeModel } from '../dist/document.js';

const [gigabytes = 3, limit = 500] = process.argv.slice(2).map(Number);
const CLI = fileURLToPath(new URL('../dist/cli.js', import.meta.url));
const REPORT_PEAK = 'data:text/javascript,process.on("exit", () => console.log(process.resourceUsage().maxRSS))';
// Each kernel is larger than the limit, so even a single array must be streamed.
const WIDTH = 12_288;

/** An array that is made as it is read. */
function generated(shape, byte) {
  const size = 4 * shape.reduce((a, b) => a * b);
  const bytes = (start = 0, end = size) => new Uint8Array(end - start).fill(byte);
  return { dtype: 'float32', shape, bytes, readInto: (target) => target.fill(byte) };
}

function largeDocument() {
  const state = (...arrays) => ({ variables: new Map(Object.entries(arrays)), children: new Map(), assets: new Map() });
  const layer = (className, config) => ({ module: 'keras.layers', class_name: className, config });
  const names = Array.from({ length: Math.ceil((gigabytes * 1e9) / (4 * WIDTH ** 2)) }, (_, i) => `dense_${i}`);
  const layers = [
    layer('InputLayer', { name: 'input', batch_shape: [null, WIDTH], dtype: 'float32' }),
    ...names.map((name) => layer('Dense', { name, units: WIDTH })),
  ];
  const states = names.map((name, i) => [name, state(generated([WIDTH, WIDTH], i + 1), generated([WIDTH], i + 1))]);
  return {
    config: { module: 'keras', class_name: 'Sequential', config: { name: 'large', layers } },
    state: { ...state(), layers: new Map(states) },
    metadata: {},
  };
}

function measure(label, ...args) {
  const start = performance.now();
  const { status, stdout, stderr } = spawnSync(process.execPath, ['--import', REPORT_PEAK, CLI, ...args], {
    encoding: 'utf8',
  });
  if (status !== 0) throw new Error(`${label} failed: ${stdout}${stderr}`);
  const megabytes = Math.round((Number(stdout.trim().split('\n').at(-1)) * 1024) / 1e6);
  console.log(
    `${label.padEnd(22)} ${String(megabytes).padStart(5)} MB  ${((performance.now() - start) / 1000).toFixed(1)} s`,
  );
  if (megabytes > limit) process.exitCode = 1;
}

const folder = mkdtempSync(join(tmpdir(), 'kerasmith-'));
try {
  const names = ['model.keras', 'model.keras', 'model.h5', 'model.json', 'model.keras'];
  const paths = names.map((name, step) => join(folder, String(step), name));
  await writeModel(largeDocument(), paths[0]);
  console.log(`A model of ${(statSync(paths[0]).size / 1e9).toFixed(2)} GB. Peak resident memory and time:`);
  measure('inspect', 'inspect', paths[0]);
  for (let step = 1; step < names.length; step++) {
    measure(`${names[step - 1].slice(5)} to ${names[step].slice(5)}`, 'convert', paths[step - 1], paths[step]);
    if (step === 1) measure('diff', 'diff', paths[0], paths[1], '--exit-code');
    rmSync(join(folder, String(step - 1)), { recursive: true });
  }
} finally {
  rmSync(folder, { recursive: true, force: true });
}
