// The columns of some entities, in the form in which they are stored.

import type { Column } from '../chart/fields.js';
import type { Runtime } from '../fleet/runtime.js';
import { type Block, type Unsigned, unsignedOf } from '../kernel/block.js';
import type { Interned } from '../table/plan.js';
import { codeIn, isHeldBy } from '../table/regions.js';
import { regionBytes } from './format.js';

/** Lists the configurations that a column of states has, and gives the column in that numbering, from 1. */
export type NumberStates = (states: Unsigned) => [readonly Interned[], Unsigned];

/** How many timers the entity has armed since this one. */
export function ageOf(block: Block, id: number, order: number): number {
  return block.slots > 1 ? (block.armed[id] - order) | 0 : 0;
}

/** `rows` is a list of ids, or a count of the first ones. The columns may be views of the fleet's own. */
export function saveColumns(
  { entities: { block, size, extent }, compiled }: Runtime,
  rows: number | Uint32Array,
  numberStates: NumberStates,
): [readonly Interned[], Column[]] {
  const ids = typeof rows === 'number' ? undefined : rows;
  const length = ids?.length ?? (rows as number);
  function rowsOf<T extends Column>(column: T, first = 0): T {
    if (!ids) return column.subarray(first, first + length) as T;
    const taken = column.slice(0, length) as T;
    for (let row = 0; row < length; row++) taken[row] = column[first + ids[row]];
    return taken;
  }
  const [configurations, states] = numberStates(rowsOf(block.states));
  const columns: Column[] = [states];
  for (const region of compiled.regions?.list ?? []) {
    const trunks = [0, ...configurations.map((trunk) => +isHeldBy(trunk, region))];
    const words = rowsOf(block.words[region.word]);
    const column = new (unsignedOf(regionBytes(region.positions)))(length);
    for (let row = 0; row < length; row++) column[row] = trunks[states[row]] * (codeIn(region, words[row]) + 1);
    columns.push(column);
  }
  const hasFreeIds = size < extent && states.includes(0);
  for (const field of block.fields) {
    const column = hasFreeIds ? rowsOf(field).slice() : rowsOf(field);
    // What a free id's last owner left behind is no part of the fleet.
    for (let row = 0; hasFreeIds && row < length; row++) if (!states[row]) column[row] = 0;
    columns.push(column);
  }
  if (compiled.chart.uses.has('draws')) columns.push(rowsOf(block.draws));
  for (let slot = 0; slot < compiled.chart.timerSlots; slot++) {
    const first = slot * block.padded;
    const deadlines = rowsOf(block.deadlines, first);
    const ages = new Int32Array(length);
    for (let row = 0; block.slots > 1 && row < length; row++) {
      const id = ids ? ids[row] : row;
      if (deadlines[row] < Infinity) ages[row] = ageOf(block, id, block.orders[first + id]);
    }
    columns.push(deadlines, ages);
  }
  return [configurations, columns];
}
