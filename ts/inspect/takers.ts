// Whether any transition can take an event.

import { isInternal, isWildcard } from '../chart/events.js';
import type { Edge, StateNode } from '../chart/model.js';
import { Stops, widerTriggers } from './stops.js';

export class Takers {
  /** The states with a transition that may be taken, by each name and wildcard that it listens for. */
  readonly #sources = new Map<string, Set<StateNode>>();
  /** Whatever else ends the search for a transition takes the event itself. */
  readonly #bans: Stops;
  readonly #banned = new Set<string>();
  readonly #answers = new Map<string, boolean>();

  /** `live` holds every transition that may be taken. */
  constructor(nodes: readonly StateNode[], isReached: (node: StateNode) => boolean, live: readonly Edge[]) {
    this.#bans = new Stops(nodes.map(({ children }) => children.filter(isReached)));
    for (const edge of nodes.flatMap(({ edges }) => edges.filter(({ forbidden }) => forbidden))) {
      this.#bans.add(edge);
      for (const event of edge.events) this.#banned.add(event);
    }
    for (const { source, events } of live) {
      for (const event of events) this.#sources.set(event, (this.#sources.get(event) ?? new Set()).add(source));
    }
  }

  takes(event: string): boolean {
    // Events that match the same entries have the same fate.
    const triggers = widerTriggers(event).filter((trigger) => this.#sources.has(trigger) || this.#banned.has(trigger));
    if (!triggers.length) return false;
    const answer = this.#answers.get(triggers[0]) ?? triggers.some((_, i) => this.#reaches(triggers, i));
    this.#answers.set(triggers[0], answer);
    return answer;
  }

  /** Whether the event comes to a transition for its trigger `i`. A state that can forbid tries the narrowest first. */
  #reaches(triggers: readonly string[], i: number): boolean {
    const narrower = triggers.slice(0, i);
    for (const source of this.#sources.get(triggers[i]) ?? []) {
      if (!this.#bans.at(source, narrower) && !this.#bans.below(source, triggers)) return true;
    }
    return false;
  }

  /** The names that are spelled out somewhere and taken: for `a.*`, that is `a`. */
  names(): string[] {
    const names = [...this.#sources.keys()].map((trigger) => (isWildcard(trigger) ? trigger.slice(0, -2) : trigger));
    return names.filter((name) => name && !isInternal(name) && this.takes(name));
  }
}
