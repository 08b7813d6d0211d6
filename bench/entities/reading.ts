// Reading a whole fleet after a frame: a number for every state, and the entities that changed.

import { createFleet, defineMachine, type MachineDefinition, readStates, watchChanges } from 'statefleet';
import { range } from '../flat/tables.js';
import { filled, offHeap, seeded, shuffled } from '../harness/arrays.js';
import type { Backend } from '../harness/model.js';
import type { StagedTrial } from '../harness/staged.js';
import { expectSame, expectStates, type Trial } from '../harness/trial.js';
import type { Rivals } from './rivals.js';

const SPRITES = [40, 11, 25, 3, 90, 17, 62, 8];
const STATES = SPRITES.length;
/** Sets of ids that take turns to change, so that no branch predictor learns them. */
const TURNS = 16;

function startsOf(size: number): Uint8Array {
  const random = seeded(40);
  return filled(new Uint8Array(size), () => random(STATES));
}

/** A ring of states, with each entity at its start. */
function scattered(size: number, backend: Backend) {
  const states = range(STATES).map((i) => [`s${i}`, { on: { next: `s${(i + 1) % STATES}` } }]);
  const machine = defineMachine<MachineDefinition>({ initial: 's0', states: Object.fromEntries(states) });
  const fleet = createFleet(machine, { size, backend });
  const starts = startsOf(size);
  const [next, codes] = [machine.eventCode('next'), new Uint8Array(size)];
  for (let step = 1; step < STATES; step++) {
    fleet.sendEach(filled(codes, (id) => (starts[id] >= step ? next : machine.noEvent)));
  }
  return fleet;
}

function spriteTrial(out: Uint8Array, run: () => void): Trial {
  const starts = startsOf(out.length);
  const verify = (): void =>
    expectStates(
      out.length,
      (id) => out[id],
      (id) => SPRITES[starts[id]],
    );
  return { operations: out.length, run, verify };
}

export const readingStates: Rivals = {
  byFleet(size, backend) {
    const fleet = scattered(size, backend);
    const numbers = Object.fromEntries(SPRITES.map((sprite, i) => [`s${i}`, sprite]));
    const out = new Uint8Array(size);
    return spriteTrial(out, () => readStates(fleet, out, numbers));
  },
  byHand(size) {
    const states = startsOf(size);
    const sprites = offHeap(Uint8Array.from(SPRITES));
    const out = new Uint8Array(size);
    const { length } = out;
    return spriteTrial(out, () => {
      for (let id = 0; id < length; id++) out[id] = sprites[states[id]];
    });
  },
};

function drainTrial(size: number, move: (ids: Uint32Array) => void, drain: () => Uint32Array): StagedTrial {
  const order = shuffled(size, seeded(41));
  const length = Math.ceil(size / 100);
  const turns = range(TURNS).map((turn) => order.slice(turn * length, (turn + 1) * length).sort());
  let moves = 0;
  let found: Uint32Array = new Uint32Array(0);
  return {
    operations: size,
    prepare: () => move(turns[moves++ % TURNS]),
    run() {
      found = drain();
    },
    verify: (runs) => expectSame('the list of changes', found.join(), turns[(runs - 1) % TURNS].join()),
  };
}

export const draining: Rivals<StagedTrial> = {
  byFleet(size, backend) {
    const fleet = scattered(size, backend);
    const watcher = watchChanges(fleet);
    return drainTrial(
      size,
      (ids) => fleet.sendBatch(ids, 'next'),
      () => watcher.drain().ids,
    );
  },
  byHand(size) {
    const states = startsOf(size);
    const last = states.slice();
    const { length } = states;
    const [ids, from, to] = [new Uint32Array(size), new Uint8Array(size), new Uint8Array(size)];
    const move = (moved: Uint32Array): void => {
      for (const id of moved) states[id] = (states[id] + 1) % STATES;
    };
    return drainTrial(size, move, () => {
      let count = 0;
      for (let id = 0; id < length; id++) {
        if (states[id] === last[id]) continue;
        from[count] = last[id];
        to[count] = last[id] = states[id];
        ids[count++] = id;
      }
      return ids.subarray(0, count);
    });
  },
};
