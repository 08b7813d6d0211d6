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

const packageTests = {
  root: CHECKOUT,
  test: { name: 'package', include: ['test/package/*.test.ts'], provide: { project }, ...timeouts },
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
    exclude: ['test/{node,durable,package,internal}/**'],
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
  test: { maxWorkers: '100%', projects: CHROMIUM ? [packageTests, behaviourInChromium] : [packageTests] },
});
