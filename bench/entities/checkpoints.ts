// Saving and restoring a small game, beside one copy of the bytes that it needs.

import { checkpoint, createFleet, defineMachine, rollback } from 'statefleet';
import type { Backend } from '../harness/model.js';
import { expectSame, expectStates, type Trial } from '../harness/trial.js';
import { stepped, uniformColumn } from '../workloads/workload.js';
import type { Rivals } from './rivals.js';

/** A state, three fields and a deadline. Whatever else the fleet copies counts against it. */
const ENTITY_BYTES = 1 + 3 * 4 + 8;

function game(size: number, backend: Backend) {
  const machine = defineMachine({
    initial: 'walking',
    fields: { x: 'f32', y: 'f32', hp: { type: 'f32', initial: 100 } },
    states: {
      walking: { on: { hit: 'stunned' }, after: { 900: 'resting' } },
      stunned: { after: { 300: 'walking' } },
      resting: { on: { hit: 'stunned' }, after: { 500: 'walking' } },
    },
  });
  const fleet = createFleet(machine, { capacity: size, backend });
  const ids = fleet.spawnMany(size, { fields: { x: uniformColumn(size, 1, 0, 99), y: uniformColumn(size, 2, 0, 99) } });
  fleet.sendBatch(
    ids.filter((id) => id % 3 === 0),
    'hit',
  );
  const playOn = (): void => {
    fleet.advance(1000);
    fleet.fields.y.fill(-1);
  };
  const expectAt = (saved: Uint8Array): void => {
    const bytes = fleet.snapshot();
    expectSame('the length of the snapshot', bytes.length, saved.length);
    expectSame(
      'the first byte that differs',
      bytes.findIndex((byte, i) => byte !== saved[i]),
      -1,
    );
  };
  return { fleet, mark: checkpoint(fleet), playOn, expectAt };
}

function copying(size: number): Trial {
  const live = new Uint8Array(size * ENTITY_BYTES).fill(7);
  const copy = new Uint8Array(live.length);
  return {
    operations: size,
    run: () => copy.set(live),
    verify: () =>
      expectStates(
        live.length,
        (i) => copy[i],
        () => 7,
      ),
  };
}

export const rollingBack: Rivals = {
  byFleet(size, backend) {
    const { fleet, mark, playOn, expectAt } = game(size, backend);
    const saved = fleet.snapshot();
    const { hp } = fleet.fields;
    playOn();
    const step = (run: number): void => {
      hp[run % size] = 0;
      rollback(fleet, mark);
    };
    return stepped(size, step, () => expectAt(saved));
  },
  byHand: copying,
};

export const checkpointing: Rivals = {
  byFleet(size, backend) {
    const { fleet, mark, playOn, expectAt } = game(size, backend);
    const { hp } = fleet.fields;
    const step = (run: number): void => {
      hp[0] = run + 1;
      checkpoint(fleet, mark);
    };
    return stepped(size, step, (runs) => {
      const saved = fleet.snapshot();
      playOn();
      rollback(fleet, mark);
      expectAt(saved);
      expectSame('the run that was saved', hp[0], runs);
    });
  },
  byHand: copying,
};

/** So many calls to a run that the profiler's own garbage counts for little. */
const PAIRS = 500;

/** An operation is one `checkpoint` and one `rollback`. */
export function savingAndRestoring(size: number, backend: Backend): Trial {
  const { fleet, mark } = game(size, backend);
  const { hp } = fleet.fields;
  hp[0] = 0;
  const step = (): void => {
    for (let i = 0; i < PAIRS; i++) {
      hp[0]++;
      checkpoint(fleet, mark);
      hp[0] = -1;
      rollback(fleet, mark);
    }
  };
  return stepped(PAIRS, step, (runs) => expectSame('the number of pairs', hp[0], runs * PAIRS));
}
