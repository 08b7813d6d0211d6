// Plays seeded batches of every kind on a fleet, and counts how often its entities leave the kernel.

import { INSTRUCTION_WORDS } from '../../assembly/instructions.js';
import { LOG_LENGTH } from '../../assembly/layout.js';
import { engineOf } from '../../ts/fleet/engine-of.js';
import { Compiled, compiledOf, machineOf } from '../../ts/table/machine.js';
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

/** The same machine with no region kept apart, so that the step function takes each step for the whole configuration. */
export function together(machine) {
  const { chart, events } = compiledOf(machine);
  return machineOf(new Compiled(chart, events, () => []));
}

/** From now on, the kernel has room for only so many instructions. */
export function cramp(fleet, instructions) {
  const engine = engineOf(fleet);
  const { prepare } = engine;
  engine.prepare = () => {
    const { workspace } = engine;
    workspace.program = workspace.program.subarray(0, instructions * INSTRUCTION_WORDS);
    return prepare.call(engine);
  };
}

/** From now on, counts the events that the kernel logs. */
export function countRuns(fleet) {
  const engine = engineOf(fleet);
  const { conclude } = engine;
  const counter = { runs: 0 };
  engine.conclude = () => {
    counter.runs += engine.workspace.block.header[LOG_LENGTH];
    conclude.call(engine);
  };
  return counter;
}
