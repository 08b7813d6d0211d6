// Tells a callback about its entity. It has only an id, and may run before `openFleet` has resolved or in any partition.

import { fail } from '../errors.js';
import type { MachineTypes } from '../types/api.js';
import type { MachineOrNames, Scope } from './types.js';

type ScopeOf = (id: number) => Scope;

let current: ScopeOf | undefined;

export function within<T>(scopeOf: ScopeOf, run: () => T): T {
  const outer = current;
  current = scopeOf;
  try {
    return run();
  } finally {
    current = outer;
  }
}

/** For a callback of a durable fleet, with the id that it was given. An actor calls it before its first `await`. */
export function scopeOf<M extends MachineOrNames = MachineTypes>(id: number): Scope<M>;
/** The same, given only the type of the context. */
export function scopeOf<Context>(id: number): Omit<Scope, 'context'> & { readonly context: Context };
export function scopeOf(id: number): Scope {
  const inHand = current ?? fail('INVALID_ARGUMENT', 'call scopeOf in a callback of a durable fleet, before any await');
  return inHand(id);
}
