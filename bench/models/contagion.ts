// An epidemic on a random network. On each day of an illness, it may pass along each edge.

import { chance, createFleet, defineMachine, network, sendTo } from 'statefleet';
import { filled, seeded } from '../harness/arrays.js';
import { expectNear, type Model } from './model.js';

const PEOPLE = 500_000;
const MEAN_DEGREE = 10;
const DAILY_RISK = 0.04;
const DAYS_ILL = 5;
const FIRST_CASES = 50;

const person = defineMachine({
  initial: 'susceptible',
  states: {
    susceptible: { on: { infect: 'infectious', meet: { guard: chance(DAILY_RISK), target: 'infectious' } } },
    // The day on which a person is infected passes with no meeting.
    infectious: { periodic: sendTo('friends', 'meet'), after: { [1 + DAYS_ILL]: 'recovered' } },
    recovered: {},
  },
});

function drawEdges(): [from: Uint32Array, to: Uint32Array] {
  const random = seeded(2);
  const ends = (): Uint32Array => filled(new Uint32Array((PEOPLE * MEAN_DEGREE) / 2), () => random(PEOPLE));
  return [ends(), ends()];
}

/** The friends of `id` are those from `starts[id]` up to `starts[id + 1]`. */
function adjacency(): { starts: Uint32Array; friends: Uint32Array } {
  const [from, to] = drawEdges();
  const degrees = new Uint32Array(PEOPLE);
  for (const ends of [from, to]) for (const id of ends) degrees[id]++;
  const starts = new Uint32Array(PEOPLE + 1);
  for (let id = 0; id < PEOPLE; id++) starts[id + 1] = starts[id] + degrees[id];
  const friends = new Uint32Array(starts[PEOPLE]);
  for (const [edge, one] of from.entries()) {
    const other = to[edge];
    friends[starts[one] + --degrees[one]] = other;
    friends[starts[other] + --degrees[other]] = one;
  }
  return { starts, friends };
}

/** The root of the final-size equation: share = 1 - exp(-R0 * share). */
function expectedShare(): number {
  const reproduction = MEAN_DEGREE * (1 - (1 - DAILY_RISK) ** DAYS_ILL);
  let share = 0.5;
  while (Math.abs(share + Math.expm1(-reproduction * share)) > 1e-9) share = -Math.expm1(-reproduction * share);
  return share;
}

/** Its answer is the number of people who fell ill. */
export const contagion: Model<number> = {
  byFleet(backend) {
    const links = { friends: network(...drawEdges()) };
    const firstCases = filled(new Uint32Array(FIRST_CASES), (id) => id);
    return () => {
      const town = createFleet(person, { size: PEOPLE, backend, links });
      return () => {
        town.sendBatch(firstCases, 'infect');
        while (town.nextDeadline !== Infinity) {
          town.advance(1);
          town.tick();
        }
        return town.count('recovered');
      };
    };
  },

  byHand() {
    const { starts, friends } = adjacency();
    const random = seeded(3);
    const wasInfected = new Uint8Array(PEOPLE);
    /** In order of infection, so those who are ill on any day are a stretch of it. */
    const cases = new Uint32Array(PEOPLE);
    function meet(firstIll: number, casesSoFar: number): number {
      let count = casesSoFar;
      for (let i = firstIll; i < casesSoFar; i++) {
        const end = starts[cases[i] + 1];
        for (let edge = starts[cases[i]]; edge < end; edge++) {
          // The draw comes first, as it is cheaper than a miss of the cache.
          if (random(1 / DAILY_RISK) !== 0 || wasInfected[friends[edge]]) continue;
          wasInfected[friends[edge]] = 1;
          cases[count++] = friends[edge];
        }
      }
      return count;
    }
    function run(): number {
      for (let id = 0; id < FIRST_CASES; id++) cases[id] = id;
      wasInfected.fill(1, 0, FIRST_CASES);
      // The cases so far at the end of each recent day. The oldest total is of those who have recovered.
      const totals = new Array<number>(DAYS_ILL).fill(0);
      let count = FIRST_CASES;
      while (totals[0] < count) {
        totals.push(count);
        count = meet(totals.shift() as number, count);
      }
      return count;
    }
    return () => {
      wasInfected.fill(0);
      return run;
    };
  },

  check: (cases) => expectNear('the number of cases', cases, PEOPLE * expectedShare(), 0.01),
};
