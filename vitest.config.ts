import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    // These need Python, a browser, Redis or the network; CI runs them through their own configs.
    exclude: ['test/keras/**', 'test/system/**'],
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});
