// A tenth of a fleet, scattered over it, dies and is born again with fields.

import { createFleet, defineMachine } from 'statefleet';
import { seeded, shuffled } from '../harness/arrays.js';
import type { Backend } from '../harness/model.js';
import type { StagedTrial } from '../harness/staged.js';
import { expectSame, expectStates } from '../harness/trial.js';
import { uniformColumn } from '../workloads/workload.js';
import type { Rivals } from './rivals.js';

/** Starts full. */
interface Pool {
  readonly fields: Readonly<Record<'x' | 'y' | 'hp', Float32Array>>;
  spawn(x: Float32Array, y: Float32Array, hp: number): Uint32Array;
  despawn(ids: Uint32Array): void;
  has(id: number): boolean;
}

function fleetPool(size: number, backend: Backend): Pool {
  const machine = defineMachine({
    initial: 'flying',
    fields: { x: 'f32', y: 'f32', hp: 'f32' },
    states: { flying: { on: { land: 'landed' } }, landed: {} },
  });
  const fleet = createFleet(machine, { size, capacity: size, backend });
  return {
    fields: fleet.fields,
    spawn: (x, y, hp) => fleet.spawnMany(x.length, { fields: { x, y, hp } }),
    despawn: (ids) => fleet.despawnMany(ids),
    has: (id) => fleet.has(id),
  };
}

function handPool(size: number): Pool {
  const states = new Uint8Array(size).fill(1);
  const [x, y, hp] = [new Float32Array(size), new Float32Array(size), new Float32Array(size)];
  const [free, born] = [new Uint32Array(size), new Uint32Array(size)];
  let freeCount = 0;
  return {
    fields: { x, y, hp },
    spawn(xs, ys, health) {
      let top = freeCount;
      for (let i = 0; i < xs.length; i++) {
        const id = free[--top];
        states[id] = 1;
        x[id] = xs[i];
        y[id] = ys[i];
        hp[id] = health;
        born[i] = id;
      }
      freeCount = top;
      return born.subarray(0, xs.length);
    },
    despawn(ids) {
      let top = freeCount;
      for (let i = 0; i < ids.length; i++) {
        states[ids[i]] = 0;
        free[top++] = ids[i];
      }
      freeCount = top;
    },
    has: (id) => states[id] !== 0,
  };
}

function cycleOf(size: number, pool: Pool) {
  const count = Math.ceil(size / 10);
  // Ascending, as `select` gives them. That also keeps the free list in order, which the cache likes.
  const dying = shuffled(size, seeded(50)).slice(0, count).sort();
  const [x, y] = [uniformColumn(count, 51, 1, 99), uniformColumn(count, 52, 1, 99)];
  let births = 0;
  let born: Uint32Array = new Uint32Array(0);
  return {
    count,
    die: () => pool.despawn(dying),
    bear() {
      born = pool.spawn(x, y, ++births);
    },
    expectBorn(runs: number) {
      expectSame('the list of newborns', born.slice().sort().join(), dying.join());
      born.forEach((id, i) => {
        const { fields } = pool;
        const isRight = pool.has(id) && fields.x[id] === x[i] && fields.y[id] === y[i] && fields.hp[id] === runs;
        if (!isRight) expectSame(`whether entity ${id} has its values`, isRight, true);
      });
    },
    expectDead() {
      const dead = new Set(dying);
      expectStates(size, pool.has, (id) => !dead.has(id));
    },
  };
}

const withPools = (trialOf: (cycle: ReturnType<typeof cycleOf>) => StagedTrial): Rivals<StagedTrial> => ({
  byFleet: (size, backend) => trialOf(cycleOf(size, fleetPool(size, backend))),
  byHand: (size) => trialOf(cycleOf(size, handPool(size))),
});

export const spawning = withPools(({ count, die, bear, expectBorn }) => ({
  operations: count,
  prepare: die,
  run: bear,
  verify: expectBorn,
}));

export const despawning = withPools(({ count, die, bear, expectDead }) => {
  die();
  return { operations: count, prepare: bear, run: die, verify: expectDead };
});
