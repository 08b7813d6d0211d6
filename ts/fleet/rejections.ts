// Counts of rejected events, by cell of the table.

import type { Rejection } from '../types/api.js';
import type { Core } from './core.js';

/** Single sends and the kernel each spill at this count, so together they cannot overflow a 32-bit tally. */
export const SPILL_AT = 2 ** 30;

function spill(core: Core, index: number, count: number): void {
  core.spilledTallies ??= new Map();
  core.spilledTallies.set(index, (core.spilledTallies.get(index) ?? 0) + count);
}

export function spillTallies(core: Core): void {
  const { tallies, columnCount } = core.block;
  const end = Math.min(tallies.length, core.configurations.length * columnCount);
  for (let index = 0; index < end; index++) {
    if (!tallies[index]) continue;
    spill(core, index, tallies[index]);
    tallies[index] = 0;
  }
  core.talliedInKernel = 0;
}

export function countRejection(core: Core, state: number, column: number): void {
  const { tallies, columnCount, rows } = core.block;
  const index = state * columnCount + column;
  if (state >= rows) spill(core, index, 1);
  else if (++tallies[index] >= SPILL_AT) spillTallies(core);
}

export function listRejections(core: Core): Rejection[] {
  const { table, compiled } = core;
  const { columnCount } = compiled;
  // Configurations that differ only in what their history remembers are one state here.
  const merged = new Map<string, Rejection>();
  const add = ({ state, event, count }: Rejection): void => {
    const key = JSON.stringify([state, event]);
    merged.set(key, { state, event, count: count + (merged.get(key)?.count ?? 0) });
  };
  core.restoredRejections.forEach(add);
  spillTallies(core);
  for (const [index, count] of core.spilledTallies ?? []) {
    const state = table.valueOf(core.configurations[Math.floor(index / columnCount)]);
    add({ state, event: compiled.chart.nameOf(compiled.events.keys[index % columnCount]), count });
  }
  return [...merged].sort(([keyA, a], [keyB, b]) => b.count - a.count || (keyA < keyB ? -1 : 1)).map(([, row]) => row);
}
