// `_event.data.x`: which events an element can run on, and the numbers that those must therefore carry.

import { show } from '../errors.js';
import type { Dictionary } from '../values.js';
import { prefixOf } from './descriptors.js';
import { childrenNamed, optional, words } from './grammar.js';
import type { Ids } from './ids.js';
import { isOwnSend } from './sends.js';
import { giveUp } from './syntax.js';
import { descendantsOf, type Element } from './xml.js';

const isUnder = (event: string, prefix: string): boolean => `${event}.`.startsWith(`${prefix}.`);

export class Payloads {
  readonly #ids: Ids;
  /** The events that the chart raises or sends itself, which carry nothing. */
  readonly #bare: string[];
  /** By the prefix of a descriptor. */
  readonly #needed = new Map<string, Set<string>>();
  /** By state: the elements that name it, or a state inside it, as a target or as initial. */
  #ways: Map<Element, Element[]> | undefined;
  readonly #elements: readonly Element[];

  constructor(root: Element, ids: Ids) {
    this.#ids = ids;
    this.#elements = [root, ...descendantsOf(root)].filter(({ namespace }) => namespace === root.namespace);
    const bare = this.#elements.filter((one) => one.name === 'raise' || (one.name === 'send' && isOwnSend(one)));
    this.#bare = [...new Set(bare.flatMap((element) => words(element, 'event')))];
  }

  #findWays(): Map<Element, Element[]> {
    const ids = this.#ids;
    const ways = new Map<Element, Element[]>();
    for (const element of this.#elements) {
      for (const id of ids.listedIn(element, element.name === 'transition' ? 'target' : 'initial')) {
        for (let state = ids.get(id); state; state = state.parent) {
          if (!ways.get(state)?.push(element)) ways.set(state, [element]);
        }
      }
    }
    return ways;
  }

  /** The transitions that enter a state, if it is only ever entered by being aimed at. */
  #entrances(state: Element): Element[] {
    const ids = this.#ids;
    const { parent } = state;
    const isDefault = (owner: Element): boolean =>
      owner.name === 'parallel' ||
      (childrenNamed(owner, 'state', 'parallel', 'final')[0] === state &&
        !optional(owner, 'initial') &&
        !childrenNamed(owner, 'initial').length);
    const isRemembered = (owner: Element | undefined): boolean =>
      !!owner && (childrenNamed(owner, 'history').length > 0 || isRemembered(owner.parent));
    if (!parent || isDefault(parent) || isRemembered(parent))
      giveUp('reads the event on entering a state that needs none');
    this.#ways ??= this.#findWays();
    return (this.#ways.get(state) ?? []).filter((way) => {
      const isInner = ids.isInside(way, state);
      if (way.name !== 'transition') return way !== state && !isInner;
      if (way.parent?.name === 'initial' || way.parent?.name === 'history') return !isInner;
      const targets = ids.listedIn(way, 'target').map((id) => ids.get(id));
      const staysInside = state.name === 'state' && isInner && !targets.includes(state);
      return !staysInside || (way.parent === state && optional(way, 'type') !== 'internal');
    });
  }

  /** The prefixes of the events on which an element runs. It gives up unless each can be made to carry numbers. */
  eventsAt(element: Element): string[] {
    let holder: Element | undefined = element;
    while (holder && holder.name !== 'transition' && holder.name !== 'onentry') holder = holder.parent;
    const transitions = holder?.name === 'onentry' ? this.#entrances(holder.parent as Element) : holder ? [holder] : [];
    if (!transitions.length || transitions.some((one) => one.name !== 'transition' || !optional(one, 'event'))) {
      giveUp('reads the event where it could be any');
    }
    return transitions.flatMap((transition) =>
      words(transition, 'event').map((descriptor) => {
        const prefix = prefixOf(descriptor) ?? giveUp('reads the event where it could be any');
        const isOwn = isUnder(prefix, 'done') || isUnder(prefix, 'error');
        const bare = isOwn ? prefix : this.#bare.find((event) => isUnder(event, prefix));
        return bare === undefined ? prefix : giveUp(`reads ${show(bare)}, which the chart raises with no numbers`);
      }),
    );
  }

  require(prefix: string, name: string): void {
    this.#needed.set(prefix, (this.#needed.get(prefix) ?? new Set<string>()).add(name));
  }

  /** The `payloads` of the definition. `a.b` needs what `a` does too, since both descriptors match it. */
  describe(): Dictionary | undefined {
    const needed = [...this.#needed];
    const entries = needed.flatMap(([event]) => {
      const names = needed.flatMap(([prefix, own]) => (isUnder(event, prefix) ? [...own] : []));
      return [event, `${event}.*`].map((key) => [key, Object.fromEntries(names.map((name) => [name, 'f64']))]);
    });
    return entries.length ? Object.fromEntries(entries) : undefined;
  }
}
