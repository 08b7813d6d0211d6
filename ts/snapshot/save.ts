// Writes a snapshot. Equal fleets give equal bytes, whatever their backend and whatever order their tables grew in.

import { fail } from '../errors.js';
import type { Engine } from '../fleet/engine.js';
import { countByCode } from '../fleet/queries.js';
import type { Runtime } from '../fleet/runtime.js';
import type { Unsigned } from '../kernel/block.js';
import { historiesAround } from '../table/partition.js';
import type { Interned } from '../table/plan.js';
import { spellPosition } from '../table/position.js';
import { ageOf, saveColumns } from './columns.js';
import { packDefaultContext } from './contexts.js';
import { describePosition, describeStructure } from './describe.js';
import { type Lists, type Manifest, pack, versionOf } from './format.js';
import { Writer } from './writer.js';

/** `to[id] = codes[from[id]]`. */
export function renumber(from: Unsigned, to: Unsigned, codes: Uint32Array): void {
  for (let id = 0; id < from.length; id++) to[id] = codes[from[id]];
}

/** The configurations in a fixed order, and a column of states in that numbering. */
function saveStates(engine: Engine, states: Unsigned): [readonly Interned[], Unsigned] {
  const { configurations } = engine.runtime.entities.table;
  // A flat machine's codes are fixed from the start, so its column is saved as it is.
  if (engine.runtime.compiled.flat) return [configurations.slice(1), states];
  const counts = countByCode(engine);
  const used = configurations
    .filter(({ code }) => code && counts[code])
    .map((configuration) => [spellPosition(configuration, configuration.finished), configuration] as const)
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .map(([, configuration]) => configuration);
  const codes = new Uint32Array(configurations.length);
  for (const [i, { code }] of used.entries()) codes[code] = i + 1;
  const column = states.slice();
  renumber(states, column, codes);
  return [used, column];
}

/** The ids that get a row: all up to the highest that is live, or a list of the live ones if that is smaller. */
function chooseRows({ entities, compiled }: Runtime): number | Uint32Array {
  const { states, extent, size, block } = entities;
  let rows = extent;
  while (rows && !states[rows - 1]) rows--;
  const columns = [states, ...block.fields, ...(block.draws.length ? [block.draws] : [])];
  const rowBytes = columns.reduce((sum, column) => sum + column.BYTES_PER_ELEMENT, 12 * compiled.chart.timerSlots);
  if (size * (rowBytes + 4) >= rows * rowBytes) return rows;
  const ids = new Uint32Array(size);
  for (let id = 0, row = 0; row < size; id++) if (states[id]) ids[row++] = id;
  return ids;
}

function saveLists(
  { compiled, entities, effects, rejections }: Runtime,
  writer: Writer,
  firstWithoutRow: number,
): void {
  const { block, extent, states, contexts } = entities;
  const { chart } = entities.table;
  const { delayed, waiting, invocations } = effects;
  const put = <Name extends keyof Lists>(_list: Name, ...entry: Lists[Name]): void => writer.plain(...entry);
  const endList = (): void => writer.plain(null);

  for (const { state, event, count } of rejections.list()) put('rejections', state, event, count);
  endList();
  for (let id = firstWithoutRow, count = 0; chart.uses.has('draws') && id < extent; id++) {
    if (states[id] || block.draws[id] === count) continue;
    count = block.draws[id];
    put('draws', id, count);
  }
  endList();
  for (let entity = 0; delayed?.size && entity < extent; entity++) {
    for (const [{ event, id }, deadline, order] of block.heads[entity] ? delayed.list(block, entity) : []) {
      put('delayed', entity, deadline, ageOf(block, entity, order), event, id);
    }
  }
  endList();
  waiting?.forEach((events, id) => {
    put('waiting', id, events);
  });
  endList();
  contexts?.forEach((context, id) => {
    writer.plain(id);
    writer.data(context, () => `context(${id})`);
  });
  endList();
  const numbers = new Map(compiled.invocations.map((invocation, i) => [invocation, i]));
  invocations?.pending.forEach((entries, id) => {
    for (const { invocation, payload } of entries) {
      writer.plain(id, numbers.get(invocation));
      writer.data(payload, () => `entity ${id}'s invoke payload`);
    }
  });
  endList();
}

export function save(engine: Engine): Uint8Array {
  const { runtime } = engine;
  const { compiled, entities, clock, mailbox } = runtime;
  if (mailbox.busy) fail('BUSY', 'a snapshot cannot be taken inside a callback; take it after the call returns');
  const { chart, stateBytes } = compiled;
  const rows = chooseRows(runtime);
  const listed = typeof rows !== 'number';
  const [configurations, columns] = saveColumns(runtime, rows, (states) => saveStates(engine, states));
  if (listed) columns.unshift(rows);
  const { generations } = entities;
  if (generations) columns.push(generations.subarray(0, entities.extent));
  const keys = entities.keys?.save(entities.states, entities.extent);
  const unsetGlobals = chart.globals.filter(({ index }) => !entities.block.setGlobals[index]).map(({ name }) => name);
  const defaultContext = packDefaultContext(entities);
  const manifest: Manifest = {
    ...describeStructure(runtime.callbacks),
    extent: entities.extent,
    rows: listed ? rows.length : rows,
    listed,
    seed: runtime.seed,
    now: clock.now,
    nowResidual: clock.residual,
    configurations: configurations.map((one) => describePosition(chart, one, one.finished)),
    stateBytes,
    fields: chart.fields.map(({ name, type }) => [name, type]),
    globals: chart.globals.map(({ name, type, column }) => [name, type, entities.block.uniforms[column]]),
    hasDraws: chart.uses.has('draws'),
    hasDelayed: !!runtime.effects.delayed?.size,
    ...(compiled.regions?.list.some(({ top }) => historiesAround(top).length) && { sharesMemory: true }),
    ...(unsetGlobals.length > 0 && { unsetGlobals }),
    ...(defaultContext && { hasDefaultContext: true }),
    ...(generations && { hasGenerations: true }),
    ...(keys && { keyBytes: keys.length }),
  };
  const writer = new Writer();
  writer.plain(manifest);
  if (defaultContext) writer.data(defaultContext, () => 'the default context');
  saveLists(runtime, writer, listed ? 0 : rows);
  return pack(versionOf(manifest), writer.bytes, keys ? [...columns, keys] : columns);
}
