// Guards, actions and delays.

import { BUILT_IN_PREFIX, payload } from '../definition/builtins.js';
import { unknownName } from '../errors.js';
import { needGlobals } from '../host.js';
import { MAX_DEPTH } from '../limits.js';
import { type Dictionary, isDuration, isName, isObject } from '../values.js';
import { checkLimit, expect, readEach, readFlag, readObject, readString, refuse } from './check.js';
import { isInternal, isWildcard } from './events.js';
import { fits } from './fields.js';
import { type Action, type Call, type Comparison, type Delay, type Guard, type Operand, PAYLOAD } from './model.js';
import { findStates } from './paths.js';
import type { Vocabulary } from './vocabulary.js';

/** The parameters of a built-in, and the way to read them. */
type BuiltInReader<T> = readonly [
  keys: readonly string[],
  read: (names: Vocabulary, params: Dictionary, at: string, depth: number) => T,
];

function readOperand(names: Vocabulary, value: unknown, at: string): Operand {
  if (typeof value === 'string') return names.field(value, at);
  if (isObject(value) && value.type === payload.type) {
    names.uses.add(PAYLOAD);
    names.payloadReads++;
    return PAYLOAD;
  }
  expect(fits('f64', value), at, 'a number, a field or `payload`', value);
  return value as number;
}

export function readDelay(names: Vocabulary, value: unknown, at: string): Delay {
  expect(isName(value), at, 'milliseconds, a field or the name of a delay', value);
  if (typeof value === 'string' && (!value.trim() || Number.isNaN(Number(value)))) {
    return names.fields.get(value) ?? names.callback('delays', value, at);
  }
  expect(isDuration(Number(value)), at, 'a finite delay of 0 ms or more', value);
  return Number(value);
}

const comparison = (comparison: Comparison): BuiltInReader<Guard> => [
  ['field', 'value'],
  (names, { field, value }, at) => ({
    kind: 'compare',
    comparison,
    field: names.field(field, at),
    operand: readOperand(names, value, at),
  }),
];

const junction = (kind: 'and' | 'or'): BuiltInReader<Guard> => [
  ['guards'],
  (names, { guards }, at, depth) => {
    expect(Array.isArray(guards), at, 'an array of guards', guards);
    return { kind, guards: readEach(guards, at, (guard, at) => readGuard(names, guard, at, depth)) };
  },
];

const GUARDS: Readonly<Record<string, BuiltInReader<Guard>>> = {
  lt: comparison('lt'),
  lte: comparison('lte'),
  gt: comparison('gt'),
  gte: comparison('gte'),
  eq: comparison('eq'),
  ne: comparison('ne'),
  and: junction('and'),
  or: junction('or'),
  not: [['guard'], (names, { guard }, at, depth) => ({ kind: 'not', guard: readGuard(names, guard, at, depth) })],
  stateIn: [
    ['state'],
    (names, { state }, at) => ({ kind: 'in', states: findStates(names.tree, state, (problem) => refuse(at, problem)) }),
  ],
  chance: [
    ['probability'],
    (names, { probability }, at) => {
      const operand = readOperand(names, probability, at);
      expect(typeof operand !== 'number' || (operand >= 0 && operand <= 1), at, 'a probability from 0 to 1', operand);
      return { kind: 'chance', operand };
    },
  ],
};

const assignment = (kind: 'set' | 'add'): BuiltInReader<Action> => [
  ['field', 'value'],
  (names, params, at) => {
    const field = names.field(params.field, at);
    const operand = readOperand(names, params.value, at);
    if (typeof operand === 'number') {
      const exact = fits(field.type, operand) || (kind === 'add' && fits(field.type, -operand));
      expect(exact, at, `a number that fits ${field.type}`, operand);
    }
    return { kind, field, operand };
  },
];

function dependsOnStatesAlone(guard: Guard): boolean {
  if (guard.kind === 'not') return dependsOnStatesAlone(guard.guard);
  return guard.kind === 'in' || ('guards' in guard && guard.guards.every(dependsOnStatesAlone));
}

const ACTIONS: Readonly<Record<string, BuiltInReader<Action>>> = {
  set: assignment('set'),
  add: assignment('add'),
  raise: [
    ['event', 'delay', 'id', 'external'],
    (names, params, at) => {
      const event = names.event(names.key(params.event, at), at);
      expect(!isWildcard(event) && !isInternal(event), at, 'an event that can be sent', event);
      const external = readFlag(params.external, at);
      if (params.delay === undefined) {
        if (params.id !== undefined) refuse(at, 'only an event with a "delay" takes an "id"');
        if (external) names.sentAtOnce.add(event);
        return { kind: 'raise', event, external };
      }
      const id = params.id === undefined ? undefined : readString(params.id, at);
      return { kind: 'delay', event, delay: readDelay(names, params.delay, at), id };
    },
  ],
  cancel: [['id'], (_names, { id }, at) => ({ kind: 'cancel', id: readString(id, at) })],
  // The last two carry SCXML's <log> and <if>.
  log: [
    ['label', 'text'],
    (names, params, at) => {
      const callback = names.callback('actions', 'log', at);
      callback.inline ??= (_id, _transition, _payload, entry) => {
        needGlobals('the default "log" action', 'console');
        console.log([entry?.label, entry?.text].filter(Boolean).join(': '));
      };
      return { kind: 'call', callback, params };
    },
  ],
  if: [
    ['guard', 'actions', 'otherwise'],
    (names, params, at, depth) => {
      const guard = readGuard(names, params.guard, at, depth);
      if (!dependsOnStatesAlone(guard)) refuse(at, 'a condition among actions can only use stateIn');
      const actions = readActions(names, params.actions, at, depth);
      return { kind: 'if', guard, actions, otherwise: readActions(names, params.otherwise, at, depth) };
    },
  ],
};

function read<T extends Guard | Action>(
  group: 'guards' | 'actions',
  builtIns: Readonly<Record<string, BuiltInReader<T>>>,
  names: Vocabulary,
  value: unknown,
  at: string,
  depth: number,
): T | Call {
  checkLimit(at, depth, MAX_DEPTH, 'levels of nesting');
  const { type, params } = isObject(value)
    ? readObject(value, at, ['type', 'params'])
    : { type: value, params: undefined };
  let result: T | Call;
  if (typeof type === 'string' && type.startsWith(BUILT_IN_PREFIX)) {
    const name = type.slice(BUILT_IN_PREFIX.length);
    if (!Object.hasOwn(builtIns, name)) refuse(at, unknownName(`built-in among ${group}`, name, Object.keys(builtIns)));
    const [keys, readParams] = builtIns[name];
    result = readParams(names, readObject(params, `${at}.params`, keys), at, depth + 1);
  } else {
    expect(typeof params !== 'function', `${at}.params`, 'plain data', params);
    result = { kind: 'call', callback: names.callback(group, type, at), params };
  }
  names.uses.add(result.kind);
  return result;
}

export function readGuard(names: Vocabulary, value: unknown, at: string, depth = 0): Guard {
  return read('guards', GUARDS, names, value, at, depth);
}

export function readActions(names: Vocabulary, value: unknown, at: string, depth = 0): Action[] {
  return readEach(value, at, (action, at) => read('actions', ACTIONS, names, action, at, depth));
}
