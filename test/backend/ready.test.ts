import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, describe, expect, it } from 'vitest';

const folder = mkdtempSync(join(tmpdir(), 'ready-'));
afterAll(() => rmSync(folder, { recursive: true }));

/** What a new process prints. It finds no tfjs-node unless `env` says where. */
function run(body: string, env: Record<string, string> = {}): string {
  const code = `import { ready, tf } from './dist/index.js'; ${body}`;
  const options = { encoding: 'utf8', env: { ...process.env, KERASMITH_BACKEND: '', NODE_PATH: '', ...env } } as const;
  const { stdout, stderr } = spawnSync(process.execPath, ['--input-type=module', '-e', code], options);
  return (stdout + stderr).trim();
}

function fakeTfjsNode(name: string, source: string): Record<string, string> {
  mkdirSync(join(folder, name, '@tensorflow/tfjs-node'), { recursive: true });
  writeFileSync(join(folder, name, '@tensorflow/tfjs-node/index.js'), source);
  return { NODE_PATH: join(folder, name) };
}

describe('ready', () => {
  it('lets tensors work before and during it, moves up to wasm, and prints nothing', () => {
    const output = run(`
      const x = tf.range(0, 4).reshape([2, 2]);
      const first = [tf.getBackend(), Boolean(tf.findBackendFactory('wasm'))];
      const timer = setInterval(() => x.mul(2).dispose());
      const names = await Promise.all([ready(), ready()]);
      clearInterval(timer);
      const slope = tf.grad((y) => y.matMul(y).sum())(x);
      console.log(...first, ...names, await ready(), slope.dataSync().join(), process.listenerCount('uncaughtException'));`);
    expect(output).toBe('cpu false wasm wasm wasm 3,7,5,9 0');
  });

  it.each([
    ['with tfjs', "await tf.setBackend('cpu')"],
    ['after a default', "tf.scalar(1); tf.setBackend('cpu')"],
    ['with ready', "await ready({ backend: 'cpu' })"],
  ])('keeps a backend chosen %s', (_, choice) => {
    expect(run(`${choice}; tf.scalar(1); console.log(await ready())`, { KERASMITH_BACKEND: 'wasm' })).toBe('cpu');
  });

  it("works beside the user's own import of the wasm package", () => {
    expect(run("await import('@tensorflow/tfjs-backend-wasm'); console.log(await ready())")).toBe('wasm');
  });

  it('takes its default from the environment', () => {
    expect(run('console.log(await ready())', { KERASMITH_BACKEND: 'cpu' })).toBe('cpu');
  });

  it('falls back on the cpu without WebAssembly', () => {
    expect(run('WebAssembly.instantiate = () => Promise.reject(new Error()); console.log(await ready())')).toBe('cpu');
  });

  it('passes over a broken tfjs-node, and says why when it is asked for', () => {
    const output = run(
      `console.log(await ready());
      for (const backend of ['tensorflow', 'wsam']) await ready({ backend }).catch((e) => console.log(e.code, e.message));
      console.log(await ready());`,
      fakeTfjsNode('broken', "throw new Error('no binding')"),
    );
    expect(output).toMatch(/^wasm\nBACKEND_UNAVAILABLE .*no binding.*\nINVALID_ARGUMENT .*"wsam".*\nwasm$/);
  });

  it.runIf(process.env.KERASMITH_BACKEND === 'tensorflow')(
    'picks up tfjs-node, without the utilities of old Node',
    () => {
      const output = run(
        `const util = process.getBuiltinModule('util');
      delete util.isArray;
      delete util.isNullOrUndefined;
      const view = tf.range(0, 4).reshape([2, 2]);
      console.log(await ready(), tf.matMul(view, view).dataSync().join());`,
        { NODE_PATH: process.env.NODE_PATH ?? '' },
      );
      expect(output).toMatch(/^tensorflow 2,3,6,11$/m);
    },
  );
});
