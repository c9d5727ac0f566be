// Bundles each entry point. One build with shared chunks keeps a single registry, and few files start faster than many.
import { readdirSync, rmSync } from 'node:fs';
import { build } from 'esbuild';
import { tfjsShims } from './tfjs-shims.mjs';

rmSync('dist', { recursive: true, force: true });
await build({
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
  plugins: [tfjsShims],
  logLevel: 'warning',
});
