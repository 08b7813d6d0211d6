// From ECMAScript to the text of an `expr` with the same value. Whatever might come out differently is given up.

import { MAX_EXPRESSION_DEPTH, MAX_EXPRESSION_LENGTH } from '../limits.js';
import { giveUp, precedenceOf, type Syntax } from './syntax.js';

/** `mixed` is now a number and now a boolean. `carried` is a value of the event, which only its use shows to be a number. */
export type Type = 'number' | 'boolean' | 'mixed' | 'carried';

export interface Value {
  readonly text: string;
  readonly type: Type;
  /** It may be NaN or infinite, short of an overflow, which would make nearly every sum so. */
  readonly isWild?: boolean;
  readonly isRandom?: boolean;
  /** Its value, if that is the same for every entity. */
  readonly constant?: number;
  /** Of its outermost operator, if it has one. */
  readonly precedence?: number;
}

/** What the names in an expression stand for. Each gives up on a name that it has no value for. */
export interface Names {
  /** In any other data model, only what the usual languages agree on is translated. */
  readonly isEcmaScript: boolean;
  variable(name: string): Value;
  eventValue(name: string): Value;
  isActive(question: Extract<Syntax, { kind: 'in' }>): boolean;
}

const CONDITIONAL = 0;
const UNARY = 7;
/** These leave room for what an assignment or a delay wraps around a value. */
const MAX_HEIGHT = MAX_EXPRESSION_DEPTH - 6;
const MAX_LENGTH = MAX_EXPRESSION_LENGTH / 4;

/** By name: the fewest and the most arguments. */
const FUNCTIONS = new Map<string, readonly [number, number]>([
  ...['abs', 'floor', 'ceil', 'round', 'sqrt', 'exp', 'log', 'sign', 'sin', 'cos', 'tan'].map(
    (name) => [`Math.${name}`, [1, 1]] as const,
  ),
  ['Math.pow', [2, 2]],
  ['Math.atan2', [2, 2]],
  ['Math.hypot', [1, 8]],
  ['Math.min', [1, 8]],
  ['Math.max', [1, 8]],
  ['Math.random', [0, 0]],
]);
const CONSTANTS = new Map([
  ['Math.PI', Math.PI],
  ['Math.E', Math.E],
  ['Infinity', Infinity],
  ['NaN', Number.NaN],
]);
const ARITHMETIC: Readonly<Record<string, (a: number, b: number) => number>> = {
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': (a, b) => a * b,
  '/': (a, b) => a / b,
  '%': (a, b) => a % b,
};

function constantOf(value: number | boolean): Value {
  const constant = Number(value);
  if (Number.isFinite(constant)) return { text: String(value), type: typeof value as Type, constant };
  return { text: Number.isNaN(constant) ? '(0 / 0)' : '(1 / 0)', type: 'number', isWild: true };
}

/** The text of a value as the operand of something that binds this tightly. */
export function bracketed({ text, precedence = Infinity }: Value, tightness: number): string {
  return precedence < tightness ? `(${text})` : text;
}

/** A value that is asked for its truth. The event might carry a boolean or a string there as well as a number. */
export function asTruth({ isEcmaScript }: Names, value: Value): Value {
  if (value.type === 'carried') giveUp("does not show that the event's value is a number");
  if (!isEcmaScript && value.type !== 'boolean') giveUp('asks for the truth of a number');
  return value;
}

/** The type of a value that is one of these two. */
export function eitherType(a: Type, b: Type): Type {
  const [first, second] = [a, b].map((type) => (type === 'carried' ? 'number' : type));
  return a === b ? a : first === second ? first : 'mixed';
}

function equality(operator: string, a: Value, b: Value): Partial<Value> {
  const types = [a.type, b.type];
  if (types.includes('carried') && !types.includes('number'))
    giveUp("does not show that the event's value is a number");
  // `==` takes true for 1, as the kernel does. `===` does not.
  if (operator.length < 3 || eitherType(a.type, b.type) !== 'mixed') return {};
  if (types.includes('mixed') || a.isRandom || b.isRandom)
    giveUp('compares strictly what may be a number or a boolean');
  return { ...constantOf(operator === '!=='), precedence: undefined };
}

