// The report, as blocks that are then written as Markdown or as a page.

import { SUITES } from '../cases/index.js';
import { type Family, grouped, INSTANCES, RUNTIMES, type Runtime, type Sweep } from '../harness/model.js';
import { TARGET_PROCESSES, TARGETS } from '../targets.js';
import { figureOf, judge, type Result, type Run } from './results.js';
import { type Cells, familyTable, overTimeTable, resultsIn, runtimesIn, targetTable } from './tables.js';

export type Block =
  | { readonly heading: string; readonly level: number }
  | { readonly text: string }
  | { readonly list: readonly string[] }
  | { readonly table: Cells }
  | { readonly chart: Family; readonly results: readonly Result[] };

const listed = (items: readonly string[]): string => new Intl.ListFormat('en-GB').format(items);

function introduction({ date, hardware, runtimes }: Run): string {
  const versions = Object.entries(runtimes).map(([runtime, version]) => `${RUNTIMES[runtime as Runtime]} ${version}`);
  const pairs = versions.length > 1 ? ' Two figures in a cell are Node / Chromium.' : '';
  return (
    `Measured on ${date} with ${listed(versions)}, on ${hardware}. Unless a row says otherwise, a fleet has 2^20 ` +
    `entities and its machine has 8 states and 8 events. Lower figures are better.${pairs} The gain is the hand ` +
    "loop's figure divided by that of WebAssembly; it is bold where the hand loop wins."
  );
}

function aims(kind: 'target' | 'goal', heading: string, meaning: string, results: readonly Result[]): Block[] {
  const targets = TARGETS.filter((target) => target.kind === kind);
  const scores = runtimesIn(results).flatMap((runtime) => {
    const verdicts = targets.flatMap((target) => judge(target, results, runtime) ?? []);
    const met = verdicts.filter((verdict) => verdict.met).length;
    return verdicts.length ? [`${met} of ${verdicts.length} in ${RUNTIMES[runtime]}`] : [];
  });
  if (scores.length === 0) return [];
  return [
    { heading, level: 2 },
    { text: `${meaning} Met: ${listed(scores)}.` },
    { table: targetTable(targets, results) },
  ];
}

/** The smallest size from which WebAssembly is ahead of the rival at every larger size too. */
export function breakEven(sweep: Sweep, results: readonly Result[], runtime: Runtime, rival: 'hand' | 'js'): string {
  const leads = sweep.points.map(([, { id }]) => {
    const [own, other] = (['wasm', rival] as const).map((one) => figureOf(results, runtime, { row: id, of: [one] }));
    return own === undefined || other === undefined ? undefined : own < other;
  });
  if (leads.includes(undefined)) return '';
  const first = sweep.points[leads.lastIndexOf(false) + 1];
  return first ? grouped(first[0]) : 'never';
}

function breakEvenBlocks(family: Family, results: readonly Result[]): Block[] {
  const lines = (family.sweeps ?? []).map((sweep) => [
    sweep.title,
    ...(['js', 'hand'] as const).map((rival) =>
      runtimesIn(results)
        .map((runtime) => breakEven(sweep, results, runtime, rival))
        .filter(Boolean)
        .join(' / '),
    ),
  ]);
  if (!family.breakEven || !lines.some(([, cell]) => cell)) return [];
  return [
    { text: 'WebAssembly starts to pay at these sizes, of those measured:' },
    { table: [['entities', 'against the fallback', 'against the hand loop'], ...lines] },
  ];
}

function section(family: Family, all: readonly Result[]): Block[] {
  const results = resultsIn(all, family.rows);
  if (results.length === 0) return [];
  return [
    { heading: family.title, level: 3 },
    { text: family.note },
    { chart: family, results },
    { table: (family.overTime ? overTimeTable : familyTable)(family, results) },
    ...breakEvenBlocks(family, results),
  ];
}

function method({ timeMs, rounds, packages }: Run): Block[] {
  const versions = Object.entries(packages).map(([name, version]) => `${name} ${version}`);
  return [
    { heading: 'Method', level: 2 },
    {
      list: [
        'Each figure comes from a new Node process or a new Chromium page that runs one contender on one row. ' +
          'Both load the same esbuild bundle of the built package. statefleet is called through its public API, ' +
          'with all of its checks, on ordinary typed arrays unless the column says `fleet.input`.',
        'A contender runs until it stops getting faster, for at least 100 ms. Then tinybench takes samples of ' +
          `at least 1 ms for ${timeMs} ms, in ${rounds === 1 ? 'one process' : `each of ${rounds} processes`}; ` +
          `in Node, a row with a target gets ${rounds * TARGET_PROCESSES}. Contenders take turns. ` +
          'A figure is the fastest sample, for every contender alike: the computer is shared, and its other work ' +
          'can double a time for seconds on end. The spread is how far the median lies above that, for the least ' +
          'steady contender in the row. A ratio within about a fifth of its bound can fall on either side in another run.',
        "Afterwards every entity's state is compared with an independent computation, and a wrong answer fails the " +
          'run. The epidemic is random, so its counts are compared with their expected values.',
        'Events are random, and the tables keep entities spread over all states. The same batch is sent each time, ' +
          'so it is as warm in the cache as its size allows.',
        'A hand loop is a plain loop over typed arrays, written for one machine, with no checks and no counts. Its ' +
          'arrays are constants captured by a function that is instantiated once, so V8 compiles their addresses in. ' +
          'Written without that care, the same loop takes two to four times as long. Now and then V8 leaves one in the ' +
          'slower code all the same: where a hand loop is far above its neighbours in a table, the gain is overstated.',
        `\`createInstance\` and the other libraries run ${grouped(INSTANCES)} instances of one shared machine, ` +
          `which favours them in the cache. The libraries are production builds of ${listed(versions)}.`,
        'A cell with one figure was measured in Node only. A row that a filter names runs in Chromium too, memory and garbage aside.',
      ],
    },
    { heading: 'Running it', level: 2 },
    {
      table: [
        ['command', 'what it does'],
        [
          '`npm run bench`',
          'Runs every row in about five minutes, and writes JSON and a page of charts to `bench/results/`. `-- --rounds 2` doubles the processes.',
        ],
        [
          '`npm run bench -- --node batch/`',
          'Runs in Node the rows whose id has `batch/`. `--help` lists the options.',
        ],
        ['`npm run bench -- --scale`', 'Runs a hundred million entities and the long churn.'],
        ['`npm run bench -- --docs`', 'Writes `docs/performance.md` from the last full run and the last scale run.'],
      ],
    },
  ];
}

/** The first run supplies the hardware and the settings. */
export function documentOf(runs: readonly Run[]): Block[] {
  const results = runs.flatMap((run) => run.results);
  return [
    { heading: 'Performance', level: 1 },
    { text: introduction(runs[0]) },
    ...aims('target', 'Targets', 'What the library is required to reach.', results),
    ...aims('goal', 'Goals', 'What tuning pushes toward.', results),
    { heading: 'Figures', level: 2 },
    ...Object.values(SUITES).flatMap((families) => families.flatMap((family) => section(family, results))),
    ...method(runs[0]),
  ];
}
