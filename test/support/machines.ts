import { defineMachine } from 'statefleet';

export const door = defineMachine({
  id: 'door',
  initial: 'closed',
  states: {
    closed: { on: { push: 'open', lock: 'locked' } },
    open: { tags: 'passable', on: { pull: 'closed' } },
    locked: { on: { unlock: 'closed' } },
  },
});

/** `next` goes round a, b, c, with the action `step`. `stay` runs it without moving. */
export const ring = defineMachine({
  initial: 'a',
  on: { stay: { actions: 'step' } },
  states: {
    a: { on: { next: { target: 'b', actions: 'step' } } },
    b: { on: { next: { target: 'c', actions: 'step' } } },
    c: { on: { next: { target: 'a', actions: 'step' } } },
  },
});

export const range = (length) => Array.from({ length }, (_, i) => i);

export const statesOf = (fleet) => range(fleet.extent).map((id) => (fleet.has(id) ? fleet.state(id) : undefined));

/** Implementations that append their own name to `log`. */
export const logging = (log, ...names) => Object.fromEntries(names.map((name) => [name, () => log.push(name)]));

/** Lets every promise that is ready run. */
export const settled = () => new Promise((resolve) => setTimeout(resolve));

/** A seeded source of whole numbers below a bound. */
export function randomFrom(seed) {
  let state = seed | 0;
  return (bound) => {
    state = (state + 0x9e3779b9) | 0;
    let bits = Math.imul(state ^ (state >>> 16), 0x85ebca6b);
    bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
    return ((bits ^ (bits >>> 16)) >>> 0) % bound;
  };
}

/** The index of the first difference, or -1. Quicker than a deep comparison of long arrays. */
export function firstDifference(a, b) {
  for (let i = 0; i < Math.max(a.length, b.length); i++) if (!Object.is(a[i], b[i])) return i;
  return -1;
}
