import type { Backend } from '../harness/model.js';
import type { Trial } from '../harness/trial.js';

/** One job, done by statefleet and by what a program would do without the call. */
export interface Rivals<Kind extends Trial = Trial> {
  byFleet(size: number, backend: Backend): Kind;
  byHand(size: number): Kind;
}
