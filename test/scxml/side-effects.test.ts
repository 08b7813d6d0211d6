// Code that may change something is run by a callback or refused, and never dropped.

import { defineMachine } from 'statefleet';
import { fromSCXML } from 'statefleet/scxml';
import { expect, test } from 'vitest';
import { expectError, onBothBackends } from '../support/backends.js';
import { datamodel, escaped, on, scxml } from './samples.js';

const CALLBACKS = { code: 'callbacks' };
const onGo = (content, attributes = '') =>
  scxml(`${datamodel({ n: '0' })}<state>${on('go', content)}</state>`, attributes);
const logging = (code, attributes = '') => onGo(`<log expr="${escaped(code)}"/>`, attributes);
const template = (before, code) => `\`${before}\${${code}}\``;

test.each([
  ...['n++', '--n', "'n: ' + list[0]++", 'n = 1', 'n += 1', 'n >>= 1', 'n ||= 1', 'delete user.name'],
  ...['next()', "'got ' + list.pop()", 'steps[0]()', 'step?.()', 'new Order(1)', 'String(n++)', 'my.String(n)'],
  template("it's ", 'n++'),
])('<log expr="%s"> is code', (code) => {
  expectError(() => fromSCXML(logging(code)), 'INVALID_DEFINITION', '<log>', 'side effect', "{ code: 'callbacks' }");
});

test.each([
  ...["'n = ' + n", '"it\'s n++"', "'a \\' b()'", 'n == 1 || n !== 2 || n <= 3 || n >= 4', 'n - -1', 'user.list[0]'],
  ...["In('a')", 'Math.max(n, 1).toFixed(2)', 'JSON.stringify(_event.data)', 'typeof (n)', '(n + 1) * (n - 1)'],
  template('n = (', 'n + 1'),
])('<log expr="%s"> is text', (code) => {
  expect(JSON.stringify(fromSCXML(logging(code)))).toContain(JSON.stringify({ text: code }));
});

test("XPath's = is no assignment", () => {
  expect(JSON.stringify(fromSCXML(logging('count($n) = 1', 'datamodel="xpath"')))).toContain('"text":"count($n) = 1"');
});

test.each([
  ['stray text', onGo('n++'), 'unexpected text "n++"'],
  ['an attribute that the element lacks', onGo('<raise event="e" expr="n++"/>'), 'unknown attribute "expr"'],
  ['a handler written as an attribute', scxml('<state onentry="start()"/>'), 'unknown attribute "onentry"'],
  [
    'the <initial> of a leaf',
    scxml('<state id="a"><initial><transition target="a"><script>go()</script></transition></initial></state>'),
    'needs child states',
  ],
])('code in %s is refused, with callbacks too', (_, text, message) => {
  expectError(() => fromSCXML(text, CALLBACKS), 'INVALID_DEFINITION', message);
});

onBothBackends('a side effect', (createFleet) => {
  test('of a <log> is a callback that runs before the log', () => {
    const logged = [];
    const actions = {
      'n++': (id) => fleet.fields.n[id]++,
      log: (id, _transition, _payload, { text }) => logged.push([text, fleet.fields.n[id]]),
    };
    const fleet = createFleet(defineMachine(fromSCXML(logging('n++'), CALLBACKS)), { size: 1, actions });
    fleet.broadcast('go');
    expect(logged).toEqual([['n++', 1]]);
  });

  test('of a cond happens though its <if> is empty', () => {
    const guards = { 'n++': (id) => fleet.fields.n[id]++ > 0 };
    const fleet = createFleet(defineMachine(fromSCXML(onGo('<if cond="n++"/>'), CALLBACKS)), { size: 40, guards });
    fleet.broadcast('go');
    expect(fleet.fields.n[39]).toBe(1);
  });
});
