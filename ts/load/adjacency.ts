// From an adjacency list to a definition: each event is named after the state that it leads to.

import { checkLimit, expect, readObject } from '../chart/check.js';
import { isInternal, isWildcard } from '../chart/events.js';
import { show } from '../errors.js';
import { MAX_STATES } from '../limits.js';
import { type Dictionary, isName } from '../values.js';
import { type Part, rename, withoutNotes } from './keys.js';
import type { Place } from './place.js';

function readPart(value: unknown, place: Place, keys: readonly string[]): Part {
  return readObject(withoutNotes(value, place), place.inFile, ['name', ...keys, 'description', 'meta']);
}

function readName(name: unknown, place: Place): string | number {
  expect(isName(name) && name !== '', place.inFile, 'the name of a state', name);
  place.checkNames(name);
  return name as string | number;
}

function readTargets(targets: unknown, place: Place, on: Place): Part {
  expect(Array.isArray(targets), place.inFile, 'an array with the names of states', targets);
  const entries = (targets as unknown[]).map((item, i) => {
    const target = readName(item, place.at(i));
    const event = String(target);
    if (isWildcard(event) || isInternal(event)) {
      place.at(i).refuse(`${show(event)} has a special meaning as an event; rename the state`);
    }
    place.at(i).movedTo(on.at(event));
    return [event, target];
  });
  return Object.fromEntries(entries);
}

export function readAdjacencyList(file: Dictionary, top: Place): Part {
  const machine = readPart(file, top, ['states', 'initial', 'version']);
  const idPlace = rename(machine, top, 'name', 'id');
  idPlace.checkNames(machine.id);
  const list = top.at('states');
  const items = machine.states as unknown[];
  if (!items.length) list.refuse('needs at least one state');
  checkLimit(list.inFile, items.length, MAX_STATES, 'states');

  const states = new Map<string, Part>();
  list.each(items, (item, place) => {
    const { name: written, transitions = [], ...notes } = readPart(item, place, ['transitions']);
    const name = readName(written, place.at('name'));
    const key = String(name);
    if (states.has(key)) place.at('name').refuse(`${show(name)} is listed twice; merge the two entries`);
    const on = readTargets(transitions, place.at('transitions'), place.movedTo(list.at(key)).at('on'));
    states.set(key, { ...notes, on });
    machine.initial ??= name;
  });
  return { ...machine, initial: readName(machine.initial, top.at('initial')), states: Object.fromEntries(states) };
}
