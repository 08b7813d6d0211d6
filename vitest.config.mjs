// Runs the tests on the source, in Node. test/package/vitest.config.mjs runs them on the packed package.

import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';
import { compileSource } from './test/support/compile-source.mjs';

const compiled = await compileSource();

export default defineConfig({
  resolve: {
    alias: [
      { find: /^statefleet$/, replacement: `${compiled}/ts/index.js` },
      { find: /^statefleet\/(load|scxml|inspect|keyed|durable|nats)$/, replacement: `${compiled}/ts/$1/index.js` },
      { find: /^(?:\.\.\/)+(ts\/.*\.js)$/, replacement: `${compiled}/$1` },
    ],
  },
  test: {
    include: ['test/**/*.test.ts'],
    exclude: ['test/package/**'],
    server: { deps: { external: [/\/build\/source-/] } },
    // The source is compiled once, so a second run in the same process would not see a change.
    watch: false,
    testTimeout: 120_000,
    hookTimeout: 120_000,
    // One more than the cores, since the durable tests mostly wait.
    maxWorkers: availableParallelism() + 1,
    // Generated cases make much short-lived garbage.
    execArgv: ['--max-semi-space-size=64'],
  },
});
