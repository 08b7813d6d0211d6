// Regions that are kept apart, stepped by the kernel, against the same fleet with a listener, which makes TypeScript take
// every step for the whole configuration. STATEFLEET_CHARTS sets how many charts, and STATEFLEET_FIRST_SEED the first.

import { defineMachine } from 'statefleet';
import { explain } from 'statefleet/inspect';
import { expect, test, vi } from 'vitest';
import { runtimeOf } from '../../ts/fleet/runtime.js';
import { Programs } from '../../ts/program/programs.js';
import { onBothBackends } from '../support/backends.js';
import { range } from '../support/machines.js';
import { generateCrowdedChart } from './crowded.js';
import { createRandom } from './random.js';

const charts = Number(import.meta.env.STATEFLEET_CHARTS ?? 24);
const firstSeed = Number(import.meta.env.STATEFLEET_FIRST_SEED ?? 0);
const SIZE = 70;

function play(fleet, machine, seed) {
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

function countRuns(fleet) {
  const { runner } = runtimeOf(fleet);
  const { run } = runner;
  const counter = { runs: 0 };
  runner.run = (...values) => {
    counter.runs++;
    return run.apply(runner, values);
  };
  return counter;
}

onBothBackends('regions that raise, finish and leave in one step', (createFleet) => {
  test('do as the step function does, in the kernel or when it has no room', { timeout: 3_600_000 }, () => {
    let silent = 0;
    for (let seed = firstSeed; seed < firstSeed + charts; seed++) {
      const machine = defineMachine(generateCrowdedChart(createRandom(seed), seed % 2 === 0));
      const expected = play(createFleet(machine, { size: SIZE, seed, onTransition() {} }), machine, seed);
      const roomy = createFleet(machine, { size: SIZE, capacity: 2 ** 13, seed });
      // TypeScript delivers what entities have sent themselves as they started.
      roomy.advance(0);
      const counter = countRuns(roomy);
      const forget = vi.spyOn(Programs.prototype, 'forget');
      expect(play(roomy, machine, seed), `seed ${seed}`).toEqual(expected);
      const { runs } = counter;
      // A few charts in a thousand raise so many lists of events that they fill any room. The next call then clears it.
      roomy.tick();
      const ranOut = forget.mock.calls.length > 0;
      forget.mockRestore();
      expect(play(createFleet(machine, { size: SIZE, seed }), machine, seed), `seed ${seed}, small`).toEqual(expected);
      if (ranOut || explain(roomy).length) continue;
      expect([!!runtimeOf(roomy).compiled.regions, runs], `seed ${seed}`).toEqual([true, 0]);
      silent++;
    }
    expect(silent).toBeGreaterThan(charts / 4);
  });
});
