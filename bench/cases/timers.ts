import { createFleet } from 'statefleet';
import { filled, offHeap, seeded } from '../harness/arrays.js';
import { type Backend, type Family, onBackends, type Row, SIZE } from '../harness/model.js';
import { expectStates, type Trial, timed } from '../harness/trial.js';
import { ringMachine, ringTable, stateAfter } from './ring.js';

/** Entities that each step round the ring at their own interval. */
interface Clockwork {
  /** No further than the shortest delay. */
  advance(ms: number): void;
  stateOf(id: number): unknown;
}

function byFleet(backend: Backend, delaysMs: Int32Array): Clockwork {
  const machine = ringMachine((target) => ({ after: { delayMs: target } }), {
    fields: { delayMs: { type: 'i32', initial: 1 } },
    on: { restart: { target: '.s0', reenter: true } },
  });
  const fleet = createFleet(machine, { size: SIZE, backend });
  fleet.fields.delayMs.set(delaysMs);
  fleet.broadcast('restart');
  return { advance: (ms) => fleet.advance(ms), stateOf: (id) => fleet.state(id) };
}

function byHand(delaysMs: Int32Array): Clockwork {
  const size = SIZE;
  const states = new Uint8Array(size);
  const deadlinesMs = new Int32Array(size);
  const next = ringTable();
  const nowMs = offHeap(new Int32Array(1));
  const fireDue = (): void => {
    for (let id = 0; id < size; id++) {
      if (deadlinesMs[id] <= nowMs[0]) {
        states[id] = next[states[id]];
        deadlinesMs[id] += delaysMs[id];
      }
    }
  };
  // V8 compiles the loop better once it has seen the branch taken, so the timers are armed by firing them.
  fireDue();
  states.fill(0);
  return {
    advance(ms) {
      nowMs[0] += ms;
      fireDue();
    },
    stateOf: (id) => stateAfter(states[id]),
  };
}

function trialOf(open: (delaysMs: Int32Array) => Clockwork, shortestMs: number, leadMs: number): Trial {
  const random = seeded(4);
  const delaysMs = filled(new Int32Array(SIZE), () => shortestMs + random(shortestMs * 1.5));
  const { advance, stateOf } = open(delaysMs);
  for (let ms = 0; ms < leadMs; ms += shortestMs) advance(shortestMs);
  const expectAt = (nowMs: number): void =>
    expectStates(SIZE, stateOf, (id) => stateAfter(Math.floor(nowMs / delaysMs[id])));
  return {
    operations: SIZE,
    run: () => advance(1),
    verify(runs) {
      expectAt(leadMs + runs);
      // Shows that the timers were armed, even if none has fired so far.
      advance(shortestMs);
      expectAt(leadMs + runs + shortestMs);
    },
  };
}

const row = (id: string, title: string, shortestMs: number, leadMs: number): Row => ({
  id,
  title,
  contenders: {
    ...onBackends((backend) => timed(() => trialOf((delaysMs) => byFleet(backend, delaysMs), shortestMs, leadMs))),
    hand: timed(() => trialOf(byHand, shortestMs, leadMs)),
  },
});

export const timers: Family = {
  title: 'Timers',
  unit: 'ns an entity',
  note: '`advance(1)` with every entity armed, each with its own delay. The hand loop scans 32-bit deadlines.',
  rows: [row('timers/idle', 'none due', 400_000_000, 0), row('timers/1%', '1% due', 60, 300)],
};
