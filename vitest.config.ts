import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

export default defineConfig({
  // The example plugin imports the package by name.
  resolve: { alias: { kerasmith: fileURLToPath(new URL('src/entries/index.ts', import.meta.url)) } },
  test: {
    include: ['test/**/*.test.ts'],
    // These need Python, a browser, Redis or the network; CI runs them through their own configs.
    exclude: ['test/keras/**', 'test/system/**'],
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});
