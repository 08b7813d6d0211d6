// Tells the lapses that leave a chart's meaning clear from those that hide a mistake. Only the first may be let pass.

import { GRAMMAR, OPAQUE } from './grammar.js';
import { mayHaveSideEffect } from './side-effects.js';
import type { Element } from './xml.js';

/** Whoever wrote one of these meant it to choose or aim a transition, which no action can. */
const STEERING = /^(anchor|guard|cond|condition|next|to|target)$/i;
/** And these to do something else. */
const ACTING = /^(actions?|value|delay|deep|parallel|final)$/i;
/** And these to hold code. */
const CODE_HOLDING = /expr$|^(script|code|(on)?(entry|exit))$/i;
const KINDS = /^(parallel|final|history|initial)$/i;
/** Shorter names are within one slip of too many others. */
const MIN_MISSPELT_CHARACTERS = 4;

/** By element: children that the standard forbids, but that have only one reading. */
const MISPLACED = new Map(
  Object.entries({
    parallel: ['final', 'initial'],
    final: ['transition', 'datamodel', 'script'],
    raise: ['param', 'content'],
    onentry: ['invoke'],
    onexit: ['invoke'],
    transition: ['invoke'],
    if: ['invoke'],
  }),
);

export const steers = (name: string): boolean => STEERING.test(name);
const tells = (name: string): boolean => steers(name) || ACTING.test(name);

/** One letter more, less or other, or two that have changed places. */
function isOneSlipApart(a: string, b: string): boolean {
  let i = 0;
  while (i < a.length && a[i] === b[i]) i++;
  const [x, y] = [a.slice(i), b.slice(i)];
  return x.slice(1) === y.slice(1) || x.slice(1) === y || x === y.slice(1) || x[1] + x[0] + x.slice(2) === y;
}

export function isMisspelt(name: string, known: readonly string[]): boolean {
  const folded = name.toLowerCase().replace(/[-_]/g, '');
  return known.some((one) => one === folded || (one.length >= MIN_MISSPELT_CHARACTERS && isOneSlipApart(folded, one)));
}

/** Such as an editor's `x` and `y`. */
export function isIdleAttribute(name: string, value: string, known: readonly string[]): boolean {
  if (!value.trim()) return true;
  if (CODE_HOLDING.test(name) && mayHaveSideEffect(value)) return false;
  return !tells(name) && !isMisspelt(name, known) && !(name === 'type' && KINDS.test(value));
}

/** Such as `<description>`. */
export function isIdleElement({ name, attributes, children }: Element): boolean {
  if (tells(name) || GRAMMAR.has(name) || OPAQUE.includes(name)) return false;
  return !['event', 'target', 'expr'].some((one) => attributes.has(one)) && children.every(isIdleElement);
}

/** Not a tag that has lost its bracket, nor code where actions stand. */
export function isIdleText(text: string, amongActions: boolean): boolean {
  return amongActions ? !/[=(]/.test(text) && !mayHaveSideEffect(text) : !/=\s*["']/.test(text);
}

/** Whether the transition of an `<initial>` has actions. */
export function hasActions({ children, namespace }: Element): boolean {
  return children.some((transition) => transition.children.some((action) => action.namespace === namespace));
}

export function mayStandIn(child: Element, parent: Element): boolean {
  // Every region starts, so the `<initial>` of a `<parallel>` is never taken, and its actions would be lost.
  const losesActions = child.name === 'initial' && hasActions(child);
  return !!MISPLACED.get(parent.name)?.includes(child.name) && !losesActions;
}
