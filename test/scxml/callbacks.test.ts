import { createInstance, defineMachine } from 'statefleet';
import { fromSCXML } from 'statefleet/scxml';
import { expect, test } from 'vitest';
import { expectError, onBothBackends } from '../support/backends.js';
import { assign, datamodel, scxml } from './samples.js';

const load = (body) => defineMachine(fromSCXML(scxml(body), { code: 'callbacks' }));
const FOREACH = '<foreach array="list" item="x"><log expr="x"/></foreach>';
const SEND = '<send event="ping" target="#_parent" id="p"><param name="n" expr="1"/></send>';

test('the option is checked, and an index from map is no option', () => {
  const text = scxml('<state id="a"/>');
  expectError(() => fromSCXML(text, { code: 'eval' }), 'INVALID_ARGUMENT', '"callbacks"');
  expectError(() => fromSCXML(text, { cod: 'callbacks' }), 'INVALID_ARGUMENT', 'did you mean "code"');
  expect([text, text].map(fromSCXML)[1].initial).toBe('a');
});

test('createFleet lists all the code, and tells long scripts apart', () => {
  const long = 'step();'.repeat(20);
  const machine = load(`<script>${long}a()</script><script/><state><invoke src="job"/>
    <onentry><script>${long}b()</script><send event="t" delayexpr="wait()"/><script>log</script></onentry>
    <transition cond="a.b"/></state>`);
  const names = ['… 1"]', '… 2"]', 'delays["wait()"]', 'actors["job"]', 'guards["a.b"]', 'actions["script log"]'];
  expectError(() => createInstance(machine), 'MISSING_IMPLEMENTATION', ...names);
});

onBothBackends('code in SCXML', (createFleet) => {
  test.each([
    ['<script><![CDATA[ a <\n b ]]></script>', 'a < b', { element: 'script', source: 'a <\n b' }],
    ['<script src="lib.js"/>', 'lib.js', { element: 'script', src: 'lib.js', source: '' }],
    [assign('o.x', 'f()'), 'o.x = f()', { element: 'assign', location: 'o.x', expr: 'f()', source: 'f()' }],
    [FOREACH, 'foreach x list', { element: 'foreach', array: 'list', item: 'x', source: FOREACH }],
    [SEND, 'send ping', { element: 'send', event: 'ping', target: '#_parent', id: 'p', source: SEND }],
    ['<my:say to="all">hi <my:b/></my:say>', 'say', { to: 'all', source: 'hi <my:b/>' }],
  ])('%s is an action with its source', (content, name, params) => {
    const body = `<state><onentry>${content}</onentry></state>`;
    expectError(() => fromSCXML(scxml(body)), 'INVALID_DEFINITION', "{ code: 'callbacks' }");
    const calls = [];
    createFleet(load(body), { size: 1, actions: { [name]: (_id, _transition, _payload, given) => calls.push(given) } });
    expect(calls).toEqual([params]);
  });

  test('a send to the outside is cancelled by a callback too', () => {
    const calls = [];
    const actions = { 'send ping': () => calls.push('sent'), 'cancel p': () => calls.push('cancelled') };
    createFleet(load(`<state><onentry>${SEND}<cancel sendid="p"/></onentry></state>`), { size: 1, actions });
    expect(calls).toEqual(['sent', 'cancelled']);
  });

  test('callbacks and expressions share the data', () => {
    const fleet = createFleet(
      load(`${datamodel({ n: '0', names: "['x']" })}
        <state><transition event="e">${assign('n', 'names.length')}</transition><transition cond="n > 0" target="b"/></state>
        <state id="b"/>`),
      { size: 1, actions: { 'n = names.length': (id) => fleet.fields.n.fill(fleet.context(id).names.length) } },
    );
    expect(fleet.send(0, 'e').to).toBe('b');
  });

  test.each([
    ['done.invoke.job', () => 1, 'b'],
    ['done.invoke', () => 1, 'b'],
    ['done.invoke.other', () => 1, 'a'],
    ['error', () => Promise.reject(new Error('failed')), 'b'],
  ])('the end of an <invoke> is offered to "%s"', async (event, work, state) => {
    const child = '<content><scxml><datamodel><data id="own" expr="1"/></datamodel><state id="a"/></scxml></content>';
    const machine = load(`<state id="a"><invoke id="job">${child}</invoke>
      <transition event="${event}" target="b"/></state><state id="b"/>`);
    const sources = [];
    const job = (_id, _signal, _payload, { source }) => sources.push(source) && work();
    const fleet = createFleet(machine, { size: 1, actors: { job } });
    await new Promise((resolve) => setTimeout(resolve));
    expect([fleet.state(0), sources]).toEqual([state, [`<invoke id="job">${child}</invoke>`]]);
    expect(machine.definition.fields).toBeUndefined();
  });

  test('an <initial> with several transitions takes the first whose guard passes', () => {
    const machine = load(`<state id="p"><state id="x"/><state id="y"/>
      <initial><transition event="go" cond="a is true" target="x"/><transition target="y"/></initial></state>`);
    const fleet = createFleet(machine, { size: 2, guards: { 'go [a is true]': (id) => id === 1 } });
    expect([fleet.state(0), fleet.state(1)]).toEqual([{ p: 'y' }, { p: 'x' }]);
  });

  test("a draft's spelling runs as the standard's", () => {
    const fleet = createFleet(
      load(`<datamodel><data name="n" expr="0"/></datamodel>
        <state id="a"><onentry><send sendid="s" targettype="'scxml'" event="t" delay="'1s'"/></onentry>
          <transition event="t"><assign name="n" expr="2"/><target next="b"/></transition></state>
        <state id="b" final="true"/>`),
      { size: 1 },
    );
    fleet.advance(1000);
    expect([fleet.isDone(0), fleet.fields.n[0]]).toEqual([true, 2]);
  });
});
