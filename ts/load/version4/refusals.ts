// What XState 4 does that no definition can do here is refused by name.

import { refuse } from '../../chart/check.js';

const refuser =
  (wayOut: string) =>
  (at: string, difference: string, fix: string): never =>
    refuse(at, `in XState 4 ${difference}, which cannot be translated; ${fix}, or ${wayOut}`);

type Refuser = (at: string, difference: string, fix: string) => never;

/** For a transition that would run differently. */
export const refuseDifference: Refuser = refuser("pass { xstate: 5 } for statefleet's rules");

/** For what may run differently, in a file that is said to be XState 4. */
export const refuseHazard: Refuser = refuser('accept that by leaving out { xstate: 4 }');
