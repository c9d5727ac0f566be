import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

export default defineConfig({
  // The example plugin imports the package by name.
  resolve: { alias: { kerasmith: fileURLToPath(new URL('src/entries/index.ts', import.meta.url)) } },
  test: { include: ['test/keras/**/*.test.ts'], testTimeout: 600_000, hookTimeout: 600_000 },
});
