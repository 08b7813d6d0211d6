// From XState JSON to a definition. What is not translated or refused here is passed on for the checker to judge.

import { checkLimit, readFlag } from '../chart/check.js';
import { MAX_DEPTH, MAX_STATES } from '../limits.js';
import { type Dictionary, isCode, isObject, toArray } from '../values.js';
import { readActionsAt, readInvocation } from './behaviour.js';
import { CODE_ADVICE, holdsCode, toCallback } from './code.js';
import type { Dialect } from './dialect.js';
import { dropRepeatedIds } from './ids.js';
import { isEmpty, namedEntries, type Part, refuseKeys, rename, take, withoutNotes } from './keys.js';
import { completeStates, dropFromLeaf, dropLeftovers } from './leftovers.js';
import type { Place } from './place.js';
import { readAfter, readDefault, readOnAndAlways, readTransitionsAt, type Source } from './transitions.js';

const OUTPUT_PROBLEM = 'is not supported: a final state passes on no data; keep it in a field or in fleet.context(id)';
const ACTIVITY_PROBLEM = 'is not supported: use "invoke", whose function is told by a signal when the state is left';
const ROOT_ADVICE = Object.fromEntries(
  ['actions', 'guards', 'delays', 'actors', 'services'].map((key) => [
    key,
    `pass them to createFleet as "${key === 'services' ? 'actors' : key}", and remove them here or ${CODE_ADVICE}`,
  ]),
);

function readKind(state: Part, place: Place): void {
  if (readFlag(take(state, 'parallel'), place.at('parallel').inFile)) {
    state.type ??= 'parallel';
    if (state.type !== 'parallel') place.at('parallel').refuse('contradicts "type"; keep one of them');
  }
  // Every region starts, whichever one `initial` names.
  if (state.type === 'parallel') delete state.initial;
}

/** Removes a key, and returns its value unless that asks for nothing. */
function takeUsed(state: Part, key: string): unknown {
  const value = take(state, key);
  return value === false || isEmpty(value) ? undefined : value;
}

/** An output is computed as a final state is entered, or as the machine ends. An activity lasts as long as its state. */
function readOutputAndActivities(state: Part, place: Place, isRoot: boolean): void {
  for (const key of ['output', 'data']) {
    const output = takeUsed(state, key);
    if (output === undefined) continue;
    const when = isRoot ? 'exit' : 'entry';
    state[when] = [...toArray(state[when]), toCallback('output', output, place.at(key), OUTPUT_PROBLEM)];
  }
  const activities = takeUsed(state, 'activities');
  if (activities === undefined) return;
  const invocations = toArray(activities).map((activity, i) => {
    const from = place.at('activities');
    const { type, params } = toCallback('actor', activity, place.keepsCode ? from.at(i) : from, ACTIVITY_PROBLEM);
    return typeof activity === 'string' && !isCode(activity) ? { src: activity } : { src: type, input: params };
  });
  state.invoke = [...toArray(state.invoke), ...invocations];
}

function readBehaviour(source: Source, state: Part, place: Place): void {
  readActionsAt(state, 'entry', rename(state, place, 'onEntry', 'entry'));
  readActionsAt(state, 'exit', rename(state, place, 'onExit', 'exit'));
  readActionsAt(state, 'periodic', place.at('periodic'));
  readDefault(state, place);
  if (isObject(state.initial)) {
    state.initial = readDefault(withoutNotes(state.initial, place.at('initial')), place.at('initial'));
  }
  readTransitionsAt(source, state, 'onDone', place.at('onDone'));
  readOnAndAlways(source, state, place);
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
  // Text can only stand for a context that lives in the program.
  if (root.context === '') delete root.context;
  if (typeof root.context === 'string' && !isCode(root.context)) root.context = `{{${root.context}}}`;
  if (place.keepsCode) {
    // `createFleet` asks for each of these that the machine uses.
    for (const key of Object.keys(ROOT_ADVICE)) delete root[key];
    if (!isCode(root.context) && holdsCode(root.context)) root.context = `{{${JSON.stringify(root.context)}}}`;
  }
  refuseKeys(root, place, ROOT_ADVICE);
  if ((take(root, 'delimiter') ?? '.') !== '.') place.at('delimiter').refuse('is not supported: write paths with dots');
  if ('key' in root) root.id ??= root.key;
  for (const key of ['fields', 'globals']) if (key in root) root[key] = readNumbers(root[key], place.at(key));
  if ('payloads' in root) root.payloads = readNamed(root.payloads, place.at('payloads'), readNumbers);
}

export function readXState(file: Dictionary, top: Place, dialect: Dialect): Part {
  let stateCount = 0;

  function readState(value: unknown, place: Place, keys: readonly string[], siblings?: Dictionary): Part {
    checkLimit(place.inFile, keys.length, MAX_DEPTH, 'levels of nesting');
    place.checkNames(keys.join('.'));
    const state = withoutNotes(value, place);
    dialect.see(state, place);
    if (!siblings) readRoot(state, place);
    // XState 4 repeats the key of a state inside it.
    delete state.key;
    for (const key of ['id', 'initial']) if (typeof state[key] === 'string') place.at(key).checkNames(state[key]);
    readKind(state, place);
    dropLeftovers(state, !siblings);

    const statesPlace = place.at('states');
    const children = namedEntries(state.states ?? {}, statesPlace);
    stateCount += children.length;
    checkLimit(statesPlace.inFile, stateCount, MAX_STATES, 'states');
    const states = (state.states ?? {}) as Dictionary;
    if (siblings && !children.length) dropFromLeaf(state);
    readBehaviour({ dialect, keys, siblings: siblings ?? states }, state, place);
    readOutputAndActivities(state, place, !siblings);
    if ('states' in state) {
      state.states = Object.fromEntries(
        children.map(([key, child]) => [key, readState(child, statesPlace.at(key), [...keys, key], states)]),
      );
    }
    completeStates(state, !siblings, dialect);
    return state;
  }

  const definition = readState(file, top, []);
  dialect.finish();
  dropRepeatedIds(definition);
  return definition;
}
