import { createInstance, defineMachine } from 'statefleet';
import { fromSCXML } from 'statefleet/scxml';
import { expect, test } from 'vitest';
import { expectError } from '../support/backends.js';
import { MISTAKES, PLAIN, WITH_CALLBACKS } from './habits.js';
import { leavesOf, scxml } from './samples.js';

const CALLBACKS = { code: 'callbacks' };

function expectToRun(definition) {
  const instance = createInstance(defineMachine(definition));
  expect(leavesOf(instance.state)).toContain('a');
  instance.send('go');
  instance.advance(1000);
  expect(leavesOf(instance.state)).toEqual(['b']);
}

test.each(Object.entries(PLAIN))('%s', (_name, text) => expectToRun(fromSCXML(text)));

test.each(Object.entries(WITH_CALLBACKS))('%s, with callbacks', (_name, [text, ...names]) => {
  expect(() => fromSCXML(text)).toThrow("{ code: 'callbacks' }");
  const definition = fromSCXML(text, CALLBACKS);
  if (names.length) expectError(() => createInstance(defineMachine(definition)), 'MISSING_IMPLEMENTATION', ...names);
  else expectToRun(definition);
});

test.each(MISTAKES.map(([text, advice]) => [advice, text]))('a mistake is still refused: %s', (advice, text) => {
  expectError(() => fromSCXML(text, CALLBACKS), 'INVALID_DEFINITION', advice);
});

test('"p.done" is an event like any other in a chart that is no draft', () => {
  const text = scxml('<state id="p"><final id="f"/><transition event="p.done" target="b"/></state><state id="b"/>');
  expect(createInstance(defineMachine(fromSCXML(text))).state).toEqual({ p: 'f' });
});

test('a control character is named', () => {
  expectError(() => fromSCXML(scxml('<state/>\x1b')), 'INVALID_FILE', 'character "\\u001b"; remove it');
});
