// A day's log of devices that time out, replayed with the times of its events and without them.

import { add, checkpoint, createFleet, defineMachine, rollback } from 'statefleet';
import { filled, seeded } from '../harness/arrays.js';
import type { Backend } from '../harness/model.js';
import type { StagedTrial } from '../harness/staged.js';
import { expectStates } from '../harness/trial.js';
import type { Rivals } from './rivals.js';

const DAY_MS = 86_400_000;
const TIMEOUT_MS = DAY_MS / 4;

/** For each device: twice the number of its returns, plus 1 if it ends up. Without times, nothing times out. */
function outcomesOf(size: number, ids: Uint32Array, times: Float64Array): Uint32Array {
  const outcomes = new Uint32Array(size);
  const heardMs = new Float64Array(size).fill(-Infinity);
  for (let i = 0; i < ids.length; i++) {
    if (times[i] - heardMs[ids[i]] >= TIMEOUT_MS) outcomes[ids[i]] += 2;
    heardMs[ids[i]] = times[i];
  }
  const endMs = times[times.length - 1];
  return filled(outcomes, (id) => outcomes[id] + +(endMs - heardMs[id] < TIMEOUT_MS));
}

/** The log has as many events as there are devices, each for a random one. */
function replay(size: number, backend: Backend, hasTimes: boolean): StagedTrial {
  const machine = defineMachine({
    initial: 'down',
    fields: { returns: 'u32' },
    states: {
      down: { on: { ping: { target: 'up', actions: add('returns', 1) } } },
      up: { after: { [TIMEOUT_MS]: 'down' }, on: { ping: { target: 'up', reenter: true } } },
    },
  });
  const fleet = createFleet(machine, { size, backend });
  const dawn = checkpoint(fleet);
  const random = seeded(70);
  const gapMs = Math.floor(DAY_MS / size);
  const ids = filled(new Uint32Array(size), () => random(size));
  const times = filled(new Float64Array(size), (i) => (hasTimes ? i * gapMs + random(gapMs) : 0));
  const options = hasTimes ? { times } : undefined;
  return {
    operations: size,
    prepare: () => rollback(fleet, dawn),
    run: () => fleet.sendBatch(ids, 'ping', undefined, options),
    verify() {
      const expected = outcomesOf(size, ids, times);
      const actual = fleet.fields.returns.map((returns) => 2 * returns);
      for (const id of fleet.select('up')) actual[id]++;
      expectStates(
        size,
        (id) => actual[id],
        (id) => expected[id],
      );
    },
  };
}

export const replaying: Rivals<StagedTrial> = {
  byFleet: (size, backend) => replay(size, backend, true),
  byHand: (size) => replay(size, 'wasm', false),
};
