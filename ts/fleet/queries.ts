// Questions about all the entities of a fleet. None changes anything.

import { ALL_WANTED, KNOWN, SPAN } from '../../assembly/layout.js';
import { fail } from '../errors.js';
import type { Unsigned } from '../kernel/block.js';
import type { Configuration, Query } from '../table/plan.js';
import type { Position } from '../table/position.js';
import { codeIn, isActiveIn, type Region } from '../table/regions.js';
import { expectArgument } from '../values.js';
import type { Engine } from './engine.js';
import type { Runtime } from './runtime.js';

/** Up to this many configurations, a SIMD pass for each is quicker than one scalar pass for all. */
const MAX_COUNTING_PASSES = 16;

const isIn = ({ active }: Position, query: Query): boolean => query.every((state) => active.includes(state));

/** The number of entities by state code. */
export function histogram(states: Unsigned, end: number, codes: number): Uint32Array {
  const counts = new Uint32Array(codes);
  for (let id = 0; id < end; id++) counts[states[id]]++;
  return counts;
}

/** Counts the entities whose configuration is wanted. As far as `out` has room, it lists them there. */
export function search(engine: Engine, wants: (configuration: Configuration) => boolean, out?: Uint32Array): number {
  const { liveEnd, states, table } = engine.runtime.entities;
  const { kernel, handle, staging, wanted, block } = engine.workspace;
  const known = table.configurations.length - 1;
  const flags = wanted.length ? wanted : new Uint8Array(known);
  for (let code = 1; code <= known; code++) flags[code - 1] = wants(table.configurations[code]) ? 0xff : 0;
  let found = 0;
  if (flags !== wanted) {
    for (let id = 0; id < liveEnd; id++) {
      if (!states[id] || !flags[states[id] - 1]) continue;
      if (out && found < out.length) out[found] = id;
      found++;
    }
    return found;
  }
  block.header[KNOWN] = known;
  const first = wanted.indexOf(0xff) + 1;
  const only = first && !wanted.includes(0xff, first) ? first : ALL_WANTED;
  if (!out) return kernel.selectIds(handle, only, 0, liveEnd, 0);
  staging.owner = undefined;
  for (let from = 0; from < liveEnd; from += SPAN) {
    const count = kernel.selectIds(handle, only, from, Math.min(liveEnd, from + SPAN), staging.ids.byteOffset);
    if (count && found + count <= out.length) out.set(staging.ids.subarray(0, count), found);
    found += count;
  }
  return found;
}

/** For each id from `from` to `to - 1`: 1 if its entity is in these states. */
export function flagMatches({ compiled, entities }: Runtime, query: Query, from: number, to: number): Uint8Array {
  const { states, table, block } = entities;
  const partOf = (region?: Region): Query => query.filter((state) => compiled.regions?.regionOf(state) === region);
  const regions = compiled.regions?.list.filter((region) => partOf(region).length) ?? [];
  const trunks = Uint8Array.from(
    table.configurations,
    (trunk) => +(regions.every((region) => isActiveIn(trunk, region)) && isIn(trunk, partOf())),
  );
  const passed = new Uint8Array(to - from);
  for (let id = from; id < to; id++) passed[id - from] = trunks[states[id]];
  for (const region of regions) {
    const flags = Uint8Array.from(region.positions, (position) => +isIn(position, partOf(region)));
    const words = block.words[region.word];
    for (let id = from; id < to; id++) passed[id - from] &= flags[codeIn(region, words[id])];
  }
  return passed;
}

/** `search` for the entities that are in some states. */
export function find(engine: Engine, query: Query, out?: Uint32Array): number {
  const { compiled, entities } = engine.runtime;
  const { liveEnd } = entities;
  const isOfTrunk = !query.some((state) => compiled.regions?.regionOf(state));
  if (isOfTrunk) return search(engine, (configuration) => isIn(configuration, query), out);
  const passed = flagMatches(engine.runtime, query, 0, liveEnd);
  let found = 0;
  for (let id = 0; id < liveEnd; id++) {
    if (out && passed[id] && found < out.length) out[found] = id;
    found += passed[id];
  }
  return found;
}

export function select(engine: Engine, query: Query, given: Uint32Array | undefined): Uint32Array {
  const out = given ?? new Uint32Array(find(engine, query));
  expectArgument(out instanceof Uint32Array, 'out', 'a Uint32Array', out);
  const found = find(engine, query, out);
  if (found > out.length) fail('LENGTH_MISMATCH', `out has room for ${out.length} ids, but ${found} are in that state`);
  return given ? out.subarray(0, found) : out;
}

export function countByCode(engine: Engine): ArrayLike<number> {
  const { states, liveEnd, table } = engine.runtime.entities;
  const { configurations } = table;
  if (
    configurations.length > MAX_COUNTING_PASSES ||
    engine.workspace.backend === 'js' ||
    states.BYTES_PER_ELEMENT > 1
  ) {
    return histogram(states, liveEnd, configurations.length);
  }
  return configurations.map((wanted) => wanted.code && search(engine, (configuration) => configuration === wanted));
}

export function counts(engine: Engine): Record<string, number> {
  const { compiled, entities } = engine.runtime;
  const { states, liveEnd, table, block } = entities;
  const { nodes } = compiled.chart;
  const totals = nodes.map(() => 0);
  function add(positions: readonly Position[], byCode: ArrayLike<number>): void {
    for (const [code, { active }] of positions.entries())
      for (const state of active) totals[state.index] += byCode[code];
  }
  add(table.configurations, countByCode(engine));
  for (const region of compiled.regions?.list ?? []) {
    const trunks = Uint8Array.from(table.configurations, (trunk) => +isActiveIn(trunk, region));
    const byCode = new Uint32Array(1 << region.bits);
    const words = block.words[region.word];
    for (let id = 0; id < liveEnd; id++) byCode[codeIn(region, words[id])] += trunks[states[id]];
    add(region.positions, byCode);
  }
  const listed = nodes.filter((state) => state.parent && state.kind !== 'history');
  return Object.fromEntries(listed.map((state) => [state.path, totals[state.index]]));
}
