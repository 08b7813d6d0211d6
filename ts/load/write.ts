// A definition as JSON text. Whatever would not read back the same is refused.

import { buildChart } from '../chart/build.js';
import { checkLimit, join, refuse } from '../chart/check.js';
import type { MachineDefinition } from '../definition/shape.js';
import { show } from '../errors.js';
import { useExpressions } from '../expr/index.js';
import { useMessages } from '../links/actions.js';
import { MAX_FILE_BYTES, MAX_JSON_DEPTH, MAX_JSON_VALUES } from '../text/limits.js';
import { type Dictionary, isName, isObject } from '../values.js';
import { isComment, isOldEvent, isOwnTimer } from './keys.js';
import { fromJSON } from './read.js';

/** A machine is told by its `definition`, a key that no definition may have. */
type Storable = MachineDefinition | { readonly definition: MachineDefinition };

const mapValues = (object: unknown, map: (value: unknown, key: string) => unknown): Dictionary =>
  Object.fromEntries(Object.entries(object as Dictionary).map(([key, value]) => [key, map(value, key)]));

/** The long form, with a key that only XState 5 has: no reader takes it for a comment or for XState 4. */
function spellOut(transition: unknown): Dictionary {
  const long = isName(transition) ? { target: transition } : (transition as Dictionary);
  return { ...long, reenter: long.reenter ?? false };
}

function clarifyTransitions(transitions: unknown, key: string): unknown {
  // JSON has no `undefined`, and leaving the key out would lift the ban on the event.
  if (transitions === undefined || transitions === null) return null;
  if (!isComment(key, transitions) && !isOldEvent(key)) return transitions;
  return Array.isArray(transitions) ? transitions.map(spellOut) : spellOut(transitions);
}

function clarifyNumbers(numbers: unknown): unknown {
  return numbers && mapValues(numbers, (field, name) => (isComment(name, field) ? { type: field } : field));
}

/** Rewrites the few spellings that mean one thing to `defineMachine` and another in a file. */
function clarify(value: unknown): Dictionary {
  const state = { ...(value as Dictionary) };
  const { on, after, states, payloads } = state;
  if (Array.isArray(on)) state.on = on.map((item) => (isOldEvent(item.event) ? spellOut(item) : item));
  else if (on) state.on = mapValues(on, clarifyTransitions);
  if (Array.isArray(after)) state.after = after.some(isOwnTimer) ? after : after.map(spellOut);
  else if (after) state.after = mapValues(after, clarifyTransitions);
  if (states) state.states = mapValues(states, clarify);
  for (const key of ['fields', 'globals']) if (state[key]) state[key] = clarifyNumbers(state[key]);
  if (payloads) state.payloads = mapValues(payloads, (values) => clarifyNumbers(values ?? {}));
  return state;
}

function describe(value: unknown): string {
  return isObject(value) ? `an instance of ${value.constructor?.name ?? 'a class'}` : show(value);
}

function stringify(definition: Dictionary): string {
  const pieces: string[] = [];
  const ancestors = new Set<unknown>();
  const seenInContext = new Set<unknown>();
  let characters = 0;
  let valueCount = 0;

  function emit(piece: string): void {
    characters += piece.length;
    checkLimit('', characters, MAX_FILE_BYTES, 'characters in a file');
    pieces.push(piece);
  }

  function writeContainer(value: object, at: string, indent: string, inContext: boolean): void {
    if (ancestors.has(value)) refuse(at, 'contains itself, which JSON cannot express');
    // An entity's copy of the context keeps one object in two places as one. Read from a file, it would be two.
    if (inContext && seenInContext.has(value)) {
      refuse(at, 'is in the context twice, which JSON cannot express; copy it');
    }
    if (inContext) seenInContext.add(value);
    checkLimit(at, ancestors.add(value).size, MAX_JSON_DEPTH, 'levels of nesting');
    const isArray = Array.isArray(value);
    const entries = isArray
      ? Array.from(value, (item, i): [string, unknown] => [`[${i}]`, item])
      : Object.entries(value).filter(([, item]) => inContext || item !== undefined);
    emit(isArray ? '[' : '{');
    entries.forEach(([key, item], i) => {
      emit(`${i ? ',' : ''}\n${indent}  ${isArray ? '' : `${JSON.stringify(key)}: `}`);
      write(item, isArray ? at + key : join(at, key), `${indent}  `, inContext || (!indent && key === 'context'));
    });
    emit(`${entries.length ? `\n${indent}` : ''}${isArray ? ']' : '}'}`);
    ancestors.delete(value);
  }

  function write(value: unknown, at: string, indent: string, inContext: boolean): void {
    checkLimit('', ++valueCount, MAX_JSON_VALUES, 'values in a file');
    if (typeof value === 'function') {
      const advice = inContext ? 'use plain data' : 'give it a name and pass it to createFleet';
      refuse(at, `an inline function cannot be written as JSON; ${advice}`);
    }
    // A plain object of any realm has no prototype above its own.
    const isPlain = isObject(value) && !Object.getPrototypeOf(Object.getPrototypeOf(value) ?? Object.prototype);
    if (isPlain || Array.isArray(value)) writeContainer(value as object, at, indent, inContext);
    else if (Object.is(value, -0)) emit('-0');
    else if (value === null || typeof value === 'string' || typeof value === 'boolean' || Number.isFinite(value)) {
      emit(JSON.stringify(value));
    } else refuse(at, `${describe(value)} cannot be written as JSON; use text, a finite number, null or plain data`);
  }

  write(definition, '', '', false);
  return `${pieces.join('')}\n`;
}

/** A machine or a definition as JSON text that `fromJSON` reads back the same. Inline functions are refused. */
export function toJSON(machine: Storable): string {
  const definition = isObject(machine) && 'definition' in machine ? machine.definition : machine;
  useExpressions();
  useMessages();
  buildChart(definition);
  const text = stringify(clarify(definition));
  // Files have limits that definitions do not. Saving is the time to learn that one is passed.
  fromJSON(text);
  return text;
}
