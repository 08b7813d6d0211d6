// The part of ECMAScript's syntax that the reader has a use for: operators, calls and literals. Nothing is evaluated.

export type Syntax =
  | { readonly kind: 'literal'; readonly value: number | boolean | string | null }
  /** With the members after it, such as `_event.data.x`. */
  | { readonly kind: 'name'; readonly name: string }
  | { readonly kind: 'in'; readonly id: string; readonly isQuoted: boolean }
  | { readonly kind: 'call'; readonly name: string; readonly operands: readonly Syntax[] }
  /** One operand, two, or for `?` three. */
  | { readonly kind: 'operation'; readonly operator: string; readonly operands: readonly Syntax[] }
  | { readonly kind: 'array'; readonly operands: readonly Syntax[] }
  | { readonly kind: 'object'; readonly keys: readonly string[]; readonly operands: readonly Syntax[] };

/** Code that cannot run as an expression. The message says why. */
export class Untranslatable extends Error {}

export function giveUp(reason: string): never {
  throw new Untranslatable(reason);
}

/** The result of `work`, or why there is none. */
export function attempt<T>(work: () => T): T | Untranslatable {
  try {
    return work();
  } catch (error) {
    if (error instanceof Untranslatable) return error;
    throw error;
  }
}

export const WORD = String.raw`[\p{ID_Start}_$][\p{ID_Continue}$]*`;
const NAME = new RegExp(`^${WORD}$`, 'u');
/** Words that look like names but have a value in SCXML's data models. */
const RESERVED = /^(true|false|null|undefined|NaN|Infinity|this|In|_(event|sessionid|name|ioprocessors|x))$/;

export const isPlainName = (text: string): boolean => NAME.test(text) && !RESERVED.test(text);

/** From the loosest. */
const LEVELS = [['||'], ['&&'], ['==', '!=', '===', '!=='], ['<', '<=', '>', '>='], ['+', '-'], ['*', '/', '%']];

/** How tightly a binary operator binds, from 1. Any other token has 0. */
export const precedenceOf = (operator: string): number => LEVELS.findIndex((level) => level.includes(operator)) + 1;
