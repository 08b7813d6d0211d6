// The full report, as blocks that are then written as a page.

import { SUITES } from '../cases/index.js';
import { type Family, grouped, INSTANCES, RUNTIMES, type Runtime, type Sweep } from '../harness/model.js';
import { ACTORS } from '../workloads/workload.js';
import { figureOf, type Result, type Run } from './results.js';
import { type Cells, familyTable, overTimeTable, resultsIn, runtimesIn } from './tables.js';

export type Block =
  | { readonly heading: string; readonly level: number }
  | { readonly text: string }
  | { readonly list: readonly string[] }
  | { readonly table: Cells }
  | { readonly chart: Family; readonly results: readonly Result[] };

const listed = (items: readonly string[]): string => new Intl.ListFormat('en-GB').format(items);

export function introduction({ date, hardware, runtimes }: Run): string {
  const versions = Object.entries(runtimes).map(([runtime, version]) => `${RUNTIMES[runtime as Runtime]} ${version}`);
  const pairs = versions.length > 1 ? ' Two figures in a cell are Node / Chromium.' : '';
  return (
    `Measured on ${date} with ${listed(versions)}, on ${hardware}. Unless a row says otherwise, a fleet has 2^20 ` +
    `entities and, outside the workloads, 8 states and 8 events. Lower figures are better.${pairs} The gain is the hand ` +
    "loop's figure divided by that of statefleet on WebAssembly; it is bold where the hand loop wins."
  );
}

/** The smallest size from which WebAssembly is ahead of the rival at every larger size too. */
export function breakEven(sweep: Sweep, results: readonly Result[], runtime: Runtime, rival: 'hand' | 'js'): string {
  const leads = sweep.points.map(([, { id }]) => {
    const [own, other] = (['wasm', rival] as const).map((one) => figureOf(results, runtime, id, one));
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

export function method({ timeMs, packages }: Run): Block[] {
  return [
    { heading: 'Method', level: 2 },
    {
      list: [
        'Each contender runs each row in a new Node process or Chromium page, and contenders take turns. statefleet is ' +
          'called through its public API, with all of its checks.',
        'A contender runs until it has sent every event and stops getting faster, and in the `batched` row for over a second. ' +
          `Then samples of at least 1 ms are taken for ${timeMs} ms in ` +
          'each process, and the figure is their median. The computer is shared, so a ratio can move by half between runs.',
        'Work that uses up its input, such as a whole model, is timed one run at a time, after over a second of warm-up. ' +
          'Rows that allocate vary most: `spawnMany` threefold, and `slice()` twentyfold.',
        'Afterwards states and fields are compared with a separate computation, on a sample of the entities where it ' +
          'replays every step. Random machines are held to their expected counts. A wrong answer fails the run.',
        'A hand loop is a plain loop over typed arrays, written for one machine, with no checks. Its arrays are ' +
          'constants whose addresses V8 compiles in; without that care it takes two to four times as long.',
        `XState ${packages.xstate} is a production build. It runs at most ${grouped(ACTORS)} actors in a workload ` +
          `and ${grouped(INSTANCES)} elsewhere, which favours it in the cache.`,
      ],
    },
    {
      table: [
        ['command', 'what it does'],
        [
          '`npm run bench`',
          'Runs every row, and writes a report with charts, more rows and more libraries to `bench/results/full.html`.',
        ],
        ['`npm run bench -- --published`', 'Runs only the rows of this page. `--help` lists the options.'],
        ['`npm run bench -- --scale`', 'Runs a hundred million entities, 20 million keys and a long churn.'],
        [
          '`npm run bench -- --docs`',
          "Writes `docs/performance.md` and the README's table from the last run of either.",
        ],
      ],
    },
  ];
}

/** The first run supplies the hardware and the settings. */
export function documentOf(runs: readonly Run[]): Block[] {
  const results = runs.flatMap((run) => run.results);
  const versions = Object.entries(runs[0].packages).map(([name, version]) => `${name} ${version}`);
  return [
    { heading: 'Performance', level: 1 },
    { text: introduction(runs[0]) },
    { heading: 'Figures', level: 2 },
    {
      text: `The spread is the distance between the quartiles as a share of the median, for the least steady contender in the row. The libraries are ${listed(versions)}.`,
    },
    ...Object.values(SUITES).flatMap((families) => families.flatMap((family) => section(family, results))),
    ...method(runs[0]),
  ];
}
