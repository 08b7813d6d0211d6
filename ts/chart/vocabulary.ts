// The names that a definition mentions, collected while it is read.

import { unknownName } from '../errors.js';
import { MAX_EVENTS } from '../limits.js';
import { integerOf, isName } from '../values.js';
import { checkLimit, expect, refuse } from './check.js';
import { isInternal } from './events.js';
import type { Callback, CallbackGroup, Chart, Field, StateTree } from './model.js';

type Feature = Chart['uses'] extends ReadonlySet<infer T> ? T : never;

export class Vocabulary {
  readonly tree: StateTree;
  readonly fields: ReadonlyMap<unknown, Field>;
  readonly events = new Set<string>();
  readonly callbacks: Callback[] = [];
  readonly uses = new Set<Feature>();
  readonly sentAtOnce = new Set<string>();
  /** Rises with each `payload` read, so that a reader can tell whether its part had one. */
  payloadReads = 0;
  readonly #named = new Map<string, Callback>();
  readonly #integerSpellings = new Set<string>();

  constructor(tree: StateTree, fields: readonly Field[]) {
    this.tree = tree;
    this.fields = new Map(fields.map((field) => [field.name, field]));
  }

  /**
   * An object's keys are strings even where a numeric enum wrote them. They come back as numbers, unless the
   * definition spells such a name only as a string wherever it has the choice.
   */
  get integersAreNumbers(): boolean {
    return this.#integerSpellings.has('number') || !this.#integerSpellings.has('string');
  }

  key(name: unknown, at: string): string {
    expect(isName(name), at, 'a name', name);
    const key = String(name);
    if (integerOf(key) !== undefined) this.#integerSpellings.add(typeof name);
    return key;
  }

  event(key: string, at: string): string {
    if (!key) refuse(at, 'an event needs a name; write an eventless transition under "always"');
    if (!isInternal(key)) checkLimit('on', this.events.add(key).size, MAX_EVENTS, 'events');
    return key;
  }

  field(name: unknown, at: string): Field {
    return this.fields.get(name) ?? refuse(at, unknownName('field', name, this.fields.keys() as Iterable<string>));
  }

  callback(group: CallbackGroup, source: unknown, at: string): Callback {
    const name = typeof source === 'string' ? source : undefined;
    expect(name !== undefined || typeof source === 'function', at, 'a name or a function', source);
    const type = name ?? (source as { type?: unknown }).type;
    // XState's own built-ins are functions that do nothing when called.
    if ((typeof type === 'string' && isInternal(type)) || (!name && 'check' in Object(source))) {
      refuse(at, `XState's ${type ?? 'guard'} cannot run here: use a statefleet built-in or a named function`);
    }
    let callback = name === undefined ? undefined : this.#named.get(`${group} ${name}`);
    if (!callback) {
      const inline = name === undefined ? (source as Callback['inline']) : undefined;
      callback = { group, index: this.callbacks.length, name, inline };
      this.callbacks.push(callback);
      if (!inline) this.#named.set(`${group} ${name}`, callback);
    }
    return callback;
  }
}
