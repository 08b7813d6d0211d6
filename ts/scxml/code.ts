// Code that no expression can stand for. It is refused, or it becomes a name for `createFleet` to implement.

import type { Dictionary } from '../values.js';
import { contentOf, type Element, refuse } from './xml.js';

const ADVICE = "pass { code: 'callbacks' }, and implement it in createFleet";
const MAX_NAME_CHARACTERS = 80;
/** Names that would be taken for something else: a built-in, the action of `<log>`, or milliseconds. */
const MISLEADING = /^(statefleet\.|xstate\.|log$|[-+.\d]|Infinity$)/;

export interface Callback {
  readonly type: string;
  readonly params: Dictionary;
}

export class Code {
  readonly #isAllowed: boolean;
  /** By label. The same code has the same name wherever it stands. */
  readonly #names = new Map<string, string>();
  readonly #cutCounts = new Map<string, number>();

  constructor(isAllowed: boolean) {
    this.#isAllowed = isAllowed;
  }

  /** Refuses the element with this problem, unless callbacks were asked for. */
  allow(element: Element, problem: string): void {
    if (!this.#isAllowed) refuse(element, `${problem}; ${ADVICE}`);
  }

  /** The same for a lapse that other processors pass over, and that leaves nothing to implement. */
  tolerate(element: Element, problem: string): void {
    if (!this.#isAllowed) refuse(element, `${problem}; or pass { code: 'callbacks' }, which lets this pass`);
  }

  /** The label on one line. A long one is cut, and numbered among those that start alike. */
  name(element: Element, label: string): string {
    let name = this.#names.get(label);
    if (name === undefined) {
      const line = label.trim().replace(/\s+/g, ' ');
      name = !line || MISLEADING.test(line) ? `${element.name} ${line}`.trim() : line;
      if (name.length > MAX_NAME_CHARACTERS) {
        const start = [...name.slice(0, 2 * MAX_NAME_CHARACTERS)].slice(0, MAX_NAME_CHARACTERS).join('');
        this.#cutCounts.set(start, (this.#cutCounts.get(start) ?? 0) + 1);
        name = `${start}… ${this.#cutCounts.get(start)}`;
      }
      this.#names.set(label, name);
    }
    return name;
  }

  /** An action, a guard or an actor. Its params are the element's attributes, its name, and `source`. */
  callback(element: Element, problem: string, label: string, source = contentOf(element)): Callback {
    this.allow(element, problem);
    const params = { ...Object.fromEntries(element.attributes), element: element.name, source };
    return { type: this.name(element, label), params };
  }
}
