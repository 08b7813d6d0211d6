// What users read: docs/performance.md, and the README's speed table. Both are excerpts of the full report.

import { keysAndTime, life } from '../cases/entities.js';
import { SUITES } from '../cases/index.js';
import { models } from '../cases/models.js';
import { workloads } from '../cases/workloads.js';
import type { Contender, Family } from '../harness/model.js';
import { type Block, introduction, method } from './document.js';
import { figureOf, formatFigure, type Result, type Run } from './results.js';
import { type Cells, cellOf, formatGain, gainOf } from './tables.js';

type Line = readonly [row: string, title: string];

const linesOf = ({ rows }: Family): Line[] => rows.map(({ id, title }) => [id, title]);

const MODELS = linesOf(models);
const WORKLOADS = linesOf(workloads).filter(([row]) => !/chase|24|integers|5k/.test(row));

const TABLE_CALLS: readonly Line[] = [
  ['batch/broadcast', '`broadcast`'],
  ['batch/sendEach', '`sendEach`'],
  ['batch/sendBatch', '`sendBatch`, random ids'],
  ['send/name', '`send` by name'],
  ['entities/sendEach/16', '`sendEach`, 16 entities'],
  ['guards/f32/1%', 'a built-in guard, 1% pass'],
  ['guards/callback/1%', 'a guard function, 1% pass'],
  ['callbacks/100%', 'a callback on every transition'],
  ...linesOf(keysAndTime),
  ['callbacks/regions/action', '16 regions, a callback for half the entities'],
];

const OTHER_WORK: readonly Line[] = [
  ['timers/idle', '`advance`, no timer due'],
  ['churn/plain', '`despawn` and `spawn`'],
  ['snapshot/save', '`snapshot`, beside `slice()`'],
  ['snapshot/restore', '`restoreFleet`, beside `slice()`'],
  ...linesOf(life).filter(([row]) => /rollback|checkpoint|spawnMany/.test(row)),
];

const IN_README: readonly Line[] = [
  ...WORKLOADS.filter(([row]) => !/walks|zipf|protocol|batched/.test(row)),
  ['callbacks/100%', 'a callback on every transition'],
];

/** The rows that `footprint` quotes. */
const FOOTPRINT = ['memory/10M', 'memory/epidemic', 'keyed/memory', 'startup/1', 'first/transition'];

export const PUBLISHED_CONTENDERS = ['wasm', 'js', 'hand', 'xstate'] as const;

/** The full suite, cut down to what the docs show. Only the workloads have figures from Chromium. */
export function publishedFamilies(): Family[] {
  const ids = [...[...MODELS, ...WORKLOADS, ...TABLE_CALLS, ...OTHER_WORK].map(([row]) => row), ...FOOTPRINT];
  return SUITES.full.map((family) => ({
    ...family,
    rows: family.rows.filter(({ id }) => ids.includes(id)).map((row) => ({ ...row, nodeOnly: family !== workloads })),
  }));
}

const ADVICE = [
  'Send batches. One `broadcast`, `sendEach` or `sendBatch` beats a loop of `send`, except for a handful of entities.',
  'Write guards and actions as built-ins or `expr`, and wrap callbacks in `batched`. ' +
    '[`explain`](inspect.md#what-leaves-the-kernel) lists what still leaves the kernel.',
  'Leave out `onTransition` and `onRejected` where speed matters: they take every event out of the kernel.',
  'Prefer `f32` fields. They are computed four at a time, and other types two at a time, except where a constant ' +
    'is added to an integer or compared with it.',
  'Pass ids as a `Uint32Array`, codes as a `Uint8Array` and payloads as a `Float32Array`.',
  'Spread a batch over many ids. An id that is repeated very often in one batch runs alone.',
  'Use parallel regions freely. They are stepped one by one, so their costs add, within ' +
    '[a few limits](limits.md#many-regions). An entity whose step has a plain action or a guard function finishes that ' +
    'step in JavaScript, for all its regions, so the cost grows with the share of entities that have one.',
];

