// Tells XState 4 files from XState 5 files, where the same words mean different things.

import { show } from '../errors.js';
import type { Part } from './keys.js';
import type { Place } from './place.js';

const VERSION_4_KEYS = [
  ...['cond', 'in', 'internal', 'onEntry', 'onExit', 'parallel'],
  ...['predictableActionArguments', 'preserveActionOrder', 'tsTypes'],
];
/** With what version 4 has in their place. */
const VERSION_5_KEYS = { guard: 'cond', reenter: 'internal' };

/** Unless told, a file is XState 4 if it has something that only version 4 reads, and nothing that only 5 reads. */
export class Dialect {
  readonly #given: 4 | 5 | undefined;
  #sawVersion4 = false;
  #sawVersion5 = false;
  readonly #rewrites: (() => void)[] = [];
  readonly invocationIds = new Set<unknown>();

  constructor(given: 4 | 5 | undefined) {
    this.#given = given;
  }

  /** Known only once the whole file has been seen. */
  get isVersion4(): boolean {
    return this.#given ? this.#given === 4 : this.#sawVersion4 && !this.#sawVersion5;
  }

  /** Takes note of the keys of a state or a transition. */
  see(part: Part, place: Place): void {
    this.#sawVersion4 ||= VERSION_4_KEYS.some((key) => key in part);
    for (const [key, old] of Object.entries(VERSION_5_KEYS)) {
      if (!(key in part)) continue;
      this.#sawVersion5 = true;
      if (this.#given === 4) place.at(key).refuse(`XState 4 ignores this key; write "${old}", or pass { xstate: 5 }`);
    }
  }

  /** Only version 4 has the event "". */
  seeEmptyEvent(): void {
    this.#sawVersion4 = true;
  }

  /** Keeps a change for the end of the file, when its version is known. Changes run in the order given. */
  ifVersion4(rewrite: () => void): void {
    this.#rewrites.push(rewrite);
  }

  /** Takes note of an event in version 4's spelling, given in the current one. */
  seeOldEvent(event: string, place: Place): void {
    this.#sawVersion4 = true;
    const id = /^xstate\.\w+\.actor\.(.*[^*])$/s.exec(event)?.[1];
    this.ifVersion4(() => {
      if (id !== undefined && !this.invocationIds.has(id)) place.refuse(`no "invoke" has the id ${show(id)}`);
    });
  }

  finish(): void {
    if (this.isVersion4) for (const rewrite of this.#rewrites) rewrite();
  }
}
