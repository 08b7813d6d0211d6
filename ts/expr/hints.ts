// What to say about a function that the language does not have.

import { editDistance, show } from '../errors.js';

/** One letter is all that tells `asin` from `sin`, or `mix` from `min`. So only a longer name can be called misspelled. */
const MIN_LETTERS_TO_MISSPELL = 4;

const lettersOf = (name: string): string => [...name].sort().join('');

function isSlipFor(given: string, name: string): boolean {
  // Whoever writes `fround` or `atan` means it.
  if (Object.hasOwn(Math, given) || name.length < MIN_LETTERS_TO_MISSPELL) return false;
  return editDistance(given, name) <= 1 || lettersOf(given) === lettersOf(name);
}

export function unknownFunction(given: string, known: readonly string[]): string {
  const lower = given.toLowerCase();
  const meant = known.includes(lower) ? lower : known.find((name) => isSlipFor(lower, name));
  const hint = meant ? `did you mean ${show(meant)}?` : `expected one of ${known.join(', ')}`;
  return `unknown function ${show(given)}, ${hint}`;
}
