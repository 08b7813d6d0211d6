// Which events never come to a transition, because one without a `cond` takes them first.

import { prefixesMatching, prefixOf } from './descriptors.js';
import { listens } from './entrances.js';
import { childrenNamed, optional, words } from './grammar.js';
import type { Element } from './xml.js';

/** Stands for the prefix of `*`. */
const ANY = '';

/** A prefix here stands for all the events that it matches as a descriptor: `a` for `a`, `a.b` and so on. */
export class Precedence {
  /** By state and prefix: the first transition without a `cond`. */
  readonly #takers = new Map<Element, Map<string, Element>>();
  /** By prefix: the longer ones that such transitions have, as `a.b` for `a`. */
  readonly #narrower = new Map<string, Set<string>>();

  constructor(elements: readonly Element[]) {
    for (const transition of elements.filter((element) => listens(element) && !optional(element, 'cond'))) {
      const state = transition.parent as Element;
      const takers = this.#takers.get(state) ?? new Map<string, Element>();
      this.#takers.set(state, takers);
      for (const prefix of words(transition, 'event').map((descriptor) => prefixOf(descriptor) ?? ANY)) {
        if (!takers.has(prefix)) takers.set(prefix, transition);
        for (const wider of prefixesMatching(prefix).slice(1)) {
          this.#narrower.set(wider, (this.#narrower.get(wider) ?? new Set<string>()).add(prefix));
        }
      }
    }
  }

  /** Whether a state's transitions before this offset in the file, or those of the states inside it, take the events. */
  #takes(state: Element, prefixes: readonly string[], endOffset: number): boolean {
    const takers = this.#takers.get(state);
    if (prefixes.some((prefix) => (takers?.get(prefix)?.offset ?? Infinity) < endOffset)) return true;
    const children = childrenNamed(state, 'state', 'parallel', 'final');
    return children.length > 0 && children.every((child) => this.#takes(child, prefixes, Infinity));
  }

  isTakenBefore(transition: Element, prefix: string): boolean {
    return this.#takes(transition.parent as Element, [...prefixesMatching(prefix), ANY], transition.offset);
  }

  /** The longer prefixes, under one that a transition listens for, whose events never come to it. */
  exceptionsTo(transition: Element, prefix: string): string[] {
    return [...(this.#narrower.get(prefix) ?? [])].filter((narrower) => this.isTakenBefore(transition, narrower));
  }
}
