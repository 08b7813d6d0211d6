import { defineMachine } from 'statefleet';
import { fromSCXML } from 'statefleet/scxml';
import { expect, test } from 'vitest';
import { onBothBackends } from '../support/backends.js';
import { range } from '../support/machines.js';
import { scxml } from './samples.js';

const log = (text) => `<log expr="${text}"/>`;
const traced = (id) => `<onentry>${log(`+${id}`)}</onentry><onexit>${log(`-${id}`)}</onexit>`;

onBothBackends('an SCXML chart', (createFleet) => {
  /** One entity. `logged()` gives the text of each <log> since it was last called. */
  function start(body, options = {}) {
    const texts = [];
    const actions = { log: (_id, _transition, _payload, { text }) => texts.push(text) };
    const fleet = createFleet(defineMachine(fromSCXML(scxml(body))), { size: 1, actions, ...options });
    const logged = () => texts.splice(0).join(' ');
    function after(event) {
      logged();
      fleet.send(0, event);
      return logged();
    }
    return { fleet, logged, after };
  }

  // A state with many transitions finds them by an index.
  test.each([0, 100])('matches events by whole tokens, and takes the first in the document, after %i others', (n) => {
    const descriptors = [...range(n).map((i) => `other${i}`), 'a.b', 'a', 'a.c', 'x. y.*', '*', 'z'];
    const transitions = descriptors.map((event) => `<transition event="${event}">${log(event)}</transition>`);
    const { after } = start(`<state>${transitions.join('')}</state>`);
    const events = ['a.b.c', 'a.bc', 'a.c', 'a', 'ab', 'x', 'y', 'y.1', 'z'];
    expect(events.map(after)).toEqual(['a.b', 'a', 'a', 'a', '*', 'x. y.*', 'x. y.*', 'x. y.*', '*']);
  });

  test.each([
    ['state', 'target="c"', '-c -p +p +c'],
    ['state', 'target="c" type="internal"', '-c +c'],
    ['state', 'target="p" type="internal"', '-c -p +p +c'],
    ['parallel', 'target="c" type="internal"', '-c -p +p +c'],
    ['state', '', ''],
  ])('from a <%s> with %s leaves and enters what the standard says', (kind, attributes, expected) => {
    const body = `<${kind} id="p">${traced('p')}<transition event="e" ${attributes}/><state id="c">${traced('c')}</state></${kind}>`;
    expect(start(body).after('e')).toBe(expected);
  });

  test('runs <initial> and <history> content after the entry of the parent, and history only at first', () => {
    const { logged, after } = start(`
      <state id="p">${traced('p')}
        <initial><transition target="h">${log('initial')}</transition></initial>
        <history id="h"><transition target="b">${log('default')}</transition></history>
        <state id="a">${traced('a')}</state>
        <state id="b">${traced('b')}<transition event="next" target="a"/></state>
        <transition event="again" target="p"/>
      </state>`);
    expect([logged(), after('next'), after('again')]).toEqual([
      '+p initial default +b',
      '-b +a',
      '-a -p +p initial +a',
    ]);
  });

  test('leaves the source on the way to a history state that leads back to it', () => {
    const { after } = start(`<state>
      <history id="h"><transition target="a"/></history>
      <state id="a">${traced('a')}<transition event="e" target="h"/></state></state>`);
    expect(after('e')).toBe('-a +a');
  });

  test('starts in several deep states at once', () => {
    const region = (id) => `<state id="${id}"><state id="${id}1"/><state id="${id}2"/></state>`;
    const { fleet } = start(
      `<state id="s" initial="a2 b2"><parallel id="p">${region('a')}${region('b')}</parallel></state>`,
    );
    expect(fleet.state(0)).toEqual({ s: { p: { a: 'a2', b: 'b2' } } });
  });

  test.each([
    ['done.state.job.1', 'end'],
    ['done.state.job', 'end'],
    ['done.state.*', 'end'],
    ['done', 'end'],
    ['*', 'end'],
    ['done.state.jo', { 'job.1': 'f' }],
    ['done.invoke', { 'job.1': 'f' }],
  ])('hears of a finished state through "%s" if that matches', (event, state) => {
    const { fleet } = start(
      `<state id="job.1"><final id="f"/><transition event="${event}" target="end"/></state><state id="end"/>`,
    );
    expect(fleet.state(0)).toEqual(state);
  });

  test.each(['', '<transition event="reset" target="a"/>'])('lets an event that it never mentions pass', (onRoot) => {
    const { fleet } = start(`${onRoot}<state id="a"/>`);
    expect(fleet.send(0, 'unheard.of')).toMatchObject({ status: 'rejected', to: 'a' });
  });

  test('does not take a tick for an event', () => {
    const { fleet } = start('<state id="a"><transition event="*" target="b"/></state><state id="b"/>');
    fleet.tick();
    expect(fleet.state(0)).toBe('a');
  });

  test('handles raised events before sent ones', () => {
    const handlers = ['a', 'b', 'c', 'd'].map((event) => `<transition event="${event}">${log(event)}</transition>`);
    const sends =
      '<send event="a"/><send event="b" delay="0s"/><raise event="c"/><send event="d" target="#_internal"/>';
    const { fleet, logged, after } = start(
      `<state><onentry>${sends}</onentry><transition event="again">${sends}</transition>${handlers.join('')}</state>`,
    );
    // What an entity sends while it starts waits for the clock.
    expect(logged()).toBe('c d');
    fleet.advance(0);
    expect([logged(), after('again')]).toEqual(['a b', 'c d a b']);
  });

  test.each([
    ['20ms', 20],
    ['1.1s', 1100],
    ['.5s', 500],
    ['+1s', 1000],
    ['2m', 120_000],
    ['1h', 3_600_000],
    ['1d', 86_400_000],
  ])('delivers a send after %s, even if its state was left', (delay, delayMs) => {
    const { fleet } = start(`
      <state><onentry><send event="late" delay="${delay}"/></onentry><transition target="b"/></state>
      <state id="b"><transition event="late" target="c"/></state><state id="c"/>`);
    fleet.advance(delayMs - 1);
    expect(fleet.state(0)).toBe('b');
    fleet.advance(1);
    expect(fleet.state(0)).toBe('c');
  });

  test('cancels a delayed send by its id', () => {
    const { fleet, logged } = start(`<state>
      <onentry><send event="a" id="x" delay="1s"/><send event="b" id="y" delay="1s"/><cancel sendid="x"/></onentry>
      <transition event="a">${log('a')}</transition><transition event="b">${log('b')}</transition></state>`);
    fleet.advance(1000);
    expect(logged()).toBe('b');
  });

  test.each([
    ["In('a')", true],
    ['In(&quot;b&quot;)', false],
    [' In ( a ) ', true],
    ["!In('b')", true],
    ["In('a') || In('b') &amp;&amp; false", true],
    ["(In('a') || In('b')) &amp;&amp; false", false],
    ['true', true],
    ['yes', true],
    ['nö', false],
  ])('finds that cond="%s" is %s', (cond, passes) => {
    const guards = { yes: { yes: () => true }, nö: { nö: () => false } }[cond];
    const { fleet } = start(`<state id="a"><transition event="e" cond="${cond}" target="b"/></state><state id="b"/>`, {
      guards,
    });
    expect(fleet.send(0, 'e').to).toBe(passes ? 'b' : 'a');
  });

  test('runs one branch of an <if>', () => {
    const states = ['a', 'b', 'c'].map(
      (id) => `<state id="${id}"><transition event="next" target="${id === 'a' ? 'b' : 'c'}"/></state>`,
    );
    const branches = `<if cond="In('a')">${log(1)}<elseif cond="!In('c')"/>${log(2)}<else/>${log(3)}</if>`;
    const { after } = start(
      `<state>${states.join('')}<transition event="ask">${branches}${log('end')}</transition></state>`,
    );
    expect(['ask', 'next', 'ask', 'next', 'ask'].map(after)).toEqual(['1 end', '', '2 end', '', '3 end']);
  });

  test('gives the text of <log> and the attributes of a custom action to callbacks, unevaluated', () => {
    const calls = [];
    const record = (_id, _transition, _payload, params) => calls.push(params);
    start(`<state><onentry><log label="sum" expr="1 + 'x'"/><my:beep volume="3"/></onentry></state>`, {
      actions: { log: record, beep: record },
    });
    expect(calls).toEqual([{ label: 'sum', text: "1 + 'x'" }, { volume: '3' }]);
  });

  test('keeps document order and spelling with ids of any kind', () => {
    const ids = ['2', '1', 'a.b', 'a', '__proto__', 'constructor'];
    const states = ids.map((id, i) => `<state id="${id}"><transition event="e" target="${ids[(i + 1) % 6]}"/></state>`);
    const { fleet } = start(states.join(''));
    expect(ids.map(() => fleet.send(0, 'e').from)).toEqual(ids);
  });

  test('handles two sends that fall due together before anything that the first one sends', () => {
    const { fleet, logged } = start(`<state>
      <onentry><send event="a" delay="1s"/><send event="b" delay="1s"/></onentry>
      <transition event="a">${log('a')}<send event="c"/></transition>
      <transition event="b">${log('b')}</transition><transition event="c">${log('c')}</transition></state>`);
    fleet.advance(1000);
    expect(logged()).toBe('a b c');
  });

  test('names states without an id, avoiding the ids in use', () => {
    const { fleet } = start('<state><transition event="e" target="_state1"/></state><state id="_state1"/>');
    expect(fleet.send(0, 'e')).toMatchObject({ from: '_state2', to: '_state1' });
  });

  test('takes transitions on the root, and ends in a top-level <final>', () => {
    const { fleet, after } = start(
      `<transition event="quit" target="end"/><state/><final id="end">${traced('end')}</final>`,
    );
    expect([after('quit'), fleet.isDone(0)]).toEqual(['+end -end', true]);
  });
});
