// Writes a snapshot. Equal fleets give equal bytes, whatever their backend and whatever order their tables grew in.

import type { Column } from '../chart/fields.js';
import type { StateNode } from '../chart/model.js';
import { fail } from '../errors.js';
import type { Core } from '../fleet/core.js';
import { countByCode } from '../fleet/queries.js';
import { listRejections } from '../fleet/rejections.js';
import type { Unsigned } from '../kernel/block.js';
import type { Configuration } from '../table/plan.js';
import { isLeaf, sortedMemory } from '../table/position.js';
import { keyOf } from '../table/table.js';
import { createEncoder } from './data.js';
import { type Manifest, pack } from './format.js';

/** `to[id] = codes[from[id]]`. */
export function renumber(from: Unsigned, to: Unsigned, codes: Uint32Array): void {
  for (let id = 0; id < from.length; id++) to[id] = codes[from[id]];
}

/** The configurations in a fixed order, and the state column in that numbering. */
function saveStates(core: Core): [readonly Configuration[], Unsigned] {
  const states = core.states.subarray(0, core.extent);
  // A flat machine's codes are fixed from the start, so its column is saved as it is.
  if (core.compiled.flat) return [core.configurations.slice(1), states];
  const counts = countByCode(core);
  const used = core.configurations
    .filter(({ code }) => code && counts[code])
    .map((configuration) => [keyOf(configuration), configuration] as const)
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .map(([, configuration]) => configuration);
  const codes = new Uint32Array(core.configurations.length);
  for (const [i, { code }] of used.entries()) codes[code] = i + 1;
  const column = states.slice();
  renumber(states, column, codes);
  return [used, column];
}

export function save(core: Core): Uint8Array {
  if (core.busy) fail('BUSY', 'a snapshot cannot be taken inside a callback; take it after the call returns');
  const { block, extent, compiled } = core;
  const { nodes, fields, timerSlots } = compiled.chart;
  const [configurations, states] = saveStates(core);
  const indices = (states: readonly StateNode[]): number[] => states.map((state) => state.index);
  const byEntity = <T>(map: Map<number, T> | undefined): [number, T][] => [...(map ?? [])].sort(([a], [b]) => a - b);
  /** How many timers the entity has armed since this one. */
  const ageOf = (id: number, order: number): number => (block.armed[id] - order) | 0;

  const columns: Column[] = [states, ...block.fields.map((field) => field.subarray(0, extent))];
  const hasDraws = compiled.chart.uses.has('chance');
  if (hasDraws) columns.push(block.draws.subarray(0, extent));
  for (let slot = 0; slot < timerSlots; slot++) {
    const first = slot * block.padded;
    const deadlines = block.deadlines.subarray(first, first + extent);
    const ages = new Int32Array(extent);
    for (let id = 0; block.slots > 1 && id < extent; id++) {
      if (deadlines[id] < Infinity) ages[id] = ageOf(id, block.orders[first + id]);
    }
    columns.push(deadlines, ages);
  }
  const delayed: Manifest['delayed'][number][] = [];
  for (let entity = 0; core.delayed && entity < extent; entity++) {
    for (const [{ event, id }, deadline, order] of core.delayed.list(block, entity)) {
      const entry = [entity, deadline, ageOf(entity, order), event] as const;
      delayed.push(id === undefined ? entry : [...entry, id]);
    }
  }

  const encode = createEncoder();
  const invocations = nodes.flatMap((state) => state.invocations);
  const manifest: Manifest = {
    extent,
    seed: core.options.seed ?? 0,
    now: core.now,
    nowResidual: core.nowResidual,
    states: nodes.map(({ parent, key }) => [parent?.index ?? -1, key]),
    configurations: configurations.map(({ active, memory }) => [
      indices(active.filter(isLeaf)),
      ...sortedMemory(memory).map(indices),
    ]),
    stateBytes: compiled.stateBytes,
    fields: fields.map(({ name, type }) => [name, type]),
    hasDraws,
    slots: timerSlots,
    timers: nodes.flatMap((state) => state.timers.map(({ key, slot }) => [state.index, key, slot] as const)),
    delayed,
    invocations: nodes.flatMap((state) => state.invocations.map((_, i) => [state.index, i] as const)),
    rejections: listRejections(core),
    contexts: byEntity(core.contexts).map(([id, context]) => [id, encode(context, `context(${id})`)]),
    pending: byEntity(core.pending).flatMap(([id, entries]) =>
      entries.map(
        ({ invocation, payload }) =>
          [id, invocations.indexOf(invocation), encode(payload, `entity ${id}'s invoke payload`)] as const,
      ),
    ),
  };
  return pack(manifest, columns);
}
