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
import { toMarkdown } from '../../bench/report/markdown.js';
import { summarize } from '../../bench/report/results.js';
import { TARGETS } from '../../bench/targets.js';

const resultsOf = (row, figures) =>
  Object.entries(figures).map(([contender, figure]) => ({ runtime: 'node', row, contender, samples: [figure].flat() }));

const blocksOf = (results) =>
  documentOf([{ date: '', hardware: '', runtimes: { node: '20' }, packages: {}, timeMs: 1, rounds: 1, results }]);

describe('the report', () => {
  test('takes the best sample and the median', () => {
    expect(summarize([10, 1, 3, 2, 4])).toEqual({ best: 1, median: 3 });
    expect(summarize([1, 3]).median).toBe(2);
  });

  test('shows a miss as plainly as a win', () => {
    const text = toMarkdown(
      blocksOf([
        ...resultsOf('batch/sendEach', { wasm: 1, hand: 3 }),
        ...resultsOf('batch/sendBatch', { wasm: [5, 5.5, 9], hand: 4 }),
      ]),
    );
    expect(text).toContain('| `sendEach` | ≥ 2.5× as fast as the hand loop | 3× met |');
    expect(text).toContain('| `sendEach` | ≥ 4× as fast as the hand loop | 3× **missed** |');
    expect(text).toContain('| `sendBatch`, random ids | ≤ 1.3× the time of the hand loop | 1.25× met |');
    expect(text).toContain('| `sendBatch`, random ids | ≤ 1× the time of the hand loop | 1.25× **missed** |');
    expect(text).toContain('| `sendBatch`, random ids | 5 | 4 | **0.8×** | 10 |');
  });

  test('compares with the fastest library, and only when all have run', () => {
    const three = { wasm: 10, xstate: 9000, robot3: 500, jsm: 2000 };
    expect(toMarkdown(blocksOf(resultsOf('send/name', { ...three, fsm: 700 })))).toContain('library | 50× met');
    expect(toMarkdown(blocksOf(resultsOf('send/name', three)))).not.toContain('fastest library');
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

  test('of every row judges every target, and draws each family on a page that loads nothing', () => {
    const families = Object.values(SUITES).flat();
    const blocks = blocksOf(
      rowsOf(families).flatMap(({ id, contenders }) =>
        resultsOf(id, Object.fromEntries(Object.keys(contenders).map((name, i) => [name, [i + 1, i + 2]]))),
      ),
    );
    expect(toMarkdown(blocks).match(/ (met|\*\*missed\*\*) \|/g)).toHaveLength(TARGETS.length);
    const page = toHtml(blocks);
    expect(page.match(/<figure/g)).toHaveLength(families.flatMap((family) => family.sweeps ?? family).length);
    expect(page).not.toMatch(/<script|<link|src=|href=|NaN|undefined/);
  });
});

describe('the command', () => {
  const out = mkdtempSync(join(tmpdir(), 'statefleet-bench-'));
  afterAll(() => rmSync(out, { recursive: true }));
  const bench = (...options) =>
    spawnSync('npx', ['tsx', 'bench/main.ts', '--out', out, ...options], { encoding: 'utf8' });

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

  test('counts WebAssembly memory, and garbage that has been collected', () => {
    const figures = Object.fromEntries(
      measured('node', '--only', 'wasm,xstate', 'memory/10M', 'garbage/send').map(({ row, contender, samples }) => [
        `${row} ${contender}`,
        samples[0],
      ]),
    );
    // The state column alone is a byte an entity.
    expect(figures['memory/10M wasm']).toBeGreaterThanOrEqual(1);
    expect(figures['garbage/send xstate']).toBeGreaterThan(1000);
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
