// Which transitions enter a state.

import { childrenNamed, optional } from './grammar.js';
import type { Ids } from './ids.js';
import type { Element } from './xml.js';

/** Whether an element is a `<transition>` that events select. Inside `<initial>` or `<history>`, `event` does not. */
export function listens(element: Element): boolean {
  const isDefault = element.parent?.name === 'initial' || element.parent?.name === 'history';
  return element.name === 'transition' && !isDefault && optional(element, 'event') !== undefined;
}

function isRemembered({ parent }: Element): boolean {
  return parent !== undefined && (childrenNamed(parent, 'history').length > 0 || isRemembered(parent));
}

/** Whether a state may be entered with nothing aiming at it: as a region, as the first child, or by history. */
export function isEnteredUnnamed(state: Element): boolean {
  const { parent } = state;
  if (!parent || parent.name === 'parallel' || isRemembered(state)) return true;
  const choosers = childrenNamed(parent, 'initial').flatMap(({ children }) => children);
  const namesInitial = optional(parent, 'initial') || choosers.some((transition) => optional(transition, 'target'));
  return !namesInitial && childrenNamed(parent, 'state', 'parallel', 'final')[0] === state;
}

export class Entrances {
  readonly #ids: Ids;
  /** By state: the elements that name it, or a state inside it, as a target or as initial. */
  readonly #aiming = new Map<Element, Element[]>();

  constructor(elements: readonly Element[], ids: Ids) {
    this.#ids = ids;
    for (const element of elements) {
      for (const target of this.#targetsOf(element)) {
        for (let state: Element | undefined = target; state; state = state.parent) {
          if (!this.#aiming.get(state)?.push(element)) this.#aiming.set(state, [element]);
        }
      }
    }
  }

  #targetsOf(element: Element): Element[] {
    const ids = this.#ids.listedIn(element, element.name === 'transition' ? 'target' : 'initial');
    return ids.flatMap((id) => this.#ids.get(id) ?? []);
  }

  /** SCXML's transition domain: the innermost state that a transition, or an `initial`, neither leaves nor enters. */
  #domainOf(way: Element): Element {
    if (way.name !== 'transition') return way;
    const source = way.parent as Element;
    if (source.name === 'initial' || source.name === 'history') return source.parent as Element;
    const targets = this.#targetsOf(way);
    const holdsTargets = (state: Element): boolean =>
      state.name === 'state' && targets.every((target) => this.#ids.isInside(target, state));
    if (optional(way, 'type')?.toLowerCase() === 'internal' && holdsTargets(source)) return source;
    let domain = source.parent ?? source;
    while (domain.parent && !holdsTargets(domain)) domain = domain.parent;
    return domain;
  }

  /** The transitions, and the states with an `initial`, that enter a state by aiming at it or inside it. */
  of(state: Element): Element[] {
    return (this.#aiming.get(state) ?? []).filter((way) => this.#ids.isInside(state, this.#domainOf(way)));
  }
}
