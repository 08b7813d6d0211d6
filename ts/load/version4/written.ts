// Edits the transitions of a definition, finding each by the edge that it became.

import { join } from '../../chart/check.js';
import type { Chart, Edge, StateNode } from '../../chart/model.js';
import { isName, toArray } from '../../values.js';
import type { Part } from '../keys.js';

type Change = (item: unknown, at: string) => unknown[];

/** Replaces each transition of a state with any number. One that stays alone stays outside a list. */
function changeTransitions(state: Part, at: string, change: Change): void {
  function changeAt(owner: Part, key: string, ownerAt: string): void {
    const value = owner[key];
    if (value === undefined || value === null) return;
    const own = join(ownerAt, key);
    const items = Array.isArray(value) ? value.flatMap((item, i) => change(item, `${own}[${i}]`)) : change(value, own);
    owner[key] = Array.isArray(value) || items.length !== 1 ? items : items[0];
  }
  for (const key of ['always', 'onDone']) changeAt(state, key, at);
  for (const key of ['on', 'after']) {
    if (Array.isArray(state[key])) changeAt(state, key, at);
    else for (const name of Object.keys(state[key] ?? {})) changeAt(state[key] as Part, name, join(at, key));
  }
  toArray(state.invoke).forEach((invoke, i) => {
    const own = join(at, Array.isArray(state.invoke) ? `invoke[${i}]` : 'invoke');
    for (const key of ['onDone', 'onError']) changeAt(invoke as Part, key, own);
  });
}

export class Written {
  readonly #states: { state: Part; at: string; byPath: Map<string, Part>; replaced: Map<string, Part[]> }[] = [];
  readonly #added: (() => void)[] = [];

  constructor(definition: Part, { nodes }: Chart) {
    for (const { parent, key } of nodes) {
      const above = parent && this.#states[parent.index];
      const state = above ? ((above.state.states as Part)[key] as Part) : definition;
      const at = above ? join(above.at, `states.${key}`) : '';
      const byPath = new Map<string, Part>();
      changeTransitions(state, at, (item, at) => {
        byPath.set(at, isName(item) ? { target: item } : (item as Part));
        return [item];
      });
      this.#states.push({ state, at, byPath, replaced: new Map() });
    }
  }

  stateOf({ index }: StateNode): Part {
    return this.#states[index].state;
  }

  /** In the long form. A forbidden event has no keys. */
  of({ source, at }: Edge): Part {
    return this.#states[source.index].byPath.get(at) ?? {};
  }

  replace({ source, at }: Edge, transitions: Part[]): void {
    this.#states[source.index].replaced.set(at, transitions);
  }

  /** Puts transitions before the others that a state has for an event, or without one in `always`. */
  prepend(node: StateNode, event: string | undefined, transitions: Part[]): void {
    const { state } = this.#states[node.index];
    this.#added.push(() => {
      if (event === undefined) state.always = [...transitions, ...toArray(state.always)];
      else if (Array.isArray(state.on)) state.on = [...transitions.map((one) => ({ event, ...one })), ...state.on];
      else {
        const on = (state.on ?? {}) as Part;
        const before = Object.hasOwn(on, event) ? toArray(on[event] ?? {}) : [];
        // Assigning to `__proto__` would set the prototype.
        const value = [...transitions, ...before];
        state.on = Object.defineProperty(on, event, { value, enumerable: true, writable: true, configurable: true });
      }
    });
  }

  /** Gives a state a deep history, and returns the target that names it. */
  historyOf({ index, id, byKey }: StateNode): string {
    let key = '_present';
    while (byKey?.has(key)) key = `_${key}`;
    (this.#states[index].state.states as Part)[key] = { type: 'history', history: 'deep' };
    return `#${id}.${key}`;
  }

  /** Applies the edits. Until then, paths mean what they meant to the chart. */
  save(): void {
    for (const { state, at, replaced } of this.#states) {
      if (replaced.size) changeTransitions(state, at, (item, at) => replaced.get(at) ?? [item]);
    }
    for (const add of this.#added) add();
  }
}
