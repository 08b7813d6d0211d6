// The input of a row, and what a contender must offer to run it.

import { filled, offHeap, seeded } from '../harness/arrays.js';
import { randomTable, type Table } from './tables.js';

export type Call = 'broadcast' | 'sendEach' | 'sendBatch' | 'send';

export interface Scenario {
  readonly table?: () => Table;
  /**
   * The percentage of transitions that run an action, or `'onTransition'` for that listener in its place.
   * Below 100 the action belongs to the last event, and that share of the entities is sent it.
   */
  readonly callbacks?: number | 'onTransition';
  /** Starts all entities in the initial state, and not in random ones. */
  readonly atInitial?: boolean;
}

export interface Work extends Omit<Scenario, 'table'> {
  readonly table: Table;
  readonly size: number;
  readonly starts: Uint16Array;
  /** A random event for each entity, or for each of `ids`. Broadcasts take the events in turn. */
  readonly codes: Uint8Array;
  /** As many random ids as there are entities, so some repeat. Empty unless the row calls `sendBatch`. */
  readonly ids: Uint32Array;
  /** The events from this one up have a callback. */
  readonly firstNoted: number;
  /** The callback, which adds `id + 1` to `tally[0]`. */
  readonly note: (id: number) => void;
  readonly tally: Int32Array;
}

export type Runner = { readonly [Key in Call]?: () => void } & { stateOf(id: number): number };

export function makeWork(size: number, calls: readonly Call[], scenario: Scenario): Work {
  const { callbacks, atInitial } = scenario;
  const table = scenario.table?.() ?? randomTable(8, 8);
  const random = seeded(2);
  const lastEvent = table.events - 1;
  const partly = typeof callbacks === 'number' && callbacks < 100;
  const drawEvent = partly
    ? () => (random(100) < callbacks ? lastEvent : random(lastEvent))
    : () => random(table.events);
  const tally = offHeap(new Int32Array(1));
  return {
    table,
    size,
    callbacks,
    atInitial,
    starts: atInitial ? new Uint16Array(size) : filled(new Uint16Array(size), () => random(table.states)),
    codes: filled(new Uint8Array(size), drawEvent),
    ids: filled(new Uint32Array(calls.includes('sendBatch') ? size : 0), () => random(size)),
    firstNoted: callbacks === undefined ? table.events : partly ? lastEvent : 0,
    note: (id) => {
      tally[0] += id + 1;
    },
    tally,
  };
}
