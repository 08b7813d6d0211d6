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
import { describeInvocation, finishedStates } from './describe.js';
import { type Lists, type Manifest, pack } from './format.js';
import { Writer } from './writer.js';

/** `to[id] = codes[from[id]]`. */
export function renumber(from: Unsigned, to: Unsigned, codes: Uint32Array): void {
  for (let id = 0; id < from.length; id++) to[id] = codes[from[id]];
}

/** The configurations in a fixed order, and a column of states in that numbering. */
function saveStates(core: Core, states: Unsigned): [readonly Configuration[], Unsigned] {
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

/** The ids that get a row: all up to the highest that is live, or a list of the live ones if that is smaller. */
function chooseRows({ states, extent, size, block, compiled }: Core): number | Uint32Array {
  let rows = extent;
  while (rows && !states[rows - 1]) rows--;
  const columns = [states, ...block.fields, ...(block.draws.length ? [block.draws] : [])];
  const rowBytes = columns.reduce((sum, column) => sum + column.BYTES_PER_ELEMENT, 12 * compiled.chart.timerSlots);
  if (size * (rowBytes + 4) >= rows * rowBytes) return rows;
  const ids = new Uint32Array(size);
  for (let id = 0, row = 0; row < size; id++) if (states[id]) ids[row++] = id;
  return ids;
}

/** How many timers the entity has armed since this one. */
function ageOf({ block }: Core, id: number, order: number): number {
  return block.slots > 1 ? (block.armed[id] - order) | 0 : 0;
}

function saveColumns(core: Core, rows: number | Uint32Array): [readonly Configuration[], Column[]] {
  const { block, compiled } = core;
  const ids = typeof rows === 'number' ? undefined : rows;
  const length = ids?.length ?? (rows as number);
  function rowsOf<T extends Column>(column: T, first = 0): T {
    const taken = column.subarray(first, first + length) as T;
    return ids ? (taken.map((_, row) => column[first + ids[row]]) as T) : taken;
  }
  const [configurations, states] = saveStates(core, rowsOf(core.states));
  const columns: Column[] = ids ? [ids, states] : [states];
  for (const field of block.fields) {
    const column = length === core.size ? rowsOf(field) : rowsOf(field).slice();
    // What a free id's last owner left behind is no part of the fleet.
    for (let row = 0; length > core.size && row < length; row++) if (!states[row]) column[row] = 0;
    columns.push(column);
  }
  if (compiled.chart.uses.has('chance')) columns.push(rowsOf(block.draws));
  for (let slot = 0; slot < compiled.chart.timerSlots; slot++) {
    const first = slot * block.padded;
    const deadlines = rowsOf(block.deadlines, first);
    const ages = new Int32Array(length);
    for (let row = 0; block.slots > 1 && row < length; row++) {
      const id = ids ? ids[row] : row;
      if (deadlines[row] < Infinity) ages[row] = ageOf(core, id, block.orders[first + id]);
    }
    columns.push(deadlines, ages);
  }
  return [configurations, columns];
}

function saveLists(core: Core, writer: Writer, firstWithoutRow: number): void {
  const { block, extent, states, delayed } = core;
  const { chart } = core.compiled;
  const put = <Name extends keyof Lists>(_list: Name, ...entry: Lists[Name]): void => writer.plain(...entry);
  const endList = (): void => writer.plain(null);

  for (const { state, event, count } of listRejections(core)) put('rejections', state, event, count);
  endList();
  for (let id = firstWithoutRow, count = 0; chart.uses.has('chance') && id < extent; id++) {
    if (states[id] || block.draws[id] === count) continue;
    count = block.draws[id];
    put('draws', id, count);
  }
  endList();
  for (let entity = 0; delayed?.size && entity < extent; entity++) {
    for (const [{ event, id }, deadline, order] of block.heads[entity] ? delayed.list(block, entity) : []) {
      put('delayed', entity, deadline, ageOf(core, entity, order), event, id);
    }
  }
  endList();
  core.waiting?.forEach((events, id) => {
    put('waiting', id, events);
  });
  endList();
  core.contexts?.forEach((context, id) => {
    writer.plain(id);
    writer.data(context, () => `context(${id})`);
  });
  endList();
  const numbers = new Map(chart.nodes.flatMap((state) => state.invocations).map((invocation, i) => [invocation, i]));
  core.pending?.forEach((entries, id) => {
    for (const { invocation, payload } of entries) {
      writer.plain(id, numbers.get(invocation));
      writer.data(payload, () => `entity ${id}'s invoke payload`);
    }
  });
  endList();
}

export function save(core: Core): Uint8Array {
  if (core.busy) fail('BUSY', 'a snapshot cannot be taken inside a callback; take it after the call returns');
  const { chart, stateBytes } = core.compiled;
  const { nodes } = chart;
  const rows = chooseRows(core);
  const listed = typeof rows !== 'number';
  const [configurations, columns] = saveColumns(core, rows);
  const indices = (states: readonly StateNode[]): number[] => states.map((state) => state.index);
  const manifest: Manifest = {
    extent: core.extent,
    rows: listed ? rows.length : rows,
    listed,
    seed: core.options.seed ?? 0,
    now: core.now,
    nowResidual: core.nowResidual,
    states: nodes.map(({ parent, key, always }) => [parent?.index ?? 0, key, always.length]),
    configurations: configurations.map(({ active, memory }) => [
      indices(active.filter(isLeaf)),
      sortedMemory(memory).map(indices),
      indices(finishedStates(active)),
    ]),
    stateBytes,
    fields: chart.fields.map(({ name, type }) => [name, type]),
    hasDraws: chart.uses.has('chance'),
    hasDelayed: !!core.delayed?.size,
    slots: chart.timerSlots,
    timers: nodes.flatMap((state) => state.timers.map(({ key, slot }) => [state.index, key, slot] as const)),
    invocations: nodes.flatMap((state) => state.invocations.map((one) => describeInvocation(state, one))),
  };
  const writer = new Writer();
  writer.plain(manifest);
  saveLists(core, writer, listed ? 0 : rows);
  return pack(writer.bytes, columns);
}
