import { buildSync } from 'esbuild';
import { describe, expect, inject, test } from 'vitest';
import { FORMATS, referenceResults, runNode } from './support/expected.js';

const project = inject('project');
const results = referenceResults(project);

describe('the installed package in Node', () => {
  test('gives the results that the scenario implies', () => {
    // Ids that leave 2 or 3 when divided by 4 can pay once; the latter, unless jammed, pay again.
    const { open, clicks, pushed, counts } = results;
    expect(open).toBe(5003);
    expect(counts.jammed / open).toBeCloseTo(0.1, 1);
    expect(clicks / 2501).toBeCloseTo(0.9, 1);
    expect([pushed.taken, counts.open, pushed.rejected]).toEqual([clicks, clicks, counts.locked]);
  });

  test('runs on WebAssembly when imported, with one error class for all entry points', () => {
    expect(runNode(project, 'main.js')).toEqual({ backend: 'wasm', results, formats: FORMATS });
  });

  test('does the same when required', () => {
    const options = { bundle: true, packages: 'external', format: 'cjs', outfile: 'main.cjs' };
    buildSync({ absWorkingDir: project, entryPoints: ['main.js'], ...options });
    const report = runNode(project, '--no-experimental-require-module', 'main.cjs');
    expect(report).toEqual({ backend: 'wasm', results, formats: FORMATS });
  });

  test('does the same when bundled for Node, dependencies and all', () => {
    buildSync({ absWorkingDir: project, entryPoints: ['main.js'], bundle: true, platform: 'node', outfile: 'all.cjs' });
    expect(runNode(project, 'all.cjs')).toEqual({ backend: 'wasm', results, formats: FORMATS });
  });

  test('runs a required machine in an imported fleet', () => {
    const script = `const machine = require('statefleet').defineMachine({ initial: 'a', states: { a: { on: { go: 'b' } }, b: {} } });
      import('statefleet').then(({ createFleet }) => console.log('%d', createFleet(machine, { size: 100 }).broadcast('go').taken));`;
    expect(runNode(project, '--input-type=commonjs', '--eval', script)).toBe(100);
  });

  test('falls back under --jitless, and says why', () => {
    expect(runNode(project, '--jitless', 'main.js')).toEqual({
      backend: 'js',
      fallbackReason: expect.stringContaining('WebAssembly'),
      results,
      formats: FORMATS,
    });
  });

  test('touches WebAssembly on first use: not at import, and not for the fallback', () => {
    expect(runNode(project, 'import-only.js')).toEqual({ atImport: [], onFallback: [], onFirstUse: ['WebAssembly'] });
  });

  test('moves a fleet to another thread as a snapshot', () => {
    expect(runNode(project, 'thread.js')).toEqual({ backend: 'wasm', results, transferred: true });
  });
});
