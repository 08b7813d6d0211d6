// Takes the error of binary arithmetic out of a computed delay: `4.03 * 1000` is 4030.0000000000005, which would fall due
// after `advance(4030)`. `statefleet/inspect` imports this, so it must not reach the XML parser.

import { MAX_EXPRESSION_LENGTH } from '../limits.js';

/** The levels of nesting that `withRounding` puts around an expression. */
export const ROUNDING_DEPTH = 8;
/** Far more than a few operations lose, and far less than anyone means. */
const RELATIVE_ERROR = 1e-12;
/** Finds the delay in either form of `withRounding`. */
const ROUNDED = /floor\(\((.*?)\) \* 1000 \+ 0\.5\) \/ 1000/;

const nearestMicrosecond = (delayMs: string): string => `floor((${delayMs}) * 1000 + 0.5) / 1000`;

function nearMicrosecondOrItself(delayMs: string): string {
  const rounded = nearestMicrosecond(delayMs);
  return `abs(${rounded} / (${delayMs}) - 1) < ${RELATIVE_ERROR} ? ${rounded} : ${delayMs}`;
}

/**
 * From the text of an `expr` in milliseconds to one that gives a whole microsecond where it comes within a hair of one.
 * Any other value, such as `1000 / 60`, is kept, unless the text cannot be repeated because it draws or is very long.
 */
export function withRounding(delayMs: string): string {
  const careful = nearMicrosecondOrItself(delayMs);
  const canRepeat = !delayMs.includes('Math.random(') && careful.length <= MAX_EXPRESSION_LENGTH;
  return canRepeat ? careful : nearestMicrosecond(delayMs);
}

/** The text that `withRounding` was given. Any other text stays as it is. */
export function withoutRounding(text: string): string {
  const delayMs = ROUNDED.exec(text)?.[1];
  return delayMs !== undefined && withRounding(delayMs) === text ? delayMs : text;
}
