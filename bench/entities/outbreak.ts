// An epidemic in continuous time. After each exponential wait, an infectious agent meets a random one or recovers.

import { chance, checkpoint, createFleet, defineMachine, rollback } from 'statefleet';
import { range } from '../flat/tables.js';
import { type Random, seeded } from '../harness/arrays.js';
import type { StagedTrial } from '../harness/staged.js';
import { expectSame } from '../harness/trial.js';
import type { Rivals } from './rivals.js';

const DAY_MS = 86_400_000;
/** The mean number of meetings while infectious, which lasts a day on average. */
const R0 = 1.5;
const MEETS = R0 / (1 + R0);
const MEAN_WAIT_MS = DAY_MS / (1 + R0);
const FIRST_SHARE = 0.01;
const GRAIN = 2 ** 30;

const waitMs = (random: Random): number => Math.ceil(-MEAN_WAIT_MS * Math.log((random(GRAIN) + 0.5) / GRAIN));

/** Kermack and McKendrick's final size, give or take five standard deviations. */
function expectTheory(size: number, recovered: number): void {
  const share = range(200).reduce((last) => 1 - (1 - FIRST_SHARE) * Math.exp(-R0 * last), 1);
  if (Math.abs(recovered - share * size) > 9 * Math.sqrt(size)) {
    expectSame('the number who recovered', recovered, `about ${Math.round(share * size)}`);
  }
}

export const spreading: Rivals<StagedTrial> = {
  byFleet(size, backend) {
    const machine = defineMachine({
      initial: 'susceptible',
      states: {
        susceptible: { on: { contact: 'infectious' } },
        infectious: {
          after: {
            wait: [
              { guard: chance(MEETS), target: 'infectious', reenter: true, actions: 'meet' },
              { target: 'recovered' },
            ],
          },
        },
        recovered: {},
      },
    });
    const random = seeded(80);
    const meet = (): void => void agents.send(random(size), 'contact');
    const agents = createFleet(machine, { size, backend, actions: { meet }, delays: { wait: () => waitMs(random) } });
    const healthy = checkpoint(agents);
    const first = range(size * FIRST_SHARE);
    return {
      operations: size,
      prepare: () => rollback(agents, healthy),
      run() {
        agents.sendBatch(first, 'contact');
        while (agents.nextDeadline < Infinity) agents.advance(DAY_MS, { ordered: true });
      },
      verify: () => expectTheory(size, agents.count('recovered')),
    };
  },

  byHand(size) {
    const [SUSCEPTIBLE, INFECTIOUS, RECOVERED] = [0, 1, 2];
    const random = seeded(80);
    const states = new Uint8Array(size);
    // A binary heap of the infectious, by deadline.
    const deadlines = new Float64Array(size);
    const ids = new Uint32Array(size);
    let length = 0;
    const infect = (id: number, deadline: number): void => {
      states[id] = INFECTIOUS;
      let at = length++;
      for (let parent = (at - 1) >> 1; at > 0 && deadlines[parent] > deadline; parent = (at - 1) >> 1) {
        deadlines[at] = deadlines[parent];
        ids[at] = ids[parent];
        at = parent;
      }
      deadlines[at] = deadline;
      ids[at] = id;
    };
    const replaceFirst = (id: number, deadline: number): void => {
      let at = 0;
      for (let child = 1; child < length; child = 2 * at + 1) {
        if (child + 1 < length) child += +(deadlines[child + 1] < deadlines[child]);
        if (deadlines[child] >= deadline) break;
        deadlines[at] = deadlines[child];
        ids[at] = ids[child];
        at = child;
      }
      deadlines[at] = deadline;
      ids[at] = id;
    };
    return {
      operations: size,
      prepare: () => states.fill(SUSCEPTIBLE),
      run() {
        for (let id = 0; id < size * FIRST_SHARE; id++) infect(id, waitMs(random));
        while (length > 0) {
          const now = deadlines[0];
          if (random(GRAIN) < MEETS * GRAIN) {
            replaceFirst(ids[0], now + waitMs(random));
            const other = random(size);
            if (states[other] === SUSCEPTIBLE) infect(other, now + waitMs(random));
          } else {
            states[ids[0]] = RECOVERED;
            length--;
            replaceFirst(ids[length], deadlines[length]);
          }
        }
      },
      verify: () => expectTheory(size, states.filter((state) => state === RECOVERED).length),
    };
  },
};
