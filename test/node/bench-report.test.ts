import { spawnSync } from 'node:child_process';
import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, describe, expect, test } from 'vitest';
import { SUITES } from '../../bench/cases/index.js';
import { sizes } from '../../bench/cases/sweeps.js';
import { findChromium } from '../../bench/harness/hosts.js';
import { rowsOf } from '../../bench/harness/model.js';
import { breakEven, documentOf } from '../../bench/report/document.js';
import { toHtml } from '../../bench/report/html.js';
import { manualOf, publishedFamilies, speedSectionOf } from '../../bench/report/manual.js';
import { toMarkdown, withSpeedSection } from '../../bench/report/markdown.js';
import { summarize } from '../../bench/report/results.js';
import { IS_LONG } from '../support/counts.js';

const resultsOf = (row, figures) =>
  Object.entries(figures).map(([contender, figure]) => ({ runtime: 'node', row, contender, samples: [figure].flat() }));

const runOf = (results) => ({
  date: '2026-01-01',
  hardware: 'AMD EPYC 9654 96-Core Processor (2 cores, 24 GiB, Linux)',
  runtimes: { node: '20.20.2', chromium: '156.0.8078.149' },
  packages: { xstate: '5.33.4' },
  timeMs: 60,
  rounds: 1,
  results,
});
const blocksOf = (results) => documentOf([runOf(results)]);

const resultsOfAll = (families) =>
  rowsOf(families).flatMap(({ id, contenders }) =>
    resultsOf(id, Object.fromEntries(Object.keys(contenders).map((name, i) => [name, [0.0777 / (i + 1), 0.0123]]))),
  );

describe('the docs', () => {
  const inNode = resultsOfAll(SUITES.full);
  const full = runOf([...inNode, ...inNode.map((result) => ({ ...result, runtime: 'chromium' }))]);

  test('fit in 9,400 bytes, with a figure in every row and no verdicts', () => {
    const page = toMarkdown(manualOf([full, runOf(resultsOfAll(SUITES.scale))]));
    expect(Buffer.byteLength(page)).toBeLessThanOrEqual(9400);
    expect(page).toContain('A hundred million entities take 0.045 bytes');
    expect(page).not.toMatch(/^\|[^|]+\| +\||\b(met|missed|target|undefined|NaN)\b/m);
  });

  test('need only the published rows', () => {
    const ids = rowsOf(publishedFamilies()).map(({ id }) => id);
    const published = runOf(full.results.filter(({ row }) => ids.includes(row)));
    expect(manualOf([published])).toEqual(manualOf([full]));
    expect(speedSectionOf(published)).toEqual(speedSectionOf(full));
  });

  test('need no scale run', () => {
    expect(toMarkdown(manualOf([full]))).not.toContain('A hundred million entities take');
  });

  test('replace only what is between the markers of the README', () => {
    const readme = readFileSync('README.md', 'utf8');
    const written = withSpeedSection(readme, speedSectionOf(full));
    const outside = (text) => text.replace(/<!-- speed.*<!-- \/speed -->/s, '');
    expect(outside(written)).toBe(outside(readme));
    expect(written).toMatch(/--- \|\n\| 200,000 moving enemies \| 0.045 \|/);
    expect(withSpeedSection(written, speedSectionOf(full))).toBe(written);
    expect(() => withSpeedSection(outside(readme), [])).toThrow('needs the markers');
  });
});

describe('the report', () => {
  test('takes the median and the quartiles', () => {
    expect(summarize([10, 1, 3, 2, 4])).toEqual({ low: 2, median: 3, high: 4 });
    expect(summarize([1, 3]).median).toBe(2);
  });

  test('shows a loss as plainly as a win', () => {
    const text = toMarkdown(blocksOf(resultsOf('batch/sendBatch', { wasm: [1, 4, 5, 6, 9], hand: 4 })));
    expect(text).toContain('| `sendBatch`, random ids | 5 | 4 | **0.8×** | 40 |');
  });

  test('finds the size from which WebAssembly stays ahead', () => {
    const [sweep] = sizes.sweeps;
    const from = (figures) => {
      const results = sweep.points.flatMap(([, { id }], i) => resultsOf(id, { wasm: figures[i], hand: 2 }));
      return breakEven(sweep, results, 'node', 'hand');
    };
    expect(from([1, 3, 1, 1, 1, 1, 1])).toBe('256');
    expect(from([1, 1, 1, 1, 1, 1, 3])).toBe('never');
  });

  test('of every row draws each family on a page that loads nothing', () => {
    const families = Object.values(SUITES).flat();
    const results = resultsOfAll(families);
    const page = toHtml(blocksOf(results));
    expect(page.match(/<figure/g)).toHaveLength(families.flatMap((family) => family.sweeps ?? family).length);
    expect(page).not.toMatch(/<script|<link|src=|href=|NaN|undefined/);
  });
});

describe('the command', () => {
  const out = mkdtempSync(join(tmpdir(), 'statefleet-bench-'));
  afterAll(() => rmSync(out, { recursive: true }));
  const bench = (...options) =>
    spawnSync(process.execPath, ['--import', 'tsx', 'bench/main.ts', '--out', out, ...options], { encoding: 'utf8' });

  function measured(runtime, ...options) {
    const { status, stderr } = bench(`--${runtime}`, '--time', '1', ...options);
    expect([status, stderr]).toEqual([0, '']);
    expect(readdirSync(out).sort()).toEqual(['partial.html', 'partial.json']);
    return JSON.parse(readFileSync(join(out, 'partial.json'), 'utf8')).results;
  }

  test.skipIf(!findChromium())('measures a row in Chromium', () => {
    expect(measured('chromium', '--only', 'wasm,hand', 'batch/broadcast')).toMatchObject([
      { runtime: 'chromium', row: 'batch/broadcast', contender: 'wasm' },
      { runtime: 'chromium', row: 'batch/broadcast', contender: 'hand' },
    ]);
  });

  const figureOf = (row, contender) =>
    measured('node', '--only', contender, row).find((result) => result.row === row).samples[0];

  test('counts WebAssembly memory', () => {
    // The state column alone is a byte an entity.
    expect(figureOf('memory/10M', 'wasm')).toBeGreaterThanOrEqual(1);
  });

  test.runIf(IS_LONG)('counts garbage that has been collected', () => {
    expect(figureOf('garbage/send', 'xstate')).toBeGreaterThan(1000);
  });

  test.each([
    [['nothing/such'], 'No row has "nothing/such"'],
    [['--only', 'wsam'], 'no contender "wsam"'],
    [['--time', '0'], '--time takes a positive integer'],
    [['--docs'], 'full.json'],
  ])('refuses %j', (options, message) => {
    expect(bench(...options)).toMatchObject({ status: 1, stderr: expect.stringContaining(message) });
  });
});
