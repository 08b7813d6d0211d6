// Transitions, as XState 4, XState 5 and Stately write them.

import { expect, readFlag } from '../chart/check.js';
import { and, stateIn } from '../definition/builtins.js';
import type { GuardDefinition, StateValue } from '../definition/shape.js';
import { show } from '../errors.js';
import { type Dictionary, isName, isObject } from '../values.js';
import { readActionsAt, readAmount, readGuard } from './behaviour.js';
import type { Dialect } from './dialect.js';
import {
  currentEventName,
  isOldEvent,
  isOwnTimer,
  namedEntries,
  type Part,
  rename,
  take,
  withoutNotes,
} from './keys.js';
import type { Place } from './place.js';

/** The state that a transition leaves from. */
export interface Source {
  readonly dialect: Dialect;
  /** The keys from the root down to it. */
  readonly keys: readonly string[];
  /** The `states` that a plain target is looked up in. */
  readonly siblings: Dictionary;
}

const TRANSITION_KEYS = ['target', 'actions', 'guard', 'cond', 'in', 'meta', 'description', 'event', 'delay', 'weight'];

function refuseVersion3({ siblings }: Source, transition: Dictionary, place: Place): void {
  if ('target' in transition) return;
  for (const [key, value] of Object.entries(transition)) {
    const namesState = /^[#.]/.test(key) || Object.hasOwn(siblings, key) || Object.hasOwn(siblings, key.split('.')[0]);
    if (namesState && isObject(value) && !TRANSITION_KEYS.includes(key)) {
      place.at(key).refuse(`this is the XState 3 shape, with the target as a key; write { "target": ${show(key)}, … }`);
    }
  }
}

/** XState 4's `in` starts from the grandparent of the source, unless it is an id. */
function readIn({ keys }: Source, state: unknown, place: Place): GuardDefinition {
  place.checkNames(state);
  const above = typeof state === 'string' && state[0] === '#' ? [] : keys.slice(0, -2);
  return stateIn(above.reduceRight((inner, key) => ({ [key]: inner }), state as StateValue));
}

/** `initial` in its long form, or a history state: a target and actions. */
export function readDefault(part: Part, place: Place): Part {
  place.checkNames(part.target);
  readActionsAt(part, 'actions', place.at('actions'));
  return part;
}

function readTransition(source: Source, value: unknown, place: Place): Part {
  if (isObject(value)) refuseVersion3(source, value, place);
  else if (!isName(value)) place.refuse(`expected a target or a transition, got ${show(value)}`);
  const transition = isName(value) ? { target: value } : withoutNotes(value, place);
  source.dialect.see(transition, place);
  if (transition.target === '' && !Object.hasOwn(source.siblings, '')) delete transition.target;
  readDefault(transition, place);
  if ('weight' in transition) transition.weight = readAmount(transition.weight, place.at('weight'));

  const guardPlace = rename(transition, place, 'cond', 'guard');
  if ('guard' in transition) transition.guard = readGuard(transition.guard, guardPlace);
  if ('in' in transition) {
    const guard = readIn(source, take(transition, 'in'), place.at('in'));
    if ('guard' in transition) {
      place.at('in').movedTo(guardPlace.at(0));
      guardPlace.movedTo(guardPlace.at(1));
      transition.guard = and([guard, transition.guard as GuardDefinition]);
    } else {
      place.at('in').movedTo(guardPlace);
      transition.guard = guard;
    }
  }

  if ('internal' in transition) {
    const flagPlace = rename(transition, place, 'internal', 'reenter');
    transition.reenter = !readFlag(transition.reenter, flagPlace.inFile);
  }
  return transition;
}

/** Replaces the candidates under a key, if there are any. */
export function readTransitionsAt(source: Source, part: Part, key: string, place: Place): void {
  const written = part[key];
  if (written === undefined || written === null) return;
  part[key] = place.each(written, (item, place) => readCandidate(source, item, place));
}

/** A bare target stays bare. */
function readCandidate(source: Source, item: unknown, place: Place): unknown {
  const transition = readTransition(source, item, place);
  return isName(item) && 'target' in transition ? item : transition;
}

/** Takes the transitions of the empty event, which older files use for `always`. */
function addEventless(source: Source, always: unknown[], place: Place, written: unknown, from: Place): void {
  source.dialect.seeEmptyEvent();
  from.each(written ?? [], (item, itemPlace) => {
    const transition = readTransition(source, item, itemPlace.movedTo(place.at('always').at(always.length)));
    delete transition.event;
    always.push(transition);
  });
}

function readListedOn(source: Source, state: Part, place: Place, always: unknown[]): void {
  const items = state.on as unknown[];
  const on: Part[] = [];
  state.on = on;
  for (const [i, item] of items.entries()) {
    const from = place.at('on').at(i);
    if (isObject(item) && item.event === '') {
      addEventless(source, always, place, item, from);
      continue;
    }
    expect(isObject(item), from.inFile, 'a transition with an "event"', item);
    const transition = readTransition(source, item, from.movedTo(place.at('on').at(on.length)));
    on.push(transition);
    if (!isOldEvent(transition.event)) continue;
    const event = currentEventName(transition.event);
    source.dialect.seeOldEvent(event, from);
    source.dialect.ifVersion4(() => Object.assign(transition, { event }));
  }
}

function readKeyedOn(source: Source, state: Part, place: Place, always: unknown[]): void {
  const on = Object.fromEntries(namedEntries(state.on, place.at('on')));
  state.on = on;
  if ('' in on) addEventless(source, always, place, take(on, ''), place.at('on').at(''));
  for (const written of Object.keys(on)) {
    const from = place.at('on').at(written);
    const event = currentEventName(written);
    if (event === written || on[written] === null) {
      readTransitionsAt(source, on, written, from);
      continue;
    }
    readTransitionsAt(source, on, written, from.movedTo(place.at('on').at(event)));
    source.dialect.seeOldEvent(event, from);
    source.dialect.ifVersion4(() => rename(on, place.at('on'), written, event));
  }
}

/** XState 4 tries the empty event before `always`. */
export function readOnAndAlways(source: Source, state: Part, place: Place): void {
  const always: unknown[] = [];
  if ('on' in state) (Array.isArray(state.on) ? readListedOn : readKeyedOn)(source, state, place, always);
  if (!always.length) {
    readTransitionsAt(source, state, 'always', place.at('always'));
    return;
  }
  place.at('always').each(state.always ?? [], (item, from) => {
    always.push(readCandidate(source, item, from.movedTo(place.at('always').at(always.length))));
  });
  state.always = always;
}

function delayOf(entry: unknown, place: Place): unknown {
  const delay = isObject(entry) ? entry.delay : undefined;
  if (!isName(delay) && !isObject(delay)) {
    place.refuse('needs a "delay": milliseconds, a field, an expression or the name of a delay');
  }
  return readAmount(delay, place.at('delay'));
}

/** A list that XState 4 could have written becomes keyed by delay, so that `extendMachine` can add to it. */
export function readAfter(source: Source, written: unknown, place: Place): Part | Part[] {
  if (!Array.isArray(written)) {
    const after = Object.fromEntries(namedEntries(written, place));
    for (const delay of Object.keys(after)) readTransitionsAt(source, after, delay, place.at(delay));
    return after;
  }
  if (written.some(isOwnTimer)) {
    return place.each(written, (item, from) => {
      const delay = delayOf(item, from);
      return { ...readTransition(source, item, from), delay };
    });
  }
  const byDelay = new Map<string, Part[]>();
  place.each(written, (item, from) => {
    const delay = delayOf(item, from);
    const candidates = byDelay.get(String(delay)) ?? [];
    const destination = place.at(String(delay));
    if (!candidates.length) from.at('delay').movedTo(destination);
    const transition = readTransition(source, item, from.movedTo(destination.at(candidates.length)));
    delete transition.delay;
    candidates.push(transition);
    byDelay.set(String(delay), candidates);
  });
  return Object.fromEntries(byDelay);
}
