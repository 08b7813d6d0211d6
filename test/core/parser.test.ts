// A text means what it means in JavaScript, or is refused. STATEFLEET_TEXTS sets how many texts are tried.

import { createInstance, expr, StatefleetError } from 'statefleet';
import { describe, expect, test } from 'vitest';
import { createRandom } from '../differential/random.js';
import { expectError, onBothSnugly } from '../support/backends.js';
import { countOf } from '../support/counts.js';
import { formulasOver } from '../support/formulas.js';
import { oneState } from '../support/one-state.js';

const TEXTS = Number(import.meta.env.STATEFLEET_TEXTS ?? countOf(2000, 6000));
const START = { a: 3, b: -0.75, e1: 7, é: 0, speed: 11 };
const fields = Object.fromEntries(Object.entries(START).map(([name, initial]) => [name, { type: 'f64', initial }]));
const machineOf = (go, more) => oneState({ fields, payloads: { go: { n: 'f64' } }, on: { go }, ...more });
const valuesOf = (fleet, id = 0) => Object.keys(START).map((name) => fleet.fields[name][id]);

const TOKENS = [
  ...'+-*/%<>!?:(),.;=[]{}&|^~\'"`\\#@ \n\t\r\u00a0\u2028\u200d😀_$0159eExn',
  ...'a b é e1 id event event.n Math Math. max min( abs( true false null this NaN Infinity typeof in new () ?. ??'.split(
    ' ',
  ),
  ...'++ -- ** && || == === != <= >= << >>> += **= &&= => // /* */ ... 1. .5 1e3 1e+ 0x1f 1_0 08 00 1n 1.2.3'.split(
    ' ',
  ),
];

function generateText(random, isGuard) {
  const names = { a: 'f64', b: 'f64', e1: 'f64', é: 'f64', id: 'scalar', 'event.n': 'f64' };
  const { condition, action } = formulasOver(random, names, { draws: false });
  if (random.odds(0.3)) return (isGuard ? '' : 'a=') + random.several(1, 6, () => random.pick(TOKENS)).join('');
  let { text } = isGuard ? condition(2) : action(['a', 'é'].slice(random.between(0, 1)), random.between(0, 2));
  if (random.odds(0.5)) text = text.replaceAll(' ', '');
  for (let edits = random.between(0, 2); edits > 0; edits--) {
    const at = random.between(0, text.length);
    text = text.slice(0, at) + (random.odds(0.7) ? random.pick(TOKENS) : '') + text.slice(at + random.between(0, 1));
  }
  return text;
}

/** The fields after JavaScript has run the text, with the two departures: `===` is `==`, and NaN is not stored. */
function inJavaScript(text) {
  const { min, max, abs, floor, ceil, round, sqrt } = Math;
  const functions = { min, max, abs, floor, ceil, round, sqrt, clamp: (x, low, high) => min(max(x, low), high) };
  const names = { ...START, ...functions, Math: functions, id: 0, event: { n: 5 } };
  const set = (_, name, value) => Number.isNaN(value) || Reflect.set(names, name, +value);
  const body = text.replace(/([=!])==/g, '$1= ');
  try {
    new Function('scope', `with (scope) (() => { 'use strict'; ${body}\n})()`)(new Proxy(names, { set }));
  } catch (error) {
    return String(error);
  }
  return Object.keys(START).map((name) => names[name]);
}

test('a text gives what JavaScript gives, or is refused with its place', () => {
  const problems = [];
  let accepted = 0;
  for (let seed = 0; seed < TEXTS; seed++) {
    const isGuard = seed % 3 === 0;
    const text = generateText(createRandom(seed), isGuard);
    let machine;
    try {
      machine = machineOf(isGuard ? { guard: expr(text), actions: expr('a = 99') } : { actions: expr(text) });
    } catch (error) {
      const column = Number(/^on\.go\.(?:guard|actions): column (\d+) of /.exec(error.message)?.[1]);
      const isClear = error instanceof StatefleetError && error.code === 'INVALID_DEFINITION';
      if (!isClear || !(column >= 1 && column <= text.length + 1)) problems.push([text, String(error)]);
      continue;
    }
    accepted++;
    const instance = createInstance(machine);
    instance.send('go', { n: 5 });
    const expected = inJavaScript(isGuard ? `if (${text}) a = 99` : text);
    const actual = valuesOf(instance);
    if (!actual.every((value, i) => Object.is(value, expected[i]))) problems.push([text, `${actual}, not ${expected}`]);
  }
  expect(problems.slice(0, 30).map((problem) => JSON.stringify(problem))).toEqual([]);
  expect(accepted).toBeGreaterThan(TEXTS / 5);
  expect(accepted).toBeLessThan(TEXTS * 0.8);
});

