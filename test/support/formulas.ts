// Random expressions, each as text and as plain JavaScript. The rule on types is written here from the manual, and
// shares no code with the library.
//
// A formula has a `text`, the `rank` of its outermost operator, a `type`, and `value(scope)`. A scope has
// `read(name)`, `write(name, value)` and `random()`, and `inDoubles` where `f32` operands are not to round.

import { createFleet, expr } from 'statefleet';
import { storedIn } from './numbers.js';
import { oneState } from './one-state.js';

const CONSTANTS = ['0', '1', '2', '3', '0.5', '.1', '2.5', '7', '255', '1e-3', '16777217', '4294967296', '1e39'];
const ATOM = 9;
const UNARY = 8;

const ARITHMETIC = {
  '*': [7, (a, b) => a * b],
  '/': [7, (a, b) => a / b],
  '%': [7, (a, b) => a % b],
  '+': [6, (a, b) => a + b],
  '-': [6, (a, b) => a - b],
};
const RELATIONS = {
  '<': [5, (a, b) => a < b],
  '<=': [5, (a, b) => a <= b],
  '>': [5, (a, b) => a > b],
  '>=': [5, (a, b) => a >= b],
  '==': [4, (a, b) => a === b],
  '===': [4, (a, b) => a === b],
  '!=': [4, (a, b) => a !== b],
  '!==': [4, (a, b) => a !== b],
};

/** `scalar` is the type of constants, truth values, `dt` and `payload`. */
function commonType(parts) {
  const types = parts.map(({ type }) => type).filter((type) => type !== 'scalar');
  if (!types.length) return 'scalar';
  return types.every((type) => type === 'f32') ? 'f32' : 'f64';
}

const inDoubles = (scope, is) => Object.create(scope, { inDoubles: { value: is } });
const held = (scope, type, value) => (type === 'f32' && !scope.inDoubles ? Math.fround(value) : Number(value));
const within = (rank, part) => (part.rank < rank ? `(${part.text})` : part.text);

export const isTrue = (formula, scope) => (formula.holds ? formula.holds(scope) : !!formula.value(scope));

function applied(text, rank, parts, compute, isTruth = false) {
  const type = commonType(parts);
  const value = (scope) => held(scope, type, compute(...parts.map((part) => held(scope, type, part.value(scope)))));
  return { text, rank, type: isTruth ? 'scalar' : type, value };
}

function infix(operator, a, b, names) {
  const [rank, compute] = ARITHMETIC[operator] ?? RELATIONS[operator];
  const text = `${within(rank, a)} ${operator} ${within(rank + 1, b)}`;
  const formula = applied(text, rank, [a, b], compute, operator in RELATIONS);
  if (!(operator in RELATIONS)) return formula;
  const words = text.match(/[a-z][\w.]*/gi) ?? [];
  const isTimed =
    words.includes('payload') && words.some((word) => names[word] === 'f64' && !/^(id|event\..*)$/.test(word));
  return { ...formula, value: (scope) => formula.value(inDoubles(scope, isTimed)) };
}

function logical(operator, a, b) {
  const [rank, join] = operator === '&&' ? [3, (x, y) => x() && y()] : [2, (x, y) => x() || y()];
  const type = commonType([a, b]);
  const joined = (ask) => join(...[a, b].map((part) => () => ask(part)));
  return {
    text: `${within(rank, a)} ${operator} ${within(rank + 1, b)}`,
    rank,
    type,
    value: (scope) =>
      held(
        scope,
        type,
        joined((part) => part.value(scope)),
      ),
    holds: (scope) => joined((part) => isTrue(part, scope)),
  };
}

function conditional(test, yes, no) {
  const type = commonType([yes, no]);
  const value = (scope) => held(scope, type, (isTrue(test, scope) ? yes : no).value(scope));
  return { text: `${within(2, test)} ? ${yes.text} : ${no.text}`, rank: 1, type, value };
}

const call = (name, parts) => `${name}(${parts.map(({ text }) => text).join(', ')})`;
const atom = (text, type, value) => ({ text, rank: ATOM, type, value });