function table(unit: string, lines: readonly Line[], results: readonly Result[]): Cells {
  const figures = (row: string, contender: Contender): string =>
    cellOf(results, (runtime) => figureOf(results, runtime, row, contender), formatFigure);
  const titles = { wasm: 'statefleet', js: 'its fallback', hand: 'hand loop', xstate: 'XState 5' };
  const contenders = PUBLISHED_CONTENDERS.filter((contender) => lines.some(([row]) => figures(row, contender)));
  return [
    [unit, ...contenders.map((contender) => titles[contender]), 'gain'],
    ...lines.map(([row, title]) => [
      title,
      ...contenders.map((contender) => figures(row, contender)),
      cellOf(results, (runtime) => gainOf(results, runtime, row), formatGain),
    ]),
  ];
}

function nodeFigure(results: readonly Result[], row: string, contender: Contender = 'wasm'): string {
  const figure = figureOf(results, 'node', row, contender);
  if (figure === undefined) throw new Error(`The run has no figure for ${row}. Run npm run bench again.`);
  return formatFigure(figure);
}

function footprint(results: readonly Result[]): string[] {
  const figure = (row: string, contender?: Contender): string => nodeFigure(results, row, contender);
  const usual = [
    `Ten million flat entities take ${figure('memory/10M')} bytes each, an agent of the epidemic ` +
      `${figure('memory/epidemic')}, and an XState actor ${figure('memory/10M', 'xstate')}.`,
    `A key takes ${figure('keyed/memory')} bytes beyond its text, and ${figure('keyed/memory', 'hand')} in a \`Map\`.`,
    `The first event in a new process takes ${figure('startup/1')} ms, against ${figure('startup/1', 'xstate')} for XState.`,
    `A transition takes ${figure('first/transition')} µs the first time that any entity takes it, which fills its cell of the table.`,
  ];
  if (!results.some(({ row }) => row === SUITES.scale[0].rows[0].id)) return usual;
  return [
    ...usual,
    `A hundred million entities take ${figure('memory/100M')} bytes each, and an event costs ` +
      `${figure('entities/broadcast/100000000')} ns by \`broadcast\` or ${figure('entities/sendEach/100000000')} by \`sendEach\`.`,
    `Among 20 million keys an event costs ${figure('keyed/20M/sendBatch')} ns.`,
  ];
}

/** The first run is the ordinary one. A scale run may follow it. */
export function manualOf(runs: readonly Run[]): Block[] {
  const results = runs.flatMap((run) => run.results);
  const inNode = results.filter(({ runtime }) => runtime === 'node');
  return [
    { heading: 'Performance', level: 1 },
    { text: introduction(runs[0]) },
    { heading: models.title, level: 2 },
    { table: table(models.unit, MODELS, inNode) },
    { text: models.note },
    { heading: 'Workloads', level: 2 },
    { table: table('ns an event', WORKLOADS, results) },
    { text: workloads.note },
    { heading: 'Making a machine fast', level: 2 },
    { list: ADVICE },
    { heading: 'Single features, in Node', level: 2 },
    { table: table('ns an event', TABLE_CALLS, inNode) },
    { table: table('ns an entity', OTHER_WORK, inNode) },
    { heading: 'Memory and start-up, in Node', level: 2 },
    { list: footprint(results) },
    ...method(runs[0]),
  ];
}

export function speedSectionOf({ results, runtimes, hardware }: Run): Block[] {
  const inNode = results.filter(({ runtime }) => runtime === 'node');
  return [
    {
      text:
        `Medians in Node ${runtimes.node}, on one core of ${hardware}. The hand loop is a typed-array loop written ` +
        "for that one machine, with no checks. The gain is its time divided by statefleet's, in bold where the hand loop wins.",
    },
    { table: table(models.unit, MODELS, inNode) },
    { table: table('ns an event', IN_README, inNode) },
    { text: `Ten million flat entities take ${nodeFigure(results, 'memory/10M')} bytes each.` },
  ];
}
