// What XState 4 does that no definition can do here is refused by name.

import { refuse } from '../../chart/check.js';

/** For what would run differently, or might with some guards and events. */
export function refuseDifference(at: string, difference: string, fix: string): never {
  const wayOut = "pass { xstate: 5 } for statefleet's rules";
  refuse(at, `in XState 4 ${difference}, which cannot be translated; ${fix}, or ${wayOut}`);
}
