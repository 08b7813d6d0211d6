import { liveOneDay, startEpidemic } from '../../examples/epidemic/machine.js';
import { type Backend, type Family, onBackends, SIZE } from '../harness/model.js';
import { type Trial, timed } from '../harness/trial.js';
import { byFoldedHand, byHand, byXState, type Epidemic, EXPOSED_SHARE, STATES } from './epidemic-rivals.js';

/** By then agents are in every state. */
const LEAD_DAYS = 60;

function byFleet(backend: Backend): Epidemic {
  const agents = startEpidemic(SIZE, backend, EXPOSED_SHARE);
  return { size: SIZE, liveOneDay: () => liveOneDay(agents), count: (state) => agents.count(state) };
}

/** The probability of being in each state after days with these risks, from the course of the disease day by day. */
export function expectedShares(risks: readonly number[]): number[] {
  let susceptible = 1 - EXPOSED_SHARE;
  // By days since exposure: 3 exposed, 7 infected, and 10 immune, which repeat three times in four.
  const course = [EXPOSED_SHARE, ...new Array<number>(19).fill(0)];
  for (const risk of risks) {
    course[0] += susceptible * risk;
    course.unshift(0);
    const waning = course.pop() ?? 0;
    course[10] += 0.75 * waning;
    susceptible = susceptible * (1 - risk) + 0.25 * waning;
  }
  const sum = (start: number, end: number): number => course.slice(start, end).reduce((a, b) => a + b);
  return [susceptible, sum(0, 3), sum(3, 10), sum(10, 20)];
}

function trialOf(epidemic: Epidemic): Trial {
  const { size } = epidemic;
  const risks = Array.from({ length: LEAD_DAYS }, epidemic.liveOneDay);
  return {
    operations: size,
    run: () => risks.push(epidemic.liveOneDay()),
    // The contenders draw different numbers, so each is held to six standard deviations of the expected counts.
    verify() {
      for (const [state, share] of expectedShares(risks).entries()) {
        const count = epidemic.count(STATES[state]);
        if (Math.abs(count - share * size) > 6 * Math.sqrt(size * share * (1 - share)) + 3) {
          throw new Error(`Wrong answer: ${count} agents are ${STATES[state]}, and about ${share * size} should be`);
        }
      }
    },
  };
}

export const epidemicTrial = (backend: Backend): Trial => trialOf(byFleet(backend));

export const epidemic: Family = {
  title: 'The epidemic',
  unit: 'ns an agent-day',
  note:
    'A day of `examples/epidemic`: `count`, a `broadcast` guarded by `chance`, and `advance`. ' +
    'The hand loop does all three in one pass, with a byte for each timer. The folded hand loop goes further: ' +
    'as every delay is a few whole days, it makes each day of the disease a state, and has no timer and no branch. ' +
    'XState runs 1,000 agents.',
  rows: [
    {
      id: 'epidemic/day',
      title: 'a whole step',
      contenders: {
        ...onBackends((backend) => timed(() => epidemicTrial(backend))),
        hand: timed(() => trialOf(byHand())),
        folded: timed(() => trialOf(byFoldedHand())),
        xstate: timed(() => trialOf(byXState())),
      },
    },
  ],
};
