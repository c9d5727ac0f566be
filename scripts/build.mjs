// Bundles each entry point. One build with shared chunks keeps a single registry, and few files start faster than many.
import { readdirSync, rmSync } from 'node:fs';
import { build } from 'esbuild';
import { fewChunks } from './few-chunks.mjs';
import { shims } from './shims.mjs';

const options = {
  entryPoints: readdirSync('src/entries').map((name) => `src/entries/${name}`),
  outdir: 'dist',
  chunkNames: 'chunks/[name]-[hash]',
  bundle: true,
  splitting: true,
  format: 'esm',
  platform: 'neutral',
  target: 'node20',
  packages: 'external',
  external: ['node:*'],
  logLevel: 'warning',
};

rmSync('dist', { recursive: true, force: true });
await build({ ...options, plugins: [shims, await fewChunks(options)] });
