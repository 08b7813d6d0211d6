// Despawning in a fleet.

import { fail } from '../errors.js';
import type { Engine } from './engine.js';
import { NO_ENTITY } from './entities.js';
import { freeListed, putListed, type Write } from './listed.js';

/** Actors that have waited for a place start once the fleet is in order again. */
function fillPlaces({ runtime: { effects, mailbox } }: Engine): void {
  if (effects.invocations?.hasPlace) mailbox.performStart(() => effects.invocations?.start());
}

export function despawn(engine: Engine, id: number): void {
  const { entities, effects } = engine.runtime;
  entities.states[id] = 0;
  entities.size--;
  entities.despawns++;
  if (entities.current === id) entities.current = NO_ENTITY;
  entities.forget(id);
  engine.freeIds.add(id, id + 1);
  effects.release(id);
  if (!effects.invocations) return;
  effects.invocations.abort(id);
  fillPlaces(engine);
}

/** The ids are in range. If one is free or comes twice, nothing changes. */
export function despawnMany(
  engine: Engine,
  ids: Uint32Array,
  nameAt = (position: number): string => `ids[${position}]: the id ${ids[position]}`,
): void {
  const { entities, effects } = engine.runtime;
  const { states, block } = entities;
  const repeat = freeListed(engine, ids);
  if (repeat >= 0) {
    entities.check(ids[repeat], `ids[${repeat}]: `);
    fail('UNKNOWN_ENTITY', `${nameAt(repeat)} comes twice`);
  }
  engine.freeIds.addListed(ids, entities.extent);
  entities.size -= ids.length;
  entities.despawns++;
  if (!states[entities.current]) entities.current = NO_ENTITY;
  const disarm = (_: unknown, slot: number): Write => [block.deadlines.subarray(slot * block.padded), Infinity];
  putListed(engine, ids, Array.from({ length: block.slots }, disarm));
  if (entities.contexts || entities.keys || entities.generations) for (const id of ids) entities.forget(id);
  if (effects.delayed || effects.waiting) for (const id of ids) effects.release(id);
  // An abort listener may call the fleet, so these come last.
  effects.invocations?.abortAll(ids);
  fillPlaces(engine);
}

/** Despawns the entities that have finished since the last time. Their callbacks have all run. */
export function reap(engine: Engine): void {
  const { entities, runner } = engine.runtime;
  const finished = runner.finished as number[];
  // The kernel comes to them in any order, and a despawn may start an actor or free a key.
  for (const id of Uint32Array.from(finished).sort())
    if (entities.table.configurations[entities.states[id]].done) despawn(engine, id);
  finished.length = 0;
}
