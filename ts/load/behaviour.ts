// Guards, actions and invocations, as XState 4, XState 5 and Stately write them.

import { expect } from '../chart/check.js';
import { isInternal } from '../chart/events.js';
import { COUNTERPARTS } from '../chart/xstate.js';
import { BUILT_IN_PREFIX, cancel, type RaiseOptions, raise } from '../definition/builtins.js';
import { show } from '../errors.js';
import { isCode, isObject } from '../values.js';
import { checkPassedData, holdsCode, toCallback } from './code.js';
import { type Part, refuseKeys, rename, splitType, take, withoutNotes } from './keys.js';
import type { Place } from './place.js';

const ASSIGN_ADVICE =
  'declare numbers under "fields" and change them with statefleet.set or statefleet.add, or name an action that ' +
  'writes to fleet.context(id)';

const LOST_FUNCTION = 'which is what JSON.stringify leaves of a function: write a name here';

const INVOKE_ADVICE = {
  autoForward: 'an invoked function receives no events; call it from an action',
  forward: 'an invoked function receives no events; call it from an action',
  onSnapshot: 'an invoked function reports only its result; have it call fleet.send',
};

/** `{ type, params }` from a name or an object. XState 4 has the parameters beside `type`. */
function readCall(value: unknown, place: Place): { type: string; params?: unknown } {
  if (typeof value === 'string') return { type: value };
  expect(isObject(value), place.inFile, 'a name, or an object with a "type"', value);
  const [written, rest] = splitType(value as Part, place);
  // XState 4 serialises a named guard under `name`.
  const type = written === 'xstate.guard' ? (take(rest, 'name') ?? written) : written;
  expect(typeof type === 'string', place.at('type').inFile, 'a name', type);
  const params = take(rest, 'params');
  const keys = Object.keys(rest);
  if (!keys.length) return params === undefined ? { type: type as string } : { type: type as string, params };
  const clash = params === undefined ? undefined : keys.find((key) => !isObject(params) || Object.hasOwn(params, key));
  if (clash !== undefined) place.at(clash).refuse('clashes with "params"; move it in there');
  return { type: type as string, params: { ...(params as Part), ...rest } };
}

/** A weight or a delay: a built-in, or else left for `defineMachine` to judge. */
export function readAmount(value: unknown, place: Place): unknown {
  return isObject(value) ? readCall(value, place) : value;
}

/** Reads the guards and actions inside a built-in, and leaves the rest to `defineMachine`. */
function readBuiltIn(type: string, params: Part, place: Place): unknown {
  const read = { ...params };
  for (const key of ['guard', 'guards', 'actions', 'otherwise']) {
    if (!(key in read)) continue;
    // The checker reports what is inside a built-in directly below it.
    const inner = place.at('params').at(key);
    const readItem = key.startsWith('guard') ? readGuard : readAction;
    read[key] = inner.each(read[key], readItem);
    if (key === 'guards' && Array.isArray(read[key])) {
      read[key].forEach((_, i) => void inner.at(i).movedTo(place.at(i)));
    }
  }
  place.checkNames(read.state);
  return { type, params: read };
}

/** The parameters of those of XState's own actions that can survive serialising whole. */
const PORTABLE = new Map([
  ['xstate.raise', ['event', 'delay', 'id']],
  ['xstate.send', ['event', 'delay', 'id']],
  ['xstate.cancel', ['sendId']],
  ['xstate.log', ['label', 'expr', 'value']],
]);

/** The built-in that does the same, if there is one. */
function translateAction(type: string, written: Part, place: Place): unknown {
  const params = withoutNotes(written, place);
  if (Object.entries(params).some(([key, value]) => !PORTABLE.get(type)?.includes(key) || holdsCode(value))) return;
  const { event, delay, id, sendId, label, expr, value } = params;
  if (event !== undefined) {
    const [name, data] = isObject(event) ? splitType(event, place) : [event, {}];
    // An editor exports an action whose event has yet to be chosen.
    if (Object.keys(data).length || name === undefined || name === '') return;
    const immediate = type === 'xstate.send' ? { external: true } : {};
    const options = delay === undefined ? immediate : { delay, ...(id === undefined ? {} : { id }) };
    return raise(name as string, options as RaiseOptions);
  }
  if (sendId !== undefined) return cancel(sendId as string);
  const text = expr ?? value;
  if (typeof text !== 'string') return;
  return { type: `${BUILT_IN_PREFIX}log`, params: label === undefined ? { text } : { label, text } };
}

