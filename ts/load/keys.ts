// Keys that files have and definitions do not.

import { readObject } from '../chart/check.js';
import { type Dictionary, isObject } from '../values.js';
import type { Place } from './place.js';

export type Part = Record<string, unknown>;

const NULL_IS_A_VALUE = ['onDone', 'onError', 'input', 'meta'];

/** Where keys are the user's own names, only these are comments, and only with text for a value. */
export function isComment(key: string, value: unknown): boolean {
  const isText = typeof value === 'string' || (Array.isArray(value) && value.every((line) => typeof line === 'string'));
  return isText && ['_comment', '$comment', '//'].includes(key);
}

/** The entries of `states`, `on`, `after` or a declaration of numbers, or of an action or guard, without comments. */
export function namedEntries(value: unknown, place: Place): [string, unknown][] {
  return Object.entries(readObject(value, place.inFile)).filter(([key, item]) => !isComment(key, item));
}

/**
 * A copy of an object whose keys the format fixes, without notes such as `_comment`, `$schema` and `x-layout`, and
 * without `null`, which exporters write for a key that is not set.
 */
export function withoutNotes(value: unknown, place: Place): Part {
  const counts = ([key, item]: [string, unknown]): boolean =>
    !/^(_|\$|x-|\/\/)/.test(key) && (item !== null || NULL_IS_A_VALUE.includes(key));
  return Object.fromEntries(Object.entries(readObject(value, place.inFile)).filter(counts));
}

/** Removes a key and returns its value. */
export function take(part: Part, key: string): unknown {
  const value = part[key];
  delete part[key];
  return value;
}

/** Gives a key its current name, and returns the place of its value under either name. */
export function rename(part: Part, place: Place, old: string, current: string): Place {
  if (!(old in part)) return place.at(current);
  if (current in part) place.at(old).refuse(`is an older name for "${current}", which is here too; keep one of them`);
  part[current] = take(part, old);
  return place.at(old).movedTo(place.at(current));
}

export function isEmpty(value: unknown): boolean {
  return typeof value === 'object' && Object.keys(value as object).length === 0;
}

/** Refuses keys that cannot be honoured, each with its advice. One that is `false` or empty asks for nothing. */
export function refuseKeys(part: Part, place: Place, advice: Dictionary): void {
  for (const key of Object.keys(advice)) {
    const value = take(part, key);
    if (value !== undefined && value !== false && !isEmpty(value)) {
      place.at(key).refuse(`is not supported: ${advice[key]}`);
    }
  }
}

/** The `type` of an action, guard, event or service, and the keys beside it. */
export function splitType(value: Dictionary, place: Place): [type: unknown, rest: Part] {
  const { type, ...rest } = Object.fromEntries(namedEntries(value, place));
  return [type, rest];
}

/** Whether this entry of a listed `after` has something that XState 4's list cannot have. */
export function isOwnTimer(entry: unknown): boolean {
  return isObject(entry) && (isObject(entry.delay) || typeof entry.reenter === 'boolean');
}

/** XState 4 spells the events that a chart raises by itself without a prefix. */
export function currentEventName(event: string): string {
  return event
    .replace(/^done\.state\./, 'xstate.done.state.')
    .replace(/^done\.invoke\./, 'xstate.done.actor.')
    .replace(/^error\.platform\./, 'xstate.error.actor.');
}

export function isOldEvent(event: unknown): event is string {
  return typeof event === 'string' && currentEventName(event) !== event;
}
