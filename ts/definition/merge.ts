// Lays one definition over another.

import { type Dictionary, isObject, toArray } from '../values.js';

/** Keys whose entries are added or replaced one by one. Any other key of an extension replaces the base's whole. */
const KEYED = ['on', 'after', 'fields', 'globals', 'payloads', 'context'];

function listed(keyed: Dictionary, key: string): Dictionary[] {
  return Object.entries(keyed).flatMap(([name, candidates]) =>
    toArray(candidates ?? undefined).map((item) => ({ ...(isObject(item) ? item : { target: item }), [key]: name })),
  );
}

/** For a base whose `on` is a list, as SCXML gives: the new transitions come first, and their events leave the old. */
function mergeListed(before: readonly Dictionary[], on: Dictionary): unknown[] {
  const kept = before.map((item) => ({
    ...item,
    event: toArray(item.event).filter((event) => !Object.hasOwn(on, String(event))),
  }));
  return [...listed(on, 'event'), ...kept.filter(({ event }) => event.length)];
}

function mergeTimers(before: readonly Dictionary[], after: Dictionary): unknown[] {
  return [...before.filter(({ delay }) => !Object.hasOwn(after, String(delay))), ...listed(after, 'delay')];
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
    else if (key === 'after' && Array.isArray(before) && isObject(after)) merged.after = mergeTimers(before, after);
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
