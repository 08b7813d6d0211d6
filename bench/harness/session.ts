// Measures the chosen rows, one process at a time.

import { readFileSync } from 'node:fs';
import { cpus, totalmem, type } from 'node:os';
import type { Result, Run } from '../report/results.js';
import { rowLines } from '../report/terminal.js';
import { hasTarget, TARGET_PROCESSES } from '../targets.js';
import { type Host, measureInNode, measureTogether, openHost } from './hosts.js';
import { type Contender, type Family, RELEASE_TWINS, type Row, type Runtime, rowsOf } from './model.js';
import type { Job } from './worker.js';

export interface Plan {
  readonly families: readonly Family[];
  /** Parts of row ids. With none, every row runs. */
  readonly filters: readonly string[];
  readonly contenders: readonly string[];
  readonly runtimes: readonly Runtime[];
  readonly timeMs: number;
  readonly rounds: number;
}

export function rowsFor({ families, filters }: Pick<Plan, 'families' | 'filters'>): Row[] {
  const rows = rowsOf(families);
  const idle = filters.find((filter) => !rows.some(({ id }) => id.includes(filter)));
  if (idle !== undefined) throw new Error(`No row has "${idle}" in its id. --list shows the rows.`);
  return filters.length ? rows.filter(({ id }) => filters.some((filter) => id.includes(filter))) : rows;
}

export interface Bundles {
  readonly current: string;
  /** The same cases on the first release. Each backend then runs beside its twin of `RELEASE_TWINS`, in Node. */
  readonly release?: string;
}

/** A page costs several times what a process does, so an unfiltered run has only these rows in Chromium. */
const IN_CHROMIUM = ['work/', 'batch/', 'send/name', 'callbacks/100%', 'epidemic/day', 'startup/1048576'];

function runsInChromium({ id, nodeOnly }: Row, { filters }: Plan): boolean {
  return !nodeOnly && (filters.length > 0 || IN_CHROMIUM.some((part) => id.startsWith(part)));
}

/** Runs one job. Returns the samples of its contender, and of any that runs beside it. */
type Take = (job: Job) => Promise<[Contender, number[]][]>;

function takeAlone(host: Host): Take {
  return async (job) => [[job.contender, await host.measure(job)]];
}

/** Separate processes differ by more than the bound on a release, so timed work shares one. */
function takeBesideRelease(host: Host, row: Row, current: string, release: string): Take {
  return async (job) => {
    const twin = [...RELEASE_TWINS.keys()].find((older) => RELEASE_TWINS.get(older) === job.contender);
    if (!twin) return takeAlone(host)(job);
    const [now, before] = row.contenders[job.contender]?.inTurns
      ? await measureTogether([current, release], job)
      : [await host.measure(job), await measureInNode(release, job)];
    return [
      [job.contender, now],
      [twin, before],
    ];
  };
}

function versionOf(name: string): string {
  return JSON.parse(readFileSync(new URL(`../../node_modules/${name}/package.json`, import.meta.url), 'utf8')).version;
}

/** Contenders take turns in each round, so that a slow spell of the computer falls on all of them. */
async function measureRow(take: Take, runtime: Runtime, row: Row, plan: Plan, failures: string[]): Promise<Result[]> {
  const running = new Set(
    (Object.keys(row.contenders) as Contender[]).filter((name) => plan.contenders.includes(name)),
  );
  const samples = new Map<Contender, number[]>();
  const processes = row.processes ?? (runtime === 'node' && hasTarget(row.id) ? TARGET_PROCESSES : 1);
  for (let round = 0; round < plan.rounds * processes; round++) {
    for (const contender of running) {
      // XState is the slowest to measure, and no target rests on it.
      if (contender === 'xstate' && !row.processes && round >= plan.rounds) continue;
      try {
        for (const [name, own] of await take({ row: row.id, contender, timeMs: plan.timeMs })) {
          samples.set(name, [...(samples.get(name) ?? []), ...own]);
        }
      } catch (error) {
        failures.push(`${runtime} ${row.id} ${contender}: ${(error as Error).message}`);
        running.delete(contender);
        samples.delete(contender);
      }
    }
  }
  return [...samples].map(([contender, own]) => ({ runtime, row: row.id, contender, samples: own }));
}

/** A contender that fails has no result, and the rest still run. */
export async function runSession(plan: Plan, { current, release }: Bundles): Promise<{ run: Run; failures: string[] }> {
  const rows = rowsFor(plan);
  const rowsIn = (runtime: Runtime): Row[] => rows.filter((row) => runtime === 'node' || runsInChromium(row, plan));
  const total = plan.runtimes.flatMap(rowsIn).length;
  const results: Result[] = [];
  const failures: string[] = [];
  const runtimes: { [Key in Runtime]?: string } = {};
  let started = 0;
  for (const runtime of plan.runtimes.filter((name) => rowsIn(name).length > 0)) {
    const host = await openHost[runtime](current);
    runtimes[runtime] = host.version;
    for (const row of rowsIn(runtime)) {
      const unit = plan.families.find((family) => family.rows.includes(row))?.unit;
      console.log(`[${++started}/${total}, ${Math.round(process.uptime())} s] ${runtime} ${row.id} (${unit})`);
      const take = release ? takeBesideRelease(host, row, current, release) : takeAlone(host);
      results.push(...(await measureRow(take, runtime, row, plan, failures)));
      console.log(rowLines(results, runtime, row.id).join('\n'));
    }
    await host.close();
  }
  const libraries = ['xstate', '@xstate/fsm', 'robot3', 'javascript-state-machine'];
  const run: Run = {
    date: new Date().toISOString().slice(0, 10),
    hardware: `${cpus()[0]?.model.trim()} (${cpus().length} cores, ${Math.round(totalmem() / 2 ** 30)} GiB, ${type()})`,
    runtimes,
    packages: Object.fromEntries(libraries.map((name) => [name, versionOf(name)])),
    timeMs: plan.timeMs,
    rounds: plan.rounds,
    results,
  };
  return { run, failures };
}
