import type { Backend } from '../harness/model.js';
import type { StagedTrial } from '../harness/staged.js';

/** Sets the model back to its start, which is not timed. What it returns runs the model to its end. */
export type Start<Answer> = () => () => Answer;

/** A whole simulation, written twice. */
export interface Model<Answer> {
  byFleet(backend: Backend): Start<Answer>;
  byHand(): Start<Answer>;
  /** Throws unless this is the known answer. */
  check(answer: Answer): void;
}

const NS_IN_MS = 1e6;

/** A trial whose figure is the milliseconds of one run. */
export function trialOf<Answer>(model: Model<Answer>, contender: Backend | 'hand'): StagedTrial {
  const start = contender === 'hand' ? model.byHand() : model.byFleet(contender);
  const answers: Answer[] = [];
  let run: () => Answer;
  return {
    operations: NS_IN_MS,
    prepare() {
      run = start();
    },
    run: () => answers.push(run()),
    verify() {
      for (const answer of answers) model.check(answer);
    },
  };
}

export function expectNear(what: string, actual: number, expected: number, share: number): void {
  if (!(Math.abs(actual - expected) <= share * expected))
    throw new Error(`Wrong answer: ${what} is ${actual}, and should be within ${100 * share}% of ${expected}`);
}
