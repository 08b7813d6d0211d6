// Plays seeded batches of every kind on a fleet, and counts how often its entities leave the kernel.

import { runtimeOf } from '../../ts/fleet/runtime.js';
import { range } from '../support/machines.js';
import { createRandom } from './random.js';

export const SIZE = 70;

export function play(fleet, machine, seed) {
  const { pick, between } = createRandom(seed);
  const events = ['go', 'next', 'back'].filter((event) => machine.events.includes(event));
  const codes = () => range(SIZE).map(() => machine.eventCode(pick(events)));
  const calls = [
    () => fleet.broadcast(pick(events)),
    () => fleet.sendEach(codes()),
    () =>
      fleet.sendBatch(
        range(SIZE).map(() => between(0, SIZE - 1)),
        codes(),
      ),
    () => pick([() => fleet.tick(), () => fleet.advance(3)])(),
  ];
  return range(16).map(() => [
    pick(calls)(),
    range(SIZE).map((id) =>
      JSON.stringify([fleet.state(id), fleet.isDone(id), fleet.fields.trace[id], fleet.fields.spare[id]]),
    ),
  ]);
}

export function countRuns(fleet) {
  const { runner } = runtimeOf(fleet);
  const { run } = runner;
  const counter = { runs: 0, ids: new Set() };
  runner.run = (...values) => {
    counter.runs++;
    counter.ids.add(values[0]);
    return run.apply(runner, values);
  };
  return counter;
}
