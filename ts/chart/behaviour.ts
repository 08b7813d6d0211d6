// Guards, actions and delays.

import { ADD, PAYLOAD_COLUMN } from '../../assembly/instructions.js';
import { BUILT_IN_PREFIX, payload } from '../definition/builtins.js';
import { unknownName } from '../errors.js';
import { needGlobals } from '../host.js';
import { MAX_DEPTH } from '../limits.js';
import { type Dictionary, isDuration, isName, isObject } from '../values.js';
import { checkLimit, expect, readEach, readFlag, readObject, readString, refuse } from './check.js';
import { isInternal, isWildcard } from './events.js';
import { constantFits, fits } from './fields.js';
import { joinAll } from './joins.js';
import { expressionText, readLanguage } from './language.js';
import { checkRef, readMessage } from './links.js';
import {
  type Action,
  type Call,
  type Comparison,
  type Delay,
  type Field,
  type Formula,
  type Guard,
  type Operand,
  PAYLOAD,
  statesAskedBy,
  termOf,
} from './model.js';
import { findStates } from './paths.js';
import { assignmentOf } from './stores.js';
import { arithmetic, cast, chanceOf, compare, constant, load, negation, type Term } from './terms.js';
import type { Vocabulary } from './vocabulary.js';

/** The parameters of a built-in, and the way to read them. */
type BuiltInReader<T> = readonly [
  keys: readonly string[],
  read: (names: Vocabulary, params: Dictionary, at: string, depth: number) => T,
];

function readOperand(names: Vocabulary, value: unknown, at: string): Operand {
  if (typeof value === 'string') return names.number(value, at);
  if (isObject(value) && value.type === payload.type) return PAYLOAD;
  expect(fits('f64', value), at, 'a number, a field or `payload`', value);
  return value as number;
}

function termFor(operand: Operand): Term {
  if (typeof operand === 'number') return constant(operand);
  return operand === PAYLOAD ? load(PAYLOAD_COLUMN, 'weak') : load(operand.column, operand.type);
}

/** A delay, a weight, or a value of a message. */
export function readFormula(names: Vocabulary, value: unknown, at: string): Formula {
  const text = expressionText(value, at);
  const operand = text === undefined ? readOperand(names, value, at) : 0;
  const term = text === undefined ? termFor(operand) : readLanguage(at).readValue(names, text, at);
  return {
    kind: 'formula',
    text: text ?? String((operand as Field).name ?? operand),
    term: names.term(cast(term, 'f64'), at),
  };
}

export function readDelay(names: Vocabulary, value: unknown, at: string): Delay {
  if (expressionText(value, at) !== undefined) return readFormula(names, value, at);
  expect(isName(value), at, 'milliseconds, a field, an expression or the name of a delay', value);
  if (typeof value === 'string' && (!value.trim() || Number.isNaN(Number(value)))) {
    if (names.numbers.has(value)) return readFormula(names, value, at);
    const text = names.expressions.get(`delays ${value}`);
    if (text === undefined) return names.callback('delays', value, at);
    return readFormula(names, { type: `${BUILT_IN_PREFIX}expr`, params: { text } }, `delays.${value}`);
  }
  expect(isDuration(Number(value)), at, 'a finite delay of 0 ms or more', value);
  return Number(value);
}

const comparison = (comparison: Comparison): BuiltInReader<Guard> => [
  ['field', 'value'],
  (names, params, at) => {
    const field = names.number(params.field, at);
    const operand = readOperand(names, params.value, at);
    return { kind: 'compare', comparison, field, operand, term: compare(comparison, termFor(field), termFor(operand)) };
  },
];

const junction = (kind: 'and' | 'or'): BuiltInReader<Guard> => [
  ['guards'],
  (names, params, at, depth) => {
    expect(Array.isArray(params.guards), at, 'an array of guards', params.guards);
    const guards = readEach(params.guards, at, (guard, at) => readGuard(names, guard, at, depth));
    const terms = guards.map(termOf) as Term[];
    const isJoined = terms.every((term) => term && term.height < MAX_JOINED_HEIGHT);
    return { kind, guards, term: isJoined ? joinAll(kind, terms) : undefined };
  },
];

/** Guards nested deeper are asked one by one, so that no term runs out of registers. */
const MAX_JOINED_HEIGHT = 24;

const GUARDS: Readonly<Record<string, BuiltInReader<Guard>>> = {
  lt: comparison('lt'),
  lte: comparison('lte'),
  gt: comparison('gt'),
  gte: comparison('gte'),
  eq: comparison('eq'),
  ne: comparison('ne'),
  and: junction('and'),
  or: junction('or'),
  not: [
    ['guard'],
    (names, params, at, depth) => {
      const guard = readGuard(names, params.guard, at, depth);
      const term = termOf(guard);
      return { kind: 'not', guard, term: term && negation(term) };
    },
  ],
  expr: [
    ['text'],
    (names, params, at) => {
      const text = readString(params.text, at);
      return { kind: 'expr', text, name: undefined, term: readLanguage(at).readCondition(names, text, at) };
    },
  ],
  stateIn: [
    ['state'],
    (names, { state }, at) => ({ kind: 'in', states: findStates(names.tree, state, (problem) => refuse(at, problem)) }),
  ],
  chance: [
    ['probability'],
    (names, { probability }, at) => {
      const operand = readOperand(names, probability, at);
      expect(typeof operand !== 'number' || (operand >= 0 && operand <= 1), at, 'a probability from 0 to 1', operand);
      return { kind: 'chance', operand, term: chanceOf(termFor(operand)) };
    },
  ],
};

