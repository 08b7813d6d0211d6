// The ids of the states of a document, and references to them.

import { show, unknownName } from '../errors.js';
import { MAX_DEPTH, MAX_STATES } from '../limits.js';
import { MAX_NAME_CHARACTERS } from '../text/limits.js';
import { positionOf } from '../text/position.js';
import type { Code } from './code.js';
import { childrenNamed, optional, STATES, words } from './grammar.js';
import { checkLimit, descendantsOf, type Element, refuse } from './xml.js';

/** Every word that may refer to a state: in a target, an `initial`, a done event or an `In()`. */
function referencesIn(root: Element): Set<string> {
  const values = [root, ...descendantsOf(root)].flatMap(({ attributes }) =>
    ['target', 'initial', 'event', 'cond', 'expr'].flatMap((name) => attributes.get(name)?.trim() ?? []),
  );
  const parts = values.flatMap((value) => [value, ...value.split(/['"]/), ...value.split(/[\s'"()]+/)]);
  return new Set(parts.flatMap((part) => [part, part.replace(/^(#|done\.state\.)|\.\*?$/g, '')]));
}

export class Ids {
  readonly #states = new Map<string, Element>();
  readonly #ids = new Map<Element, string>();
  readonly #all: Element[] = [];
  readonly #root: Element;
  readonly #code: Code;
  #references: Set<string> | undefined;

  constructor(root: Element, code: Code) {
    this.#root = root;
    this.#code = code;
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
    if (id[0] === '#') refuse(state, `the id ${show(id)} cannot start with "#"; rename it`);
    const other = this.#states.get(id);
    if (other) {
      const problem = `the id ${show(id)} is taken at ${positionOf(other.fileText, other.offset)}; rename one`;
      this.#references ??= referencesIn(this.#root);
      if (this.#references.has(id)) refuse(state, problem);
      this.#code.tolerate(state, problem);
      state.attributes.delete('id');
      return;
    }
    this.#states.set(id, state);
    this.#ids.set(state, id);
  }

  of(state: Element): string {
    return this.#ids.get(state) as string;
  }

  get(id: string): Element | undefined {
    return this.#states.get(id);
  }

  written(): Iterable<string> {
    return this.#states.keys();
  }

  /** The ids in a `target` or an `initial`. Editors let an id have spaces, and XState's export writes `#id`. */
  listedIn(element: Element, attribute: string): string[] {
    const listed = words(element, attribute).map((word) => word.replace(/^#(?=.)/, ''));
    const whole = optional(element, attribute) ?? '';
    return this.#states.has(whole) && !listed.every((id) => this.#states.has(id)) ? [whole] : listed;
  }

  /** An id for a state that the reader adds inside this one. */
  inside(state: Element, kind: string): string {
    let id = `_${kind}${this.#all.indexOf(state) + 1}`;
    while (this.#states.has(id)) id += '_';
    return id;
  }

  /** The state with this id, which `element` mentions. */
  find(id: string, element: Element): Element {
    const state = this.#states.get(id);
    if (state) return state;
    const includes = descendantsOf(this.#root).some(
      ({ name, attributes }) => name === 'invoke' && attributes.has('src'),
    );
    const hint = includes ? '; if it is in another file, paste that here' : '';
    return refuse(element, unknownName('state', id, this.#states.keys()) + hint);
  }

  isInside({ parent }: Element, ancestor: Element): boolean {
    return parent !== undefined && (parent === ancestor || this.isInside(parent, ancestor));
  }
}
