// Tells XState 4 files from XState 5 files, where the same words mean different things.

import { show } from '../errors.js';
import type { Part } from './keys.js';
import type { Place } from './place.js';

const VERSION_4_KEYS = [
  ...['cond', 'in', 'internal', 'onEntry', 'onExit', 'parallel'],
  ...['predictableActionArguments', 'preserveActionOrder', 'tsTypes'],
];
const VERSION_5_KEYS = ['guard', 'reenter'];

/** A file is XState 4 if it has something that only version 4 reads, and nothing that only version 5 reads. */
export class Dialect {
  #sawVersion4 = false;
  #sawVersion5 = false;
  readonly #rewrites: (() => void)[] = [];
  readonly invocationIds = new Set<unknown>();

  /** Takes note of the keys of a state or a transition. */
  see(part: Part): void {
    this.#sawVersion4 ||= VERSION_4_KEYS.some((key) => key in part);
    this.#sawVersion5 ||= VERSION_5_KEYS.some((key) => key in part);
  }

  /** Keeps a change for the end of the file, when its version is known. Changes run in the order given. */
  atEnd(rewrite: () => void): void {
    this.#rewrites.push(rewrite);
  }

  ifVersion4(rewrite: () => void): void {
    this.atEnd(() => {
      if (this.#sawVersion4 && !this.#sawVersion5) rewrite();
    });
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
    for (const rewrite of this.#rewrites) rewrite();
  }
}
