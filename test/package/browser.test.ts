import { join } from 'node:path';
import { promisify } from 'node:util';
import commonjs from '@rollup/plugin-commonjs';
import { nodeResolve } from '@rollup/plugin-node-resolve';
import { rollup } from 'rollup';
import { expect, inject, onTestFinished, test } from 'vitest';
import webpack from 'webpack';
import { bundlePage, writePage } from './support/bundle.js';
import { inChromium } from './support/chromium.js';
import { FORMATS, referenceResults } from './support/expected.js';
import { runTool } from './support/install.js';
import { serve } from './support/serve.js';

const project = inject('project');
const results = referenceResults(project);
const entry = join(project, 'page.js');

/** Each builds consumer/page.js, told only where its files are, and returns the path of the page. */
const BUNDLERS = {
  esbuild: () => bundlePage(project, 'esbuild', 'page.js'),

  async rollup() {
    const onwarn = (warning) => expect.fail(warning.message);
    const bundle = await rollup({ input: entry, plugins: [nodeResolve(), commonjs()], onwarn });
    await bundle.write({ dir: join(project, 'rollup') });
    return writePage(project, 'rollup', 'page.js');
  },

  Vite() {
    writePage(project, '.', './page.js');
    runTool(project, 'vite', 'build', '--outDir', 'vite', '--base', './');
    return '/vite/index.html';
  },

  async webpack() {
    const output = { path: join(project, 'webpack') };
    // The page has the fleet, both readers and the diagrams, which together pass webpack's hint of 244 KiB.
    const performance = { maxAssetSize: 480 * 1024, maxEntrypointSize: 480 * 1024 };
    const stats = await promisify(webpack)({ mode: 'production', context: project, entry, output, performance });
    // Soft, so that a page which is too large is still run.
    expect.soft(stats.toJson('errors-warnings')).toMatchObject({ errors: [], warnings: [] });
    return writePage(project, 'webpack', 'main.js');
  },
};

inChromium('the installed package in Chromium', (open) => {
  async function reportOf(path, headers) {
    const server = await serve(project, headers);
    onTestFinished(server.close);
    await open(server.url + path);
    return server.report;
  }

  const underPolicy = (policy) =>
    reportOf(bundlePage(project, 'policy', 'page.js'), { 'content-security-policy': policy });

  test.each(Object.keys(BUNDLERS))('runs on WebAssembly when built with %s', async (bundler) => {
    expect(await reportOf(await BUNDLERS[bundler]())).toEqual({ backend: 'wasm', results, formats: FORMATS });
  });

  test('falls back where the Content-Security-Policy forbids WebAssembly, and says why', async () => {
    expect(await underPolicy(`default-src 'self'`)).toEqual({
      backend: 'js',
      fallbackReason: expect.stringMatching(/Content.Security.Policy/i),
      results,
      formats: FORMATS,
    });
  });

  test(`needs no more of the policy than 'wasm-unsafe-eval'`, async () => {
    const report = await underPolicy(`default-src 'self' 'wasm-unsafe-eval'`);
    expect(report).toEqual({ backend: 'wasm', results, formats: FORMATS });
  });

  test('takes statefleet/kernel.wasm as wasmModule, and then compiles nothing', async () => {
    expect(await reportOf(bundlePage(project, 'module', 'page-with-module.js'))).toEqual({ backend: 'wasm', results });
  });

  test('moves a fleet to a Web Worker as a snapshot', async () => {
    const report = await reportOf(bundlePage(project, 'worker', 'page-with-worker.js', 'worker.js'));
    expect(report).toEqual({ backend: 'wasm', results, transferred: true });
  });
});