function binary(names: Names, operator: string, a: Value, b: Value): Value {
  const precedence = precedenceOf(operator);
  const text = `${bracketed(a, precedence)} ${operator} ${bracketed(b, precedence + 1)}`;
  const isWild = a.isWild || b.isWild;
  if (operator === '&&' || operator === '||') {
    return { text, precedence, isWild, type: eitherType(asTruth(names, a).type, asTruth(names, b).type) };
  }
  const divides = operator === '/' || operator === '%';
  const isEquality = /^[=!]=/.test(operator);
  const type = eitherType(a.type, b.type);
  if (!names.isEcmaScript && (divides || type === 'mixed' || (type === 'boolean' && !isEquality))) {
    giveUp(`has a "${operator}" that may mean something else in this data model`);
  }
  const compute = ARITHMETIC[operator];
  if (!compute) return { text, precedence, type: 'boolean', ...(isEquality && equality(operator, a, b)) };
  const constant = a.constant === undefined || b.constant === undefined ? undefined : compute(a.constant, b.constant);
  return { text, precedence, type: 'number', constant, isWild: isWild || (divides && !b.constant) };
}

function unary(names: Names, operator: string, a: Value): Value {
  const text = operator + bracketed(operator === '!' ? asTruth(names, a) : a, UNARY + 1);
  if (operator === '!') return { text, precedence: UNARY, type: 'boolean' };
  const constant = operator === '-' && a.constant !== undefined ? -a.constant : a.constant;
  return { text, precedence: UNARY, type: 'number', constant, isWild: a.isWild };
}

function conditional(names: Names, test: Value, yes: Value, no: Value): Value {
  const text = `${bracketed(asTruth(names, test), CONDITIONAL + 1)} ? ${yes.text} : ${no.text}`;
  const type = eitherType(yes.type, no.type);
  const isCarried = [yes.type, no.type].includes('carried');
  if (isCarried && type === 'mixed') giveUp("mixes the event's value with a boolean");
  return { text, precedence: CONDITIONAL, type: isCarried ? 'carried' : type, isWild: yes.isWild || no.isWild };
}

function call(names: Names, name: string, operands: readonly Value[]): Value {
  const [fewest, most] = (names.isEcmaScript && FUNCTIONS.get(name)) || giveUp(`calls ${name}()`);
  if (operands.length < fewest || operands.length > most) giveUp(`calls ${name}() with ${operands.length} arguments`);
  return {
    text: `${name}(${operands.map(({ text }) => text).join(', ')})`,
    type: 'number',
    isWild: /sqrt|exp|log|pow/.test(name) || operands.some(({ isWild }) => isWild),
    isRandom: name === 'Math.random',
  };
}

function named(names: Names, name: string): Value {
  const constant = names.isEcmaScript ? CONSTANTS.get(name) : undefined;
  if (constant !== undefined) return constantOf(constant);
  const [, carried] = /^_event\.data\.([^.]+)$/.exec(name) ?? [];
  return carried ? names.eventValue(carried) : names.variable(name);
}

export function translate(names: Names, syntax: Syntax, height = 0): Value {
  if (height > MAX_HEIGHT) giveUp('is nested too deeply');
  if (syntax.kind === 'name') return named(names, syntax.name);
  if (syntax.kind === 'in') return { text: String(names.isActive(syntax)), type: 'boolean' };
  if (syntax.kind === 'literal' && syntax.value !== null && typeof syntax.value !== 'string') {
    return constantOf(syntax.value);
  }
  if (syntax.kind !== 'call' && syntax.kind !== 'operation') giveUp('has a value that is not a number or a boolean');
  const operands = syntax.operands.map((operand) => translate(names, operand, height + 1));
  const [a, b, c] = operands;
  let value: Value;
  if (syntax.kind === 'call') value = call(names, syntax.name, operands);
  else if (c) value = conditional(names, a, b, c);
  else value = b ? binary(names, syntax.operator, a, b) : unary(names, syntax.operator, a);
  if (value.text.length > MAX_LENGTH) giveUp('is too long');
  return operands.some(({ isRandom }) => isRandom) ? { ...value, isRandom: true } : value;
}
