// Where entities should be after a call has been repeated, worked out from the table without replaying every run.

import { filled } from '../harness/arrays.js';
import { range } from './tables.js';
import type { Call, Work } from './work.js';

/** Applies a permutation many times. It comes back to its start, so whole cycles can be skipped. */
function iterate(step: (state: number) => number, start: number, times: number): number {
  let state = start;
  for (let done = 1; done <= times; done++) {
    state = step(state);
    if (state === start) return iterate(step, start, times % done);
  }
  return state;
}

type Oracle = (work: Work, states: Uint16Array, runs: number) => Uint16Array;

const afterBroadcasts: Oracle = ({ table, size }, states, runs) => {
  const take = (state: number, events: number): number =>
    table.next.slice(0, events).reduce((from, targets) => targets[from], state);
  const afterRound = range(table.states).map((state) => take(state, table.events));
  const rounds = Math.floor(runs / table.events);
  const ends = range(table.states).map((start) =>
    take(
      iterate((state) => afterRound[state], start, rounds),
      runs % table.events,
    ),
  );
  return filled(new Uint16Array(size), (id) => ends[states[id]]);
};

const afterOneEach: Oracle = ({ table, size, codes }, states, runs) => {
  const ends = table.next.map((targets) => targets.map((_, start) => iterate((state) => targets[state], start, runs)));
  return filled(new Uint16Array(size), (id) => ends[codes[id]][states[id]]);
};

const afterBatches: Oracle = ({ table, size, codes, ids }, states, runs) => {
  if (runs === 1) {
    const ends = states.slice();
    for (let i = 0; i < ids.length; i++) ends[ids[i]] = table.next[codes[i]][ends[ids[i]]];
    return ends;
  }
  // The positions of each entity in the batch, as a linked list.
  const first = new Int32Array(size).fill(-1);
  const later = new Int32Array(ids.length);
  for (let position = ids.length - 1; position >= 0; position--) {
    later[position] = first[ids[position]];
    first[ids[position]] = position;
  }
  return filled(new Uint16Array(size), (id) => {
    const step = (from: number): number => {
      let state = from;
      for (let position = first[id]; position >= 0; position = later[position]) {
        state = table.next[codes[position]][state];
      }
      return state;
    };
    return iterate(step, states[id], runs);
  });
};

export const statesAfter: Record<Call, Oracle> = {
  broadcast: afterBroadcasts,
  sendEach: afterOneEach,
  send: afterOneEach,
  sendBatch: afterBatches,
};

/** The tally that the callback should hold. Rows with callbacks send each entity one event in a run. */
export function tallyAfter({ codes, firstNoted }: Work, runs: number): number {
  let sum = 0;
  for (let id = 0; id < codes.length; id++) if (codes[id] >= firstNoted) sum = (sum + id + 1) | 0;
  return Math.imul(sum, runs);
}
