import { defineMachine, extendMachine, raise } from 'statefleet';
import { analyze, toDot, toMermaid } from 'statefleet/inspect';
import { fromJSON, toJSON } from 'statefleet/load';
import { fromSCXML } from 'statefleet/scxml';
import { expect, test } from 'vitest';
import { EVERYTHING, scxml } from '../scxml/samples.js';

const read = (body) => defineMachine(fromSCXML(scxml(body)));
const messages = (machine) => analyze(machine).map(({ message }) => message);

/** Every line of text in the Graphviz source. */
function labels(machine) {
  const quoted = [...toDot(machine).matchAll(/label="((?:[^"\\]|\\.)*)"/g)];
  const lines = quoted.flatMap(([, text]) => text.split(/\\[nl]/)).filter(Boolean);
  return lines.map((line) => line.replaceAll('&amp;', '&').replaceAll('\\"', '"'));
}

test('a diagram has what the file wrote and nothing else', () => {
  expect(labels(defineMachine(fromSCXML(EVERYTHING)))).toEqual([
    'all',
    'geöffnet',
    'entry / send late after 1500 ms, beep({"volume":"3"})',
    'exit / cancel timer',
    'h (H*)',
    ...['p', 'r', 'x', 'z', '(unnamed)', 'y'],
    'any state',
    "/ log(start: 'now')",
    '閉',
    "entry / if In('x') then (raise a) elseif In('y') then (b) else (c)",
    'go, stop.* (internal) [ready]',
    'done.state.p',
    'default',
    "always [In('y') && !In('z')]",
  ]);
});

test.each([
  ['event="done"', '', 'done'],
  ['event="a. \n a.*  *"', '', 'a., a.*, *'],
  ['event="e" target="s"', '', 'e'],
  ['event="e" target="s" type="internal"', '', 'e'],
  ['event="e" cond="false"', '', 'e [false]'],
  ['event="e"', '<send event="a"/><send event="b" target="#_internal"/><log/>', 'e / send a, raise b, log()'],
  ['event="e"', `<log expr="${'🚪'.repeat(41)}"/>`, `e / log(${'🚪'.repeat(40)}…)`],
  ['event="e"', '<log expr="a&#9;b"/>', 'e / log("a\\\\tb")'],
])('<transition %s>%s is drawn as %s', (attributes, actions, label) => {
  expect(labels(read(`<state id="s"><transition ${attributes}>${actions}</transition></state>`))).toEqual(['s', label]);
});

test("the root's own wildcard is drawn and judged, and the reader's is not", () => {
  const machine = read('<transition event="*" target="_state1"/><state id="_state1"/>');
  expect(labels(machine)).toEqual(['_state1', 'any state', '*']);
  expect(analyze(machine).map(({ kind }) => kind)).toEqual(['dead-end']);
});

test.each([toMermaid, toDot, analyze])('%o gives the same after a round trip through JSON', (inspect) => {
  const machine = defineMachine(fromSCXML(EVERYTHING.replace('<datamodel/>', '<transition event="reset"/>')));
  expect(inspect(defineMachine(fromJSON(toJSON(machine))))).toEqual(inspect(machine));
});

test('a definition that only looks like one from SCXML is drawn as written', () => {
  const on = [{ event: ['go', 'go.*'], target: '_state1', reenter: true, meta: { scxml: 'go' } }];
  const states = { _state1: { id: '_state1', entry: raise('go', { delay: 1 }), on } };
  expect(labels(defineMachine({ initial: '_state1', on: { '*': null }, states }))).toEqual([
    ...['(machine)', '* (forbidden)', '_state1'],
    ...['entry / raise go after 1 ms', 'go, go.* (reenter)'],
  ]);
});

test('what an extension adds or takes away shows', () => {
  const machine = extendMachine(read('<state id="a"><transition event="go stop"/></state>'), {
    on: { '*': null },
    states: { a: { on: { go: 'b', 'x.*': 'b' } }, b: { entry: raise('go', { delay: 1 }) } },
  });
  expect(labels(machine)).toEqual([
    '* (forbidden)',
    'a',
    'stop, go.*',
    'b',
    'entry / raise go after 1 ms',
    'go',
    'x.*',
  ]);
});

test('findings name elements and ids', () => {
  const machine = read(`<state>
    <initial><transition target="a"><raise event="zzzzzz"/></transition></initial>
    <state id="a">
      <onentry><send event="svae" delay="1s" id="timer"/><raise event="save.all"/></onentry>
      <transition event="save" target="b"><if cond="In('a')"><cancel sendid="timr"/></if></transition>
      <transition event="save.*"/>
    </state>
    <state id="b"><transition target="b"/></state>
    <final/>
  </state>`);
  const outer = 'the unnamed <state> (child 1 of <scxml>)';
  expect(messages(machine)).toEqual([
    `the unnamed <final> (child 3 of ${outer}) is never entered: no transition that can be taken leads to it`,
    'an entity that comes to rest in "b" never leaves it: add a transition, or make it final',
    '<transition event="save.*"> (2) of "a" is never taken: <transition event="save"> (1) of "a" comes first and always applies',
    `<initial> of ${outer} raises "zzzzzz", which no transition takes`,
    '<onentry> of "a" sends "svae", which no transition takes, did you mean "save"?',
    '<transition event="save"> (1) of "a" cancels "timr", but no delayed <send> has that id, did you mean "timer"?',
    'an entity that starts in "b" never comes to rest: add a guard or an event to the eventless <transition> of "b"',
  ]);
});
