// "Did you mean" for many names at once, without comparing each with every other.

import { show, unknownName } from '../errors.js';

/** On each side, in each of the two orders. */
const NEIGHBOURS = 8;

/** Returns a function that gives the names that would stand around one, if all were sorted by `keyOf`. */
function neighbourhood(names: readonly string[], keyOf: (name: string) => string): (name: string) => string[] {
  const sorted = names.map((name) => [keyOf(name), name]).sort(([a], [b]) => Number(a > b) - Number(a < b));
  return (name) => {
    const key = keyOf(name);
    let [low, high] = [0, sorted.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (sorted[middle][0] < key) low = middle + 1;
      else high = middle;
    }
    return sorted.slice(Math.max(0, low - NEIGHBOURS), low + NEIGHBOURS).map(([, name]) => name);
  };
}

/**
 * Returns a function that gives `, did you mean "finish"?`, or nothing if no name is near. A slip leaves the start or
 * the end of a name as it was, so the right one is close by when names are sorted from the front or from the back.
 */
export function hintsFrom(known: Iterable<string>): (name: string) => string {
  const names = [...new Set(known)];
  const forwards = neighbourhood(names, (name) => name.toLowerCase());
  const backwards = neighbourhood(names, (name) => [...name.toLowerCase()].reverse().join(''));
  return (name) => {
    const message = unknownName('name', name, new Set([...forwards(name), ...backwards(name)]));
    const hint = message.slice(`unknown name ${show(name)}`.length);
    return hint.startsWith(', did you mean') ? hint : '';
  };
}
