// Random definitions with a large guarded region and a small one, of which the engine keeps only the small one apart.

import { add, chance } from 'statefleet';
import { range } from '../support/machines.js';
import { EVENTS } from './generate.js';

export function generateLopsidedChart({ odds, pick, between }) {
  function regionOf(count) {
    const edge = () => ({
      target: `s${between(0, count - 1)}`,
      guard: chance(0.6),
      actions: odds(0.3) ? add('count', 1) : [],
    });
    const state = () => ({
      on: { next: edge(), [pick(EVENTS)]: edge() },
      after: odds(0.5) ? { [between(1, 9)]: edge() } : {},
    });
    return { initial: 's0', states: Object.fromEntries(range(count).map((i) => [`s${i}`, state()])) };
  }
  const [first, second] = pick([
    [300, 40],
    [40, 300],
  ]).map(regionOf);
  return { type: 'parallel', fields: { count: 'i32' }, states: { first, second } };
}
