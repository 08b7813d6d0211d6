// A ref is an id and its generation in one double: `(generation + 1) * MAX_ENTITIES + id`. So no ref is 0, or an id.

import { fits, fitting } from '../chart/fields.js';
import { engineOf } from '../fleet/engine-of.js';
import { type Entities, NO_ENTITY } from '../fleet/entities.js';
import { MAX_ENTITIES } from '../limits.js';
import type { Fleet, MachineTypes } from '../types/api.js';
import { expectArgument } from '../values.js';

export const refTo = (id: number, generation: number): number => (generation + 1) * MAX_ENTITIES + id;

export const idIn = (ref: number): number => ref & (MAX_ENTITIES - 1);

/** The id of the entity that a ref is to, or NO_ENTITY if that is gone. Any number may be given. */
export function liveId({ states, generations, isDisposed }: Entities, ref: number): number {
  const id = idIn(ref);
  return !isDisposed && states[id] > 0 && ref === refTo(id, generations ? generations[id] : 0) ? id : NO_ENTITY;
}

/** A number for a `ref` field or payload. It stands for this entity alone, and not for a later one with its id. */
export function refOf<T extends MachineTypes>(fleet: Fleet<T>, id: number): number {
  const { entities } = engineOf(fleet).runtime;
  entities.check(id);
  return refTo(id, (entities.generations ?? entities.countGenerations())[id]);
}

/** The id of the entity that a ref is to. Nothing if that has been despawned, or if the ref is 0. */
export function idOf<T extends MachineTypes>(fleet: Fleet<T>, ref: number): number | undefined {
  const { entities } = engineOf(fleet).runtime;
  expectArgument(fits('ref', ref), 'ref', fitting('ref', ref), ref);
  const id = liveId(entities, ref);
  return id === NO_ENTITY ? undefined : id;
}
