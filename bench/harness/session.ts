// Measures the chosen rows, one process at a time.

import { readFileSync } from 'node:fs';
import { cpus, totalmem, type } from 'node:os';
import type { Result, Run } from '../report/results.js';
import { rowLines } from '../report/terminal.js';
import { type Host, openHost } from './hosts.js';
import { type Contender, type Family, type Row, type Runtime, rowsOf } from './model.js';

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

/** A page costs several times what a process does, so an unfiltered run has only these rows in Chromium. */
const IN_CHROMIUM = ['work/', 'batch/', 'send/name', 'callbacks/100%', 'epidemic/day', 'startup/1048576'];

function runsInChromium({ id, nodeOnly }: Row, { filters }: Plan): boolean {
  return !nodeOnly && (filters.length > 0 || IN_CHROMIUM.some((part) => id.startsWith(part)));
}

function versionOf(name: string): string {
  return JSON.parse(readFileSync(new URL(`../../node_modules/${name}/package.json`, import.meta.url), 'utf8')).version;
}

/** Contenders take turns in each round, so that a slow spell of the computer falls on all of them. */
async function measureRow(host: Host, runtime: Runtime, row: Row, plan: Plan, failures: string[]): Promise<Result[]> {
  const running = new Set(
    (Object.keys(row.contenders) as Contender[]).filter((name) => plan.contenders.includes(name)),
  );
  const samples = new Map<Contender, number[]>();
  for (let round = 0; round < plan.rounds * (row.processes ?? 1); round++) {
    for (const contender of running) {
      try {
        const own = await host.measure({ row: row.id, contender, timeMs: plan.timeMs });
        samples.set(contender, [...(samples.get(contender) ?? []), ...own]);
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
export async function runSession(plan: Plan, bundlePath: string): Promise<{ run: Run; failures: string[] }> {
  const rows = rowsFor(plan);
  const rowsIn = (runtime: Runtime): Row[] => rows.filter((row) => runtime === 'node' || runsInChromium(row, plan));
  const total = plan.runtimes.flatMap(rowsIn).length;
  const results: Result[] = [];
  const failures: string[] = [];
  const runtimes: { [Key in Runtime]?: string } = {};
  let started = 0;
  for (const runtime of plan.runtimes.filter((name) => rowsIn(name).length > 0)) {
    const host = await openHost[runtime](bundlePath);
    runtimes[runtime] = host.version;
    for (const row of rowsIn(runtime)) {
      const unit = plan.families.find((family) => family.rows.includes(row))?.unit;
      console.log(`[${++started}/${total}, ${Math.round(process.uptime())} s] ${runtime} ${row.id} (${unit})`);
      results.push(...(await measureRow(host, runtime, row, plan, failures)));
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
