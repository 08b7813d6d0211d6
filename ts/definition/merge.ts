// Lays one definition over another.

import { type Dictionary, isObject, toArray } from '../values.js';

/** Keys whose entries are added or replaced one by one. Any other key of an extension replaces the base's whole. */
const KEYED = ['on', 'after', 'fields', 'globals', 'payloads', 'context'];

/** For a base whose `on` is a list, as SCXML gives: the new transitions come first, and their events leave the old. */
function mergeListed(listed: readonly Dictionary[], on: Dictionary): unknown[] {
  const added = Object.entries(on).flatMap(([event, candidates]) =>
    toArray(candidates ?? undefined).map((item) => ({ ...(isObject(item) ? item : { target: item }), event })),
  );
  const kept = listed.map((item) => ({
    ...item,
    event: toArray(item.event).filter((event) => !Object.hasOwn(on, String(event))),
  }));
  return [...added, ...kept.filter(({ event }) => event.length)];
}

export function mergeDefinitions(base: unknown, extension: unknown): unknown {
  if (!isObject(extension)) return extension;
  const { replace, ...changes } = extension;
  const kept = isObject(base) && replace !== true ? base : {};
  const merged: Record<string, unknown> = { ...kept, ...changes };
  for (const key of KEYED) {
    const [before, after] = [kept[key], changes[key]];
    if (isObject(before) && isObject(after)) merged[key] = { ...before, ...after };
    else if (key === 'on' && Array.isArray(before) && isObject(after)) merged.on = mergeListed(before, after);
  }
  if (isObject(changes.states)) {
    const states = new Map(Object.entries((kept.states ?? {}) as Dictionary));
    for (const [key, state] of Object.entries(changes.states)) {
      // A state that the base lacks is taken as it is, unless it carries the marker.
      states.set(
        key,
        states.has(key) || (isObject(state) && 'replace' in state) ? mergeDefinitions(states.get(key), state) : state,
      );
    }
    merged.states = Object.fromEntries(states);
  }
  return merged;
}
