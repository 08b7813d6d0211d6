// Copying a state in an editor copies its id. XState lets that pass, and so does the reader while nothing refers to it.

import { type Dictionary, isObject } from '../values.js';
import type { Part } from './keys.js';

const DATA_KEYS = ['description', 'meta', 'context', 'input'];

/** Collects `a` and `a.b` from `#a.b` and from `xstate.done.state.a.b`, wherever in a part they stand. */
function collectReferences(value: unknown, found: Set<string>, keysAreNames = false): void {
  if (typeof value === 'string') {
    const path = /^(?:#|xstate\.done\.state\.)(.{1,2000})$/s.exec(value)?.[1];
    for (const { index } of path?.matchAll(/\.|$/g) ?? []) found.add((path as string).slice(0, index));
  } else if (typeof value === 'object' && value) {
    for (const [key, item] of Object.entries(value)) {
      if (!keysAreNames && DATA_KEYS.includes(key)) continue;
      collectReferences(key, found);
      collectReferences(item, found, !keysAreNames && ['states', 'on', 'after'].includes(key) && isObject(item));
    }
  }
}

/** Leaves a repeated id on the first state that has it. One that is referred to stays, for the checker to refuse. */
export function dropRepeatedIds(root: Part): void {
  const seen = new Set<unknown>();
  const repeats: Part[] = [];
  function visit({ states }: Part): void {
    for (const state of Object.values((states ?? {}) as Dictionary) as Part[]) {
      if (typeof state.id === 'string' && seen.has(state.id)) repeats.push(state);
      seen.add(state.id);
      visit(state);
    }
  }
  visit(root);
  const references = new Set<string>();
  if (repeats.length) collectReferences(root, references);
  for (const state of repeats) if (!references.has(state.id as string)) delete state.id;
}