function whyNotAction(type: string, { event }: Part): string {
  if (type === 'xstate.assign') return `a serialised xstate.assign cannot run: ${ASSIGN_ADVICE}`;
  if (type === 'xstate.raise' && isObject(event) && Object.keys(event).length > 1) {
    return 'a raised event carries no data: name an action that calls fleet.send';
  }
  const builtIn = COUNTERPARTS[type] ? `use ${BUILT_IN_PREFIX}${COUNTERPARTS[type]}, or ` : '';
  return `this serialised ${type} cannot run: ${builtIn}name an action here, and implement it in createFleet`;
}

function whyNotGuard(type: string): string {
  return `a serialised ${type} cannot run: name a guard here, or use statefleet.stateIn, .and, .or or .not`;
}

const reader =
  (kind: 'action' | 'guard') =>
  (value: unknown, place: Place): unknown => {
    if (value === null) return toCallback(kind, value, place, `is null, ${LOST_FUNCTION}`);
    // Without the option, code in double braces is a name like any other.
    if (place.keepsCode && isCode(value)) return toCallback(kind, value, place, 'is code');
    const inline = isObject(value) && value.type === undefined && Object.values(value).find(isCode);
    if (inline) return toCallback(kind, inline, place, 'is code: write a name here');
    const call = readCall(value, place);
    const { type } = call;
    const params = isObject(call.params) ? call.params : undefined;
    if (isInternal(type)) {
      const builtIn = kind === 'action' ? translateAction(type, params ?? {}, place) : undefined;
      const problem = (kind === 'action' ? whyNotAction : whyNotGuard)(type, params ?? {});
      return builtIn ?? toCallback(type.replace(/^(xstate\.|statefleet\.)+/, ''), value, place, problem);
    }
    if (type.startsWith(BUILT_IN_PREFIX) && params) return readBuiltIn(type, params, place);
    checkPassedData(call.params, place);
    return typeof value === 'string' ? value : call;
  };

export const readGuard = reader('guard');
const readAction = reader('action');

/** Replaces the actions under a key, if it is there. */
export function readActionsAt(part: Part, key: string, place: Place): void {
  if (key in part) part[key] = place.each(part[key], readAction);
}

/** Makes `src` a name, where it is a machine, code, or lost. An `input` that the file gives goes beside the source. */
function replaceSource(invoke: Part, place: Place, problem: string): void {
  const { type, params } = toCallback('actor', invoke.src ?? null, place, problem);
  invoke.src = type;
  invoke.input = 'input' in invoke ? { ...params, input: invoke.input } : params;
}

/** An invocation, all but its transitions. */
export function readInvocation(value: unknown, place: Place): Part {
  const isBare = place.keepsCode && (isCode(value) || (isObject(value) && 'states' in value));
  const invoke: Part = isBare ? { src: value } : withoutNotes(value, place);
  refuseKeys(invoke, place, INVOKE_ADVICE);
  // A system id only serves actions that address an actor, and those are left to callbacks.
  delete invoke.systemId;
  rename(invoke, place, 'data', 'input');
  const { src } = invoke;
  const source = place.at('src');
  if (src === undefined) replaceSource(invoke, source, `is missing, ${LOST_FUNCTION}`);
  else if (place.keepsCode && isCode(src)) replaceSource(invoke, source, 'is code');
  else if (isObject(src) && 'states' in src) {
    replaceSource(invoke, source, 'a machine cannot be invoked: nest its states here, or name a function');
  } else if (isObject(src) && src.type === undefined) {
    replaceSource(invoke, source, 'has no "type": name a function');
  } else if (isObject(src)) {
    const [type, rest] = splitType(src, source);
    invoke.src = type;
    const [first] = Object.keys(rest);
    if (first !== undefined && 'input' in invoke) source.refuse(`move ${show(first)} into "input"`);
    if (first !== undefined) invoke.input = rest;
  }
  checkPassedData(invoke.input, place);
  return invoke;
}
