// Questions about entities. None changes anything.

import { KNOWN, SPAN } from '../../assembly/layout.js';
import type { Name } from '../definition/shape.js';
import { fail, unknownName } from '../errors.js';
import type { Unsigned } from '../kernel/block.js';
import { type Configuration, type Query, TAKEN } from '../table/plan.js';
import { expectArgument } from '../values.js';
import type { Core } from './core.js';
import { perform, planFor } from './mailbox.js';
import { answer } from './runner.js';

/** Up to this many configurations, a SIMD pass for each is quicker than one scalar pass for all. */
const MAX_COUNTING_PASSES = 16;

export function isIn({ active }: Configuration, query: Query): boolean {
  for (const state of query) if (!active.includes(state)) return false;
  return true;
}

export function hasTag(core: Core, { active }: Configuration, tag: unknown): boolean {
  const { tags } = core.compiled;
  if (!tags.has(tag as string)) fail('UNKNOWN_TAG', unknownName('tag', tag, tags));
  return active.some((state) => state.tags.includes(tag as string));
}

function wouldTake(core: Core, id: number, event: unknown, payload: unknown): boolean {
  if (!core.states[id]) return false;
  const drawn = core.block.draws[id];
  let plan = planFor(core, id, event);
  while (plan?.question) plan = core.table.branch(plan, answer(core, id, plan.question, payload));
  if (drawn !== undefined) core.block.draws[id] = drawn;
  return plan?.role === TAKEN;
}

/** Guards run as they would in a send: what they throw is reported, and what they send waits. */
export function eventsTaken(core: Core, id: number, events: readonly Name[], payload?: unknown): Name[] {
  const ask = (): Name[] => events.filter((event) => wouldTake(core, id, event, payload));
  return core.busy ? ask() : (perform(core, ask) as Name[]);
}

/** The number of entities by state code. */
export function histogram(states: Unsigned, extent: number, codes: number): Uint32Array {
  const counts = new Uint32Array(codes);
  for (let id = 0; id < extent; id++) counts[states[id]]++;
  return counts;
}

/** Counts the entities whose configuration is wanted. As far as `out` has room, it lists them there. */
export function search(core: Core, wants: (configuration: Configuration) => boolean, out?: Uint32Array): number {
  const { block, configurations, extent, states } = core;
  const { kernel, handle, staging, wanted } = block;
  const known = configurations.length - 1;
  const flags = wanted.length ? wanted : new Uint8Array(known);
  for (let code = 1; code <= known; code++) flags[code - 1] = wants(configurations[code]) ? 0xff : 0;
  let found = 0;
  if (flags !== wanted) {
    for (let id = 0; id < extent; id++) {
      if (!states[id] || !flags[states[id] - 1]) continue;
      if (out && found < out.length) out[found] = id;
      found++;
    }
    return found;
  }
  block.header[KNOWN] = known;
  if (!out) return kernel.selectIds(handle, 0, extent, 0);
  staging.owner = undefined;
  for (let from = 0; from < extent; from += SPAN) {
    const count = kernel.selectIds(handle, from, Math.min(extent, from + SPAN), staging.ids.byteOffset);
    if (count && found + count <= out.length) out.set(staging.ids.subarray(0, count), found);
    found += count;
  }
  return found;
}

export function select(core: Core, query: Query, given: Uint32Array | undefined): Uint32Array {
  const wants = (configuration: Configuration): boolean => isIn(configuration, query);
  const out = given ?? new Uint32Array(search(core, wants));
  expectArgument(out instanceof Uint32Array, 'out', 'a Uint32Array', out);
  const found = search(core, wants, out);
  if (found > out.length) fail('LENGTH_MISMATCH', `out has room for ${out.length} ids, but ${found} are in that state`);
  return given ? out.subarray(0, found) : out;
}

export function countByCode(core: Core): ArrayLike<number> {
  const { configurations } = core;
  if (configurations.length > MAX_COUNTING_PASSES || core.block.backend === 'js' || core.compiled.stateBytes > 1) {
    return histogram(core.states, core.extent, configurations.length);
  }
  return configurations.map((wanted) => wanted.code && search(core, (configuration) => configuration === wanted));
}

export function counts(core: Core): Record<string, number> {
  const { nodes } = core.compiled.chart;
  const byCode = countByCode(core);
  const totals = nodes.map(() => 0);
  for (const { code, active } of core.configurations) for (const state of active) totals[state.index] += byCode[code];
  const states = nodes.filter((state) => state.parent && state.kind !== 'history');
  return Object.fromEntries(states.map((state) => [state.path, totals[state.index]]));
}
