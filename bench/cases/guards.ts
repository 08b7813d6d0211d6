import { createFleet, lt } from 'statefleet';
import { filled, offHeap, seeded } from '../harness/arrays.js';
import { type Backend, type Family, onBackends, type Row, SIZE } from '../harness/model.js';
import { expectStates, type Trial, timed } from '../harness/trial.js';
import { ringMachine, ringTable, stateAfter } from './ring.js';

/** From 0 to 100, so that `hp < limit` passes `limit` percent of the entities. */
function hitPoints(): Float32Array {
  const random = seeded(3);
  return filled(new Float32Array(SIZE), () => random(10_000) / 100);
}

function trialOf(limit: number, run: () => void, stateOf: (id: number) => unknown): Trial {
  const verify = (runs: number): void => {
    const hp = hitPoints();
    expectStates(SIZE, stateOf, (id) => stateAfter(hp[id] < limit ? runs : 0));
  };
  return { operations: SIZE, run, verify };
}

function byFleet(backend: Backend, limit: number, kind: 'f32' | 'callback'): Trial {
  const hp = hitPoints();
  const guard = kind === 'f32' ? lt('hp', limit) : (id: number) => hp[id] < limit;
  const machine = ringMachine((target) => ({ on: { check: { guard, target } } }), { fields: { hp: 'f32' } });
  const fleet = createFleet(machine, { size: SIZE, backend });
  fleet.fields.hp.set(hp);
  return trialOf(
    limit,
    () => fleet.broadcast('check'),
    (id) => fleet.state(id),
  );
}

function byHand(limit: number): Trial {
  const hp = hitPoints();
  const states = new Uint8Array(SIZE);
  const size = SIZE;
  const next = ringTable();
  const stayOrNext = offHeap(Uint8Array.of(...next.keys(), ...next));
  // A branch is faster while it can be predicted, and a lookup when it cannot.
  const branching = (): void => {
    for (let id = 0; id < size; id++) if (hp[id] < limit) states[id] = next[states[id]];
  };
  const branchFree = (): void => {
    for (let id = 0; id < size; id++) states[id] = stayOrNext[(+(hp[id] < limit) << 3) | states[id]];
  };
  return trialOf(limit, limit < 10 ? branching : branchFree, (id) => stateAfter(states[id]));
}

const row = (kind: 'f32' | 'callback', percent: number): Row => ({
  id: `guards/${kind}/${percent}%`,
  title: `${kind === 'f32' ? '`lt` on an `f32` field' : 'guard function'}, ${percent}% pass`,
  contenders: {
    ...onBackends((backend) => timed(() => byFleet(backend, percent, kind))),
    hand: timed(() => byHand(percent)),
  },
});

export const guards: Family = {
  title: 'Guards',
  unit: 'ns an event',
  note: '`broadcast` of an event that is guarded in every state. Entities that fail the guard reject it.',
  rows: [row('f32', 1), row('f32', 50), row('callback', 1)],
};
