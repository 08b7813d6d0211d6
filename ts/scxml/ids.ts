// The ids of the states of a document, and references to them.

import { show, unknownName } from '../errors.js';
import { MAX_DEPTH, MAX_STATES } from '../limits.js';
import { MAX_NAME_CHARACTERS } from '../text/limits.js';
import { positionOf } from '../text/position.js';
import { childrenNamed, optional, STATES } from './grammar.js';
import { checkLimit, type Element, refuse } from './xml.js';

export class Ids {
  readonly #states = new Map<string, Element>();
  readonly #ids = new Map<Element, string>();
  readonly #all: Element[] = [];

  constructor(root: Element) {
    checkLimit(root, optional(root, 'name')?.length ?? 0, MAX_NAME_CHARACTERS, 'characters in a name');
    this.#collect(root, 1, 0);
    // States without an id come last, so that the names made up for them can avoid all that are written.
    let number = 0;
    for (const state of this.#all) {
      while (!this.#ids.has(state)) {
        const id = `_${state.name}${++number}`;
        if (!this.#states.has(id)) this.#ids.set(state, id);
      }
    }
  }

  #collect(parent: Element, depth: number, pathCharacters: number): void {
    for (const state of childrenNamed(parent, ...STATES)) {
      checkLimit(state, depth, MAX_DEPTH, 'levels of nesting');
      checkLimit(state, this.#all.push(state), MAX_STATES, 'states');
      const id = optional(state, 'id');
      const characters = pathCharacters + (id?.length ?? 0);
      checkLimit(state, characters, MAX_NAME_CHARACTERS, 'characters in a name or a path');
      if (id !== undefined) this.#add(id, state);
      this.#collect(state, depth + 1, characters + 1);
    }
  }

  #add(id: string, state: Element): void {
    if (id[0] === '#') refuse(state, `the id ${show(id)} cannot start with "#"`);
    const other = this.#states.get(id);
    if (other) refuse(state, `the id ${show(id)} is taken at ${positionOf(other.fileText, other.offset)}`);
    this.#states.set(id, state);
    this.#ids.set(state, id);
  }

  of(state: Element): string {
    return this.#ids.get(state) as string;
  }

  get(id: string): Element | undefined {
    return this.#states.get(id);
  }

  /** An id for a state that the reader adds inside this one. */
  inside(state: Element, kind: string): string {
    let id = `_${kind}${this.#all.indexOf(state) + 1}`;
    while (this.#states.has(id)) id += '_';
    return id;
  }

  /** The state with this id, which `element` mentions. */
  find(id: string, element: Element): Element {
    return this.#states.get(id) ?? refuse(element, unknownName('state', id, this.#states.keys()));
  }

  isInside({ parent }: Element, ancestor: Element): boolean {
    return parent !== undefined && (parent === ancestor || this.isInside(parent, ancestor));
  }
}
