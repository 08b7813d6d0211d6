// `_event.data.x`: which events an element can run on, and the numbers that those must therefore carry.

import { show } from '../errors.js';
import type { Dictionary } from '../values.js';
import { prefixesMatching, prefixOf } from './descriptors.js';
import { Entrances, isEnteredUnnamed, listens } from './entrances.js';
import { words } from './grammar.js';
import type { Ids } from './ids.js';
import { Precedence } from './precedence.js';
import { isOwnSend } from './sends.js';
import { giveUp } from './syntax.js';
import { descendantsOf, type Element } from './xml.js';

const COULD_BE_ANY = 'reads the event where it could be any';

const isUnder = (event: string, prefix: string): boolean => `${event}.`.startsWith(`${prefix}.`);

/** The events that a descriptor's prefix matches, without those that one of the exceptions does. */
export interface EventSet {
  readonly prefix: string;
  readonly exceptions: readonly string[];
}

/** A number that some events must carry. */
export interface Demand extends EventSet {
  readonly name: string;
}

export class Payloads {
  readonly #ids: Ids;
  readonly #elements: readonly Element[];
  /** The events that the chart raises or sends itself, which carry nothing. */
  readonly #bare: string[];
  /** By prefix. */
  readonly #demands = new Map<string, Demand[]>();
  // Built on first use, since most charts read no event.
  #entrances: Entrances | undefined;
  #precedence: Precedence | undefined;

  constructor(root: Element, ids: Ids) {
    this.#ids = ids;
    this.#elements = [root, ...descendantsOf(root)].filter(({ namespace }) => namespace === root.namespace);
    const bare = this.#elements.filter((one) => one.name === 'raise' || (one.name === 'send' && isOwnSend(one)));
    this.#bare = [...new Set(bare.flatMap((element) => words(element, 'event')))];
  }

  /** The transitions, or the `initial`s, that run an element. */
  #causesOf(element: Element): Element[] {
    const { name, parent } = element;
    if (name === 'transition') return [element];
    if (!parent) return [];
    if (name !== 'onentry') return this.#causesOf(parent);
    if (isEnteredUnnamed(parent)) giveUp('reads the event on entering a state that needs none');
    this.#entrances ??= new Entrances(this.#elements, this.#ids);
    return this.#entrances.of(parent);
  }

  /** Nothing if none of the descriptor's events comes to the transition. */
  #eventsFor(transition: Element, descriptor: string): EventSet[] {
    const prefix = prefixOf(descriptor) ?? giveUp(COULD_BE_ANY);
    this.#precedence ??= new Precedence(this.#elements);
    if (this.#precedence.isTakenBefore(transition, prefix)) return [];
    const isOwn = isUnder(prefix, 'done') || isUnder(prefix, 'error');
    const bare = isOwn ? prefix : this.#bare.find((event) => isUnder(event, prefix));
    if (bare !== undefined) giveUp(`reads ${show(bare)}, which the chart raises with no numbers`);
    return [{ prefix, exceptions: this.#precedence.exceptionsTo(transition, prefix) }];
  }

  /** The events on which an element runs. It gives up unless each can be made to carry numbers. */
  eventsAt(element: Element): EventSet[] {
    const causes = this.#causesOf(element);
    if (!causes.length || !causes.every(listens)) giveUp(COULD_BE_ANY);
    return causes.flatMap((transition) =>
      words(transition, 'event').flatMap((descriptor) => this.#eventsFor(transition, descriptor)),
    );
  }

  require(demand: Demand): void {
    if (!this.#demands.get(demand.prefix)?.push(demand)) this.#demands.set(demand.prefix, [demand]);
  }

  /** `a.b` needs what `a` does too, since both descriptors match it. */
  #namesFor(event: string): string[] {
    return prefixesMatching(event)
      .reverse()
      .flatMap((prefix) => this.#demands.get(prefix) ?? [])
      .filter(({ exceptions }) => !exceptions.some((exception) => isUnder(event, exception)))
      .map(({ name }) => name);
  }

  /** The `payloads` of the definition. An exception has an entry of its own, which hides that of the wildcard. */
  describe(): Dictionary | undefined {
    const demands = [...this.#demands.values()].flat();
    const events = new Set(demands.flatMap(({ prefix, exceptions }) => [prefix, ...exceptions]));
    const entries = [...events].flatMap((event) => {
      const values = this.#namesFor(event).map((name) => [name, 'f64']);
      return [event, `${event}.*`].map((key) => [key, Object.fromEntries(values)]);
    });
    return entries.length ? Object.fromEntries(entries) : undefined;
  }
}
