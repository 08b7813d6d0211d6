// Packs the current build, installs it outside the checkout, and runs two sets of tests on that copy:
// those in this folder, and the behavioural suite in Chromium.

import { join } from 'node:path';
import { playwright } from '@vitest/browser-playwright';
import { defineConfig } from 'vitest/config';
import { CHROMIUM, launchOptions } from './support/browsers.js';
import { CHECKOUT, ENTRY_POINTS, installedAliases, installPacked } from './support/install.js';

if (process.env.CI && !CHROMIUM) throw new Error('The browser tests need chromium on PATH, and CI may not skip them.');

const project = installPacked();
const timeouts = { testTimeout: 300_000, hookTimeout: 300_000 };

const { STATEFLEET_LONG = '' } = process.env;

/** What is slow and mostly repeats another test. Only `npm run test:long` runs it. */
const LONG_ONLY = {
  // It installs every development tool and builds twice.
  package: ['test/package/git.test.ts'],
  // Node runs these on the source.
  chromium: [
    'test/differential/{alike,branching,crowded,queue}.test.ts',
    'test/core/{arithmetic,model,programs,statecharts}.test.ts',
    'test/inspect/{explain,soundness}.test.ts',
  ],
};
const leftOut = STATEFLEET_LONG ? { package: [], chromium: [] } : LONG_ONLY;

/** TypeScript 7 is several times as fast as 5 and 6, so of types.test.ts those two run only the fixtures under `strict`. */
const QUICK_NAMES = /^(?!TypeScript '?[56]\.)|with strict options/;

const packageTests = {
  root: CHECKOUT,
  test: {
    name: 'package',
    include: ['test/package/*.test.ts'],
    exclude: leftOut.package,
    provide: { project },
    ...timeouts,
  },
};

const behaviourInChromium = {
  root: CHECKOUT,
  cacheDir: join(project, 'node_modules/.vite'),
  resolve: { alias: installedAliases(project) },
  optimizeDeps: { include: ENTRY_POINTS },
  server: { fs: { allow: [CHECKOUT, project] } },
  test: {
    name: 'behaviour',
    include: ['test/**/*.test.ts'],
    exclude: ['test/{node,durable,package,internal}/**', ...leftOut.chromium],
    env: { STATEFLEET_LONG },
    ...timeouts,
    browser: {
      enabled: true,
      headless: true,
      screenshotFailures: false,
      provider: playwright({ launchOptions }),
      instances: [{ browser: 'chromium', name: 'chromium' }],
    },
  },
};

export default defineConfig({
  root: CHECKOUT,
  test: {
    maxWorkers: '100%',
    testNamePattern: STATEFLEET_LONG ? undefined : QUICK_NAMES,
    projects: CHROMIUM ? [packageTests, behaviourInChromium] : [packageTests],
  },
});
