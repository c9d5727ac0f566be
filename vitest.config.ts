import { availableParallelism } from 'node:os';
import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

export function suite(include: string, exclude: string[], seconds: number) {
  return defineConfig({
    // The example plugin imports the package by name.
    resolve: { alias: { kerasmith: fileURLToPath(new URL('src/entries/index.ts', import.meta.url)) } },
    test: {
      include: [`${include}/**/*.test.ts`],
      exclude,
      testTimeout: seconds * 1000,
      hookTimeout: seconds * 1000,
      maxWorkers: Math.min(availableParallelism(), 8),
    },
  });
}

// The others need Python, a browser, Redis, the npm registry or ../shared, and have their own configs.
export default suite('test', ['test/keras/**', 'test/system/**'], 120);
