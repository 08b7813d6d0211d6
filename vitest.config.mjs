// Runs the tests on the source, in Node. test/package/vitest.config.mjs runs them on the packed package.

import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';
import { inlineKernel } from './rollup.config.mjs';

const source = (path) => fileURLToPath(new URL(path, import.meta.url));

export default defineConfig({
  plugins: [{ ...inlineKernel(), enforce: 'pre' }],
  resolve: {
    alias: [
      { find: /^statefleet$/, replacement: source('ts/index.ts') },
      { find: /^statefleet\/(load|scxml|inspect|keyed|durable|nats)$/, replacement: source('ts/$1/index.ts') },
    ],
  },
  test: {
    include: ['test/**/*.test.ts'],
    exclude: ['test/package/**'],
    testTimeout: 120_000,
    hookTimeout: 120_000,
    maxWorkers: '100%',
  },
});
