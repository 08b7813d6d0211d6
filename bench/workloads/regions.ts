// Independent traits, each a parallel region that flips by chance on the same event. In a second machine each flip
// raises an event of the trait's own, which the trait hears and counts.

import { add, chance, createFleet, defineMachine, type MachineDefinition, raise } from 'statefleet';
import { assign, createActor, createMachine, raise as raiseInXState } from 'xstate';
import { range } from '../flat/tables.js';
import { expectSame, type Trial } from '../harness/trial.js';
import { expectShare, stepped, type Workload } from './workload.js';

const FLIP_CHANCE = 0.3;

type Builtin = ReturnType<typeof raise> | ReturnType<typeof add>;
/** The actions that raise an event, and that count it. */
type Counting<Action> = readonly [raise: (type: string) => Action, count: Action];

function chartOf<Guard, Action>(count: number, guard: Guard, counting?: Counting<Action>) {
  const traitOf = (i: number) => {
    const flips = (target: string) => ({ on: { day: { target, guard, actions: counting?.[0](`flipped${i}`) } } });
    const on = counting && { [`flipped${i}`]: { actions: counting[1] } };
    return { initial: 'no', on, states: { no: flips('yes'), yes: flips('no') } };
  };
  const states = Object.fromEntries(range(count).map((i) => [`trait${i}`, traitOf(i)]));
  return { type: 'parallel' as const, states };
}

/** The contenders draw different numbers, so each is held to the expected counts. */
function trialOf(
  size: number,
  count: number,
  day: (run: number) => void,
  has: (id: number, trait: number) => boolean,
  flipsOf?: (id: number) => number,
): Trial {
  const ids = range(size);
  const read = (): boolean[][] => range(count).map((trait) => ids.map((id) => has(id, trait)));
  const trial = stepped(size, day, (runs) => {
    const before = read();
    const flipsBefore = flipsOf ? ids.map(flipsOf) : [];
    // The shares level out within days, so one more day shows that traits still flip, and each by its own draw.
    trial.run();
    const flipped = read().map((column, trait) => column.map((value, id) => value !== before[trait][id]));
    for (const [trait, own] of flipped.entries()) {
      expectShare(`have trait ${trait}`, size, (1 - (1 - 2 * FLIP_CHANCE) ** runs) / 2, (id) => before[trait][id]);
      expectShare(`flip trait ${trait}`, size, FLIP_CHANCE, (id) => own[id]);
      const next = flipped[(trait + 1) % count];
      expectShare(
        `flip just one of trait ${trait} and the next`,
        size,
        2 * FLIP_CHANCE * (1 - FLIP_CHANCE),
        (id) => own[id] !== next[id],
      );
    }
    for (const id of flipsOf ? ids : []) {
      const counted = (flipsOf?.(id) as number) - flipsBefore[id];
      expectSame(`the count of flips of entity ${id}`, counted, flipped.filter((own) => own[id]).length);
    }
  });
  return trial;
}

export const regions = (count: number, raises = false): Workload => ({
  byFleet(size, backend) {
    const guard = chance(FLIP_CHANCE);
    const definition: MachineDefinition = raises
      ? { ...chartOf<typeof guard, Builtin>(count, guard, [raise, add('flips', 1)]), fields: { flips: 'i32' } }
      : chartOf<typeof guard, never>(count, guard);
    const fleet = createFleet(defineMachine(definition), { size, backend });
    const paths = range(count).map((trait) => `trait${trait}.yes`);
    return trialOf(
      size,
      count,
      () => fleet.broadcast('day'),
      (id, trait) => fleet.matches(id, paths[trait]),
      raises ? (id) => fleet.fields.flips[id] : undefined,
    );
  },

  byHand(size) {
    const traits = count <= 16 ? new Uint16Array(size) : new Uint32Array(size);
    const threshold = Math.round(FLIP_CHANCE * 2 ** 30) | 0;
    // Like `chance`, a draw is a hash of the entity and a counter, so no draw waits for the one before.
    const pass = (firstDraw: number): void => {
      for (let id = 0; id < size; id++) {
        const key = Math.imul(id, 0x2c1b3c6d);
        let flips = 0;
        for (let trait = 0; trait < count; trait++) {
          let bits = key ^ Math.imul(firstDraw + trait, 0x61c88647);
          bits = Math.imul(bits ^ (bits >>> 16), 0x21f0aaad);
          bits = Math.imul(bits ^ (bits >>> 15), 0x735a2d97);
          flips |= +(bits >>> 2 < threshold) << trait;
        }
        traits[id] ^= flips;
      }
    };
    const counts = new Int32Array(size);
    const passAndCount = (firstDraw: number): void => {
      for (let id = 0; id < size; id++) {
        const key = Math.imul(id, 0x2c1b3c6d);
        let flips = 0;
        let flipCount = 0;
        for (let trait = 0; trait < count; trait++) {
          let bits = key ^ Math.imul(firstDraw + trait, 0x61c88647);
          bits = Math.imul(bits ^ (bits >>> 16), 0x21f0aaad);
          bits = Math.imul(bits ^ (bits >>> 15), 0x735a2d97);
          const flip = +(bits >>> 2 < threshold);
          flips |= flip << trait;
          flipCount = (flipCount + flip) | 0;
        }
        traits[id] ^= flips;
        counts[id] += flipCount;
      }
    };
    return trialOf(
      size,
      count,
      (run) => (raises ? passAndCount : pass)(run * count),
      (id, trait) => (traits[id] & (1 << trait)) !== 0,
      raises ? (id) => counts[id] : undefined,
    );
  },

  byXState(size) {
    const counting = [
      (type: string) => raiseInXState({ type }),
      assign(({ context }) => ({ flips: context.flips + 1 })),
    ] as unknown as Counting<never>;
    const chart = chartOf(count, () => Math.random() < FLIP_CHANCE, raises ? counting : undefined);
    const machine = createMachine({ ...chart, context: { flips: 0 } });
    const actors = range(size).map(() => createActor(machine).start());
    const event = { type: 'day' };
    const day = (): void => {
      for (const actor of actors) actor.send(event);
    };
    return trialOf(
      size,
      count,
      day,
      (id, trait) => actors[id].getSnapshot().matches(`trait${trait}.yes`),
      raises ? (id) => actors[id].getSnapshot().context.flips : undefined,
    );
  },
});
