// Tells a callback about its entity. It has only an id, and may run before `openFleet` has resolved or in any partition.

import { fail } from '../errors.js';
import type { MachineTypes } from '../types/api.js';
import type { Scope } from './types.js';

export type Scopes = (id: number) => Scope;

let current: Scopes | undefined;

export function within<T>(scopes: Scopes, run: () => T): T {
  const outer = current;
  current = scopes;
  try {
    return run();
  } finally {
    current = outer;
  }
}

/** For a callback of a durable fleet, with the id that it was given. An actor calls it before its first `await`. */
export function scopeOf<Context = MachineTypes['context']>(id: number): Scope<Context> {
  const scopes = current ?? fail('INVALID_ARGUMENT', 'call scopeOf in a callback of a durable fleet, before any await');
  return scopes(id) as Scope<Context>;
}