describe('a refusal has the path, the column and the way out', () => {
  test.each([
    ['a = 1 + sped', 9, 'did you mean "speed"'],
    ['a = 1; sped = 2', 8, 'did you mean "speed"'],
    ['a = flor(b)', 5, 'did you mean "floor"'],
    ['a = Math.flor(b)', 10, 'did you mean "floor"'],
    ['a = event.m', 11, 'did you mean "n"'],
    ['a = 1e1 + e', 11, 'unknown name "e"'],
    ['a = event.n + n', 15, 'unknown name "n"'],
    ['a = max', 5, 'call it'],
    ['a = clamp(b, 1)', 5, 'takes 3 arguments, got 2'],
    ['a = b ** 2', 7, 'no operator **'],
    ['a = b && a & 1', 12, 'no operator &'],
    ['a = b = 1', 7, 'whole statement'],
    ['a = 010', 5, 'cannot start with 0'],
    ['a = "1"', 5, 'not a number'],
    ['a = (b', 7, 'unclosed'],
    ['a = max(a b, 1,)', 1, ''],
    ['a = max((a, b))', 1, ''],
    ['a\n++', 1, 'expected an assignment'],
    ['a = 3()', 6, 'in the parentheses'],
    ['a = .e1', 5, 'not a number'],
    ['id = 1', 1, 'cannot be assigned'],
    ['a + 1', 1, 'expected an assignment'],
    ['', 1, 'expected an assignment'],
  ])('%j', (text, column, advice) => {
    const place = `on.go.actions: column ${advice ? `${column} ` : ''}`;
    expectError(() => machineOf({ actions: expr(text) }), 'INVALID_DEFINITION', place, advice);
  });

  test.each([undefined, 5, null, ['a']])('a text that is %j', (text) => {
    expectError(() => machineOf({ guard: expr(text) }), 'INVALID_DEFINITION', 'on.go.guard', 'a string');
  });
});

const nest = (open, close) => (count) => `${open.repeat(count)}b${close.repeat(count)}`;
const NESTINGS = {
  signs: nest('- ', ''),
  negations: nest('!', ''),
  calls: nest('abs(', ')'),
  sums: nest('a*b+(', ')'),
  choices: nest('é?1:', ''),
  alternatives: nest('é||(', ')'),
  roundings: nest('round(', ')'),
};
const CHAINS = {
  sum: nest('', '+a'),
  conjunction: nest('', '&&a'),
  remainders: nest('', '%a'),
  arguments: (count) => `max(b${',a'.repeat(count)})`,
};

onBothSnugly('the limits of an expression', (createFleet) => {
  function expectToRun(text) {
    const fleet = createFleet(machineOf({ actions: expr(text) }), { size: 70 });
    fleet.broadcast('go', { n: 5 });
    expect(valuesOf(fleet, 69)).toEqual(inJavaScript(text));
  }
  const expectOver = (text, limit) =>
    expectError(() => machineOf({ actions: expr(text) }), 'LIMIT_EXCEEDED', 'on.go.actions', limit);

  test('4,096 characters', () => {
    expectToRun('a = b'.padEnd(4096));
    expectToRun('a++;'.repeat(1024));
    expectOver('a = b'.padEnd(4097), '4096 characters');
    expectOver('('.repeat(1e6), '4096 characters');
  });

  test.each(Object.keys(NESTINGS))('32 levels of %s', (name) => {
    expectToRun(`a = ${NESTINGS[name](31)}`);
    expectOver(`a = ${NESTINGS[name](33)}`, '32 levels');
    expectOver(`a = ${NESTINGS[name](500)}`, '32 levels');
  });

  test.each(Object.keys(CHAINS))('a long %s is not deep', (name) => {
    expectToRun(`a = ${CHAINS[name](240)}`);
    expectOver(`a = ${CHAINS[name](1300)}`, '32 levels');
  });

  test('parentheses are refused at the same depth on every host', () => {
    expectToRun(`a = ${nest('(', ')')(32)}`);
    for (const count of [33, 2000]) expectOver(`a = ${nest('(', ')')(count)}`, '32 levels');
    expectOver(`a = ${'!'.repeat(4000)}b`, '32 levels');
  });

  test('functions that use their argument several times nest as deep as others', () => {
    const fleet = createFleet(machineOf({ actions: expr(`a = ${nest('log(exp(', '))')(16)}`) }), { size: 70 });
    fleet.broadcast('go', { n: 5 });
    expect(fleet.fields.a[69]).toBeCloseTo(START.b, 12);
  });
});

onBothSnugly('names in an expression', (createFleet) => {
  test.each('id now dt payload event Math max constructor __proto__ toString $ 速度 𝒳 this null true'.split(' '))(
    'a field can be called %s',
    (name) => {
      const go = { actions: expr(`${name} += 2; ${name} = max(${name} * ${name}, 1)`) };
      const fleet = createFleet(oneState({ fields: { [name]: 'u8' }, on: { go } }), { size: 3 });
      fleet.broadcast('go');
      expect([...fleet.fields[name]]).toEqual([4, 4, 4]);
    },
  );
});
