import { existsSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { SUITES } from './cases/index.js';
import { bundleCases, findChromium } from './harness/hosts.js';
import { CONTENDERS } from './harness/model.js';
import { type Plan, rowsFor, runSession } from './harness/session.js';
import { documentOf } from './report/document.js';
import { manualOf, PUBLISHED_CONTENDERS, publishedFamilies, speedSectionOf } from './report/manual.js';
import { toMarkdown, withSpeedSection } from './report/markdown.js';
import type { Run } from './report/results.js';

const USAGE = `npm run bench -- [options] [part of a row's id ...]

  --node, --chromium  one runtime only
  --only wasm,hand    these contenders only, of ${Object.keys(CONTENDERS).join(', ')}
  --time 60           milliseconds of samples in each process
  --rounds 1          processes for each figure
  --published         only the rows and contenders that the docs show
  --scale             the scale run in place of the usual rows
  --out bench/results where results go
  --list              list the rows, and run nothing
  --docs              write docs/performance.md and the README's table from the newer of full.json and
                      published.json, and from scale.json if it exists`;

const pathOf = (relative: string): string => fileURLToPath(new URL(relative, import.meta.url));

function positiveInteger(option: string, text: string): number {
  if (!/^[1-9]\d*$/.test(text)) throw new Error(`--${option} takes a positive integer, not "${text}".`);
  return Number(text);
}

function writeDocs(folder: string): void {
  const saved = (...names: string[]): string[] => names.map((name) => join(folder, name)).filter(existsSync);
  const [newest] = saved('full.json', 'published.json').sort((a, b) => statSync(b).mtimeMs - statSync(a).mtimeMs);
  if (!newest)
    throw new Error(`There is no full.json or published.json in ${folder}. Run npm run bench with no filter.`);
  const runs = [newest, ...saved('scale.json')].map((path): Run => JSON.parse(readFileSync(path, 'utf8')));
  const readme = withSpeedSection(readFileSync(pathOf('../README.md'), 'utf8'), speedSectionOf(runs[0]));
  writeFileSync(pathOf('../docs/performance.md'), toMarkdown(manualOf(runs)));
  writeFileSync(pathOf('../README.md'), readme);
  console.log('Wrote docs/performance.md and the speed table of README.md');
}

/** Only a complete run is saved under the name of its suite, so the docs are never made from part of one. */
async function measure(plan: Plan, folder: string, suiteIfComplete: string | undefined): Promise<void> {
  const bundlePath = resolve(folder, `cases-${process.pid}.mjs`);
  await bundleCases(bundlePath);
  const { run, failures } = await runSession(plan, bundlePath).finally(() => rmSync(bundlePath));

  const path = join(folder, (failures.length === 0 && suiteIfComplete) || 'partial');
  writeFileSync(`${path}.json`, JSON.stringify(run));
  // The chart library is slow to load, so it waits until the figures are on the screen.
  const { toHtml } = await import('./report/html.js');
  writeFileSync(`${path}.html`, toHtml(documentOf([run])));
  console.log(`Wrote ${path}.json and ${path}.html`);
  if (failures.length) throw new Error(['These failed:', ...failures].join('\n'));
}

async function main(): Promise<void> {
  const flag = { type: 'boolean' } as const;
  const { values: options, positionals: filters } = parseArgs({
    allowPositionals: true,
    options: {
      node: flag,
      chromium: flag,
      only: { type: 'string' },
      time: { type: 'string', default: '60' },
      rounds: { type: 'string', default: '1' },
      published: flag,
      scale: flag,
      out: { type: 'string', default: pathOf('results') },
      list: flag,
      docs: flag,
      help: flag,
    },
  });
  if (options.help) return console.log(USAGE);
  if (options.docs) return writeDocs(options.out);

  if (options.scale && options.published) throw new Error('Give --scale or --published, not both.');
  const suite = options.scale ? 'scale' : options.published ? 'published' : 'full';
  const chosen = (['node', 'chromium'] as const).filter((runtime) => options[runtime]);
  const plan: Plan = {
    families: suite === 'published' ? publishedFamilies() : SUITES[suite],
    filters,
    contenders: options.only?.split(',') ?? (options.published ? PUBLISHED_CONTENDERS : Object.keys(CONTENDERS)),
    runtimes: chosen.length ? chosen : findChromium() ? ['node', 'chromium'] : ['node'],
    timeMs: positiveInteger('time', options.time),
    rounds: positiveInteger('rounds', options.rounds),
  };
  const stranger = plan.contenders.find((name) => !Object.hasOwn(CONTENDERS, name));
  if (stranger !== undefined) throw new Error(`There is no contender "${stranger}". --help lists them.`);
  if (options.scale && plan.rounds > 1) throw new Error('The scale run is made once: leave out --rounds.');
  const ids = rowsFor(plan).map(({ id }) => id);
  if (options.list) return console.log(ids.join('\n'));

  if (chosen.length === 0 && plan.runtimes.length === 1) console.log('There is no chromium on PATH: Node only.');
  const complete = filters.length === 0 && !options.only && plan.runtimes.length === 2;
  await measure(plan, options.out, complete ? suite : undefined);
}

await main().catch((error: Error) => {
  console.error(error.message);
  process.exitCode = 1;
});