const assignment = (kind: 'set' | 'add'): BuiltInReader<Action> => [
  ['field', 'value'],
  (names, params, at) => {
    const field = names.field(params.field, at);
    const operand = readOperand(names, params.value, at);
    if (typeof operand === 'number') {
      const exact = constantFits(field.type, operand) || (kind === 'add' && fits(field.type, -operand));
      expect(exact, at, `a number that fits ${field.type}`, operand);
    }
    const value = kind === 'add' ? arithmetic(ADD, termFor(field), termFor(operand)) : termFor(operand);
    if (field.type === 'ref') checkRef(names, value, at);
    return { kind, field, operand, assignments: [assignmentOf(field, value, names.isPeriodic)] };
  },
];

const ACTIONS: Readonly<Record<string, BuiltInReader<Action>>> = {
  set: assignment('set'),
  add: assignment('add'),
  expr: [
    ['text'],
    (names, params, at) => {
      const text = readString(params.text, at);
      return { kind: 'expr', text, name: undefined, assignments: readLanguage(at).readAssignments(names, text, at) };
    },
  ],
  raise: [
    ['event', 'delay', 'id', 'external'],
    (names, params, at) => {
      const event = names.event(names.key(params.event, at), at);
      expect(!isWildcard(event) && !isInternal(event), at, 'an event that can be sent', event);
      names.raisedAt.set(event, at);
      const external = readFlag(params.external, at);
      if (params.delay === undefined) {
        if (params.id !== undefined) refuse(at, 'only an event with a "delay" takes an "id"');
        if (external) names.sentAtOnce.add(event);
        names.raises.push(event);
        return { kind: 'raise', event, external };
      }
      const id = params.id === undefined ? undefined : readString(params.id, at);
      return { kind: 'delay', event, delay: readDelay(names, params.delay, at), id };
    },
  ],
  cancel: [['id'], (_names, { id }, at) => ({ kind: 'cancel', id: readString(id, at) })],
  sendTo: [['link', 'event', 'payload'], (names, params, at) => readMessage('sendTo', names, params, at)],
  spawnInto: [['link', 'fields'], (names, params, at) => readMessage('spawnInto', names, params, at)],
  // The last two carry SCXML's <log> and <if>.
  log: [
    ['label', 'text'],
    (names, params, at) => {
      const callback = names.callback('actions', 'log', at);
      callback.inline ??= (_id, _transition, _payload, entry) => {
        needGlobals('the default "log" action', 'console');
        console.log([entry?.label, entry?.text].filter(Boolean).join(': '));
      };
      return { kind: 'call', callback, params, order: names.size };
    },
  ],
  if: [
    ['guard', 'actions', 'otherwise'],
    (names, params, at, depth) => {
      const guard = readGuard(names, params.guard, at, depth);
      const actions = readActions(names, params.actions, at, depth);
      for (const state of statesAskedBy(guard)) names.watched.add(state);
      return { kind: 'if', guard, actions, otherwise: readActions(names, params.otherwise, at, depth) };
    },
  ],
};

function read<T extends Guard | Action>(
  option: 'guards' | 'actions',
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
    if (!Object.hasOwn(builtIns, name))
      refuse(at, unknownName(`built-in among ${option}`, name, Object.keys(builtIns)));
    const [keys, readParams] = builtIns[name];
    result = readParams(names, readObject(params, `${at}.params`, keys), at, depth + 1);
  } else if (typeof type === 'string' && names.expressions.has(`${option} ${type}`)) {
    const text = names.expressions.get(`${option} ${type}`);
    result = { ...builtIns.expr[1](names, { text }, `${option}.${type}`, depth), name: type };
  } else {
    expect(typeof params !== 'function', `${at}.params`, 'plain data', params);
    result = { kind: 'call', callback: names.callback(option, type, at), params, order: names.size };
  }
  names.uses.add(result.kind);
  names.size++;
  if ('term' in result && result.term) names.term(result.term, at);
  if ('assignments' in result) for (const { term } of result.assignments) names.term(term, at);
  return result;
}

export function readGuard(names: Vocabulary, value: unknown, at: string, depth = 0): Guard {
  return read('guards', GUARDS, names, value, at, depth);
}

export function readActions(names: Vocabulary, value: unknown, at: string, depth = 0): Action[] {
  return readEach(value, at, (action, at) => read('actions', ACTIONS, names, action, at, depth));
}
