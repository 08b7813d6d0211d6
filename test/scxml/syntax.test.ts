import { createInstance, defineMachine, expr } from 'statefleet';
import { fromSCXML } from 'statefleet/scxml';
import { expect, test } from 'vitest';
import { expectError } from '../support/backends.js';
import { datamodel, escaped, scxml } from './samples.js';

const chart = (cond, language) =>
  scxml(
    `${datamodel({ n: '2', lt: '1', default: '3' })}
    <state id="a-1"><transition event="e" cond="${escaped(cond)}" target="b"/></state><state id="b"/>`,
    `datamodel="${language}"`,
  );
const passes = (cond, language) => createInstance(defineMachine(fromSCXML(chart(cond, language)))).can('e');

test.each([
  ['n gt 1 and not (n eq 3)', 'jexl', true],
  ['lt lt n', 'jexl', true],
  ['n le 1 or n ne 2', 'jexl', false],
  ['2\u00a0== n', 'ecmascript', true],
  ['default == 0x3;', 'ecmascript', true],
  ['In(a-1) && !In( "b" )', 'ecmascript', true],
  ['Math.abs(Math.sin(Math.PI / n) + Math.cos(0) + Math.tan(0) - 2) < 1e-9', 'ecmascript', true],
  ['Math.abs(Math.atan2(n, n) - Math.PI / 4) < 1e-9 && Math.sign(-n) == -1', 'ecmascript', true],
  ['Math.hypot(3, n * 2) == 5 && Math.pow(n, 3) == 8', 'ecmascript', true],
  ['Math.pow(-n, 0.5) >= 0', 'ecmascript', false],
  ['(n > 1?.5:0) == Math.min(.5, 5.,)', 'ecmascript', true],
])('%s in %s is %s', (cond, language, value) => {
  expect(passes(cond, language)).toBe(value);
});

test.each(['n and n', 'n == 010', 'n ** 2', '~n', 'n = 1', 'n, n', 'n // why', '/n/', 'n[0]', 'typeof n', 'n +'])(
  '%s is code',
  (cond) => expectError(() => passes(cond, 'ecmascript'), 'INVALID_DEFINITION', "{ code: 'callbacks' }"),
);

test('a chain may be longer than the stack is deep', () => {
  expect(passes(`${'In(b) || '.repeat(20_000)}In(a-1)`, 'ecmascript')).toBe(true);
});

test.each(['()', '[]', '! '])('"%s" nests 100 deep, and no more', ([open, close]) => {
  const load = (depth) =>
    fromSCXML(scxml(`${datamodel({ x: `${open.repeat(depth)}1${close.repeat(depth)}` })}<state/>`), {
      code: 'callbacks',
    });
  expect(load(100).initial).toBe('_state1');
  expectError(() => load(101), 'LIMIT_EXCEEDED', '100 levels');
});

test('a literal may have words for keys, escapes, and a string of several lines', () => {
  const body = `<datamodel><data id="o">{ not: [-1, null,], 2: '\\u0041', "s": "a\nb" }</data></datamodel><state/>`;
  expect(fromSCXML(scxml(body, 'datamodel="jexl"')).context).toEqual({ o: { not: [-1, null], 2: 'A', s: 'a\nb' } });
});

test("expr does not learn JEXL's words", () => {
  expect(passes('n gt 1', 'jexl')).toBe(true);
  const definition = { fields: { n: 'f64' }, initial: 'a', states: { a: { always: { guard: expr('n gt 1') } } } };
  expectError(() => defineMachine(definition), 'INVALID_DEFINITION', 'is an operator missing?');
});