/** `names` has the type of each name that may be read. */
export function formulasOver({ odds, pick, several }, names, { draws = true, constants = CONSTANTS } = {}) {
  const named = (name) => atom(name, names[name], (scope) => scope.read(name));
  const literal = (text) => atom(text, 'scalar', () => (text === 'true' ? 1 : Number(text) || 0));
  const drawn = () => atom('random()', 'f64', (scope) => scope.random());
  const singles = Object.keys(names).filter((name) => ['f32', 'scalar'].includes(names[name]));

  function leaf() {
    if (draws && odds(0.1)) return drawn();
    if (odds(0.3)) return literal(odds(0.1) ? pick(['true', 'false']) : pick(constants));
    return named(pick(odds(0.4) ? singles : Object.keys(names)));
  }

  function number(depth) {
    if (depth <= 0 || odds(0.1)) return leaf();
    const inner = () => number(depth - 1);
    const ofMath = (name, parts) => applied(call(odds(0.3) ? `Math.${name}` : name, parts), ATOM, parts, Math[name]);
    const clamp = (parts) =>
      applied(call('clamp', parts), ATOM, parts, (x, low, high) => Math.min(Math.max(x, low), high));
    const signed = (sign, part) => applied(sign + within(ATOM, part), UNARY, [part], (x) => (sign === '-' ? -x : x));
    const uniform = (low, high) =>
      atom(call('uniform', [low, high]), 'f64', (scope) => {
        const from = low.value(scope);
        return from + (high.value(scope) - from) * scope.random();
      });
    if (odds(0.45)) return infix(pick([...'++--**/%']), inner(), inner());
    return pick([
      () => ofMath(pick(['abs', 'floor', 'ceil', 'round', 'sqrt']), [inner()]),
      () => ofMath(pick(['min', 'max']), several(1, 3, inner)),
      () => clamp(several(3, 3, inner)),
      () => signed(pick([...'--+']), inner()),
      () => conditional(condition(depth - 1), inner(), inner()),
      () => logical(pick(['&&', '||']), inner(), inner()),
      () => condition(depth),
      () => (draws ? uniform(inner(), inner()) : inner()),
    ])();
  }

  function condition(depth) {
    if (depth > 0 && odds(0.3)) return logical(pick(['&&', '||']), condition(depth - 1), condition(depth - 1));
    if (draws && odds(0.15)) return infix('<', drawn(), literal(pick(['0.3', '0.5', '0.9', '0', '1', '2'])), names);
    if (odds(0.8)) return infix(pick(Object.keys(RELATIONS)), number(depth - 1), number(depth - 1), names);
    const part = odds(0.5) ? number(depth - 1) : condition(depth - 1);
    if (odds(0.3)) return part;
    return { ...atom(`!${within(UNARY, part)}`, 'scalar', (scope) => +!isTrue(part, scope)), rank: UNARY };
  }

  function statement(field, depth) {
    const operator = pick(['', '', '', '', '', ...'++-*/', '++', '--']);
    const operand = operator.length > 1 ? literal('1') : number(depth);
    const { value } = operator ? infix(operator[0], named(field), operand) : operand;
    const text =
      operator.length > 1 ? pick([field + operator, operator + field]) : `${field} ${operator}= ${operand.text}`;
    const run = (scope) => {
      const result = value(inDoubles(scope, names[field] === 'f64'));
      if (!Number.isNaN(result)) scope.write(field, storedIn(names[field], result));
    };
    return { text, run };
  }

  /** One assignment to each of the fields. It has `text` and `run(scope)`. */
  function action(fields, depth) {
    const statements = fields.map((field) => statement(field, depth));
    const run = (scope) => {
      for (const one of statements) one.run(scope);
    };
    return { text: statements.map(({ text }) => text).join('; '), run };
  }

  return { number, condition, action };
}

/** Returns a function that gives, for an id, a function that gives that id's draws in turn. */
export function drawStreams(size, seed) {
  const machine = oneState({ fields: { r: 'f64' }, on: { draw: { actions: expr('r = random()') } } });
  const fleet = createFleet(machine, { size, seed, backend: 'js', capacity: size });
  const rounds = [];
  function drawAt(id, count) {
    while (rounds.length <= count) {
      fleet.broadcast('draw');
      rounds.push(fleet.fields.r.slice());
    }
    return rounds[count][id];
  }
  return (id) => {
    let count = 0;
    return () => drawAt(id, count++);
  };
}
