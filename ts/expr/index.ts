import { setLanguage } from '../chart/language.js';
import { BUILT_IN_PREFIX, type Expression } from '../definition/builtins.js';
import { language } from './statements.js';

/** Lets `defineMachine` read expressions. */
export function useExpressions(): void {
  setLanguage(language);
}

/**
 * A guard, an action, a delay or a weight in a subset of JavaScript, which runs inside the kernel:
 * `expr('hp -= max(event.damage - armour, 0)')`. It is plain data, and `defineMachine` checks it.
 */
export function expr<const Text extends string>(text: Text): Expression<Text> {
  useExpressions();
  return { type: `${BUILT_IN_PREFIX}expr`, params: { text } };
}
