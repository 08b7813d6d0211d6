// From XState JSON to a definition. What is not translated or refused here is passed on for the checker to judge.

import { checkLimit, readFlag } from '../chart/check.js';
import { MAX_DEPTH, MAX_STATES } from '../limits.js';
import { type Dictionary, isObject } from '../values.js';
import { readActionsAt, readInvocation } from './behaviour.js';
import { Dialect } from './dialect.js';
import { isEmpty, namedEntries, type Part, refuseKeys, rename, take, withoutNotes } from './keys.js';
import type { Place } from './place.js';
import { readAfter, readDefault, readOn, readTransitionsAt, type Source } from './transitions.js';

const OUTPUT_ADVICE = 'a final state passes on no data; keep it in a field or in fleet.context(id)';
const STATE_ADVICE = {
  activities: 'use "invoke", whose function is told by a signal when the state is left',
  output: OUTPUT_ADVICE,
  data: OUTPUT_ADVICE,
};
const ROOT_ADVICE = {
  ...Object.fromEntries(
    ['actions', 'guards', 'delays', 'actors'].map((key) => [key, `pass "${key}" to createFleet as an option`]),
  ),
  services: 'pass them to createFleet as the option "actors"',
};

/** Types for XState's tools, and switches for what statefleet always does. */
const IDLE_ROOT_KEYS = ['schema', 'schemas', 'tsTypes', 'predictableActionArguments', 'preserveActionOrder', 'strict'];

/** Editors write these on every state, even where they can only be empty. */
const OFTEN_EMPTY = ['states', 'on', 'after', 'always', 'entry', 'exit', 'invoke', 'tags'];

function readKind(state: Part, place: Place): void {
  if (readFlag(take(state, 'parallel'), place.at('parallel').inFile)) {
    state.type ??= 'parallel';
    if (state.type !== 'parallel') place.at('parallel').refuse('contradicts "type"; keep one of them');
  }
  // Every region starts, whichever one `initial` names.
  if (state.type === 'parallel') delete state.initial;
  if (state.type === 'history' || state.history) {
    for (const key of OFTEN_EMPTY) if (isEmpty(state[key])) delete state[key];
  }
}

function readBehaviour(source: Source, state: Part, place: Place): void {
  readActionsAt(state, 'entry', rename(state, place, 'onEntry', 'entry'));
  readActionsAt(state, 'exit', rename(state, place, 'onExit', 'exit'));
  readActionsAt(state, 'periodic', place.at('periodic'));
  readDefault(state, place);
  if (isObject(state.initial)) {
    state.initial = readDefault(withoutNotes(state.initial, place.at('initial')), place.at('initial'));
  }
  for (const key of ['always', 'onDone']) readTransitionsAt(source, state, key, place.at(key));
  if ('on' in state) readOn(source, state, place);
  if ('after' in state) state.after = readAfter(source, state.after, place.at('after'));
  if (!('invoke' in state)) return;
  state.invoke = place.at('invoke').each(state.invoke, (item, place) => {
    const invoke = readInvocation(item, place);
    source.dialect.invocationIds.add(invoke.id);
    for (const key of ['onDone', 'onError']) readTransitionsAt(source, invoke, key, place.at(key));
    return invoke;
  });
}

function readNamed(value: unknown, place: Place, read: (item: unknown, place: Place) => unknown): Part {
  return Object.fromEntries(namedEntries(value, place).map(([name, item]) => [name, read(item, place.at(name))]));
}

/** Fields, globals, or the values of one event. */
function readNumbers(value: unknown, place: Place): Part {
  return readNamed(value, place, (field, place) => (isObject(field) ? withoutNotes(field, place) : field));
}

function readRoot(root: Part, place: Place): void {
  if ('order' in root && 'transitions' in root) {
    place.refuse('this is a serialised XState machine, which lacks part of its behaviour; save machine.config instead');
  }
  refuseKeys(root, place, ROOT_ADVICE);
  for (const key of IDLE_ROOT_KEYS) delete root[key];
  if ((take(root, 'delimiter') ?? '.') !== '.') place.at('delimiter').refuse('is not supported: write paths with dots');
  if ('key' in root) root.id ??= root.key;
  for (const key of ['fields', 'globals']) if (key in root) root[key] = readNumbers(root[key], place.at(key));
  if ('payloads' in root) root.payloads = readNamed(root.payloads, place.at('payloads'), readNumbers);
}

export function readXState(file: Dictionary, top: Place): Part {
  const dialect = new Dialect();
  let stateCount = 0;

  function readState(value: unknown, place: Place, keys: readonly string[], siblings?: Dictionary): Part {
    checkLimit(place.inFile, keys.length, MAX_DEPTH, 'levels of nesting');
    place.checkNames(keys.join('.'));
    const state = withoutNotes(value, place);
    dialect.see(state);
    if (!siblings) readRoot(state, place);
    // XState 4 repeats the key of a state inside it.
    delete state.key;
    for (const key of ['id', 'initial']) if (typeof state[key] === 'string') place.at(key).checkNames(state[key]);
    refuseKeys(state, place, STATE_ADVICE);
    readKind(state, place);

    const statesPlace = place.at('states');
    const children = namedEntries(state.states ?? {}, statesPlace);
    stateCount += children.length;
    checkLimit(statesPlace.inFile, stateCount, MAX_STATES, 'states');
    const states = (state.states ?? {}) as Dictionary;
    readBehaviour({ dialect, keys, siblings: siblings ?? states }, state, place);
    if ('states' in state) {
      state.states = Object.fromEntries(
        children.map(([key, child]) => [key, readState(child, statesPlace.at(key), [...keys, key], states)]),
      );
    }
    return state;
  }

  const definition = readState(file, top, []);
  dialect.finish();
  return definition;
}
