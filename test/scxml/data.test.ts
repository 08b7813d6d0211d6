import { createInstance, defineMachine } from 'statefleet';
import { explain } from 'statefleet/inspect';
import { fromSCXML } from 'statefleet/scxml';
import { expect, test } from 'vitest';
import { expectError, onBothBackends } from '../support/backends.js';
import { assign, datamodel, escaped, numberIn, on, scxml } from './samples.js';

const OPTION = "{ code: 'callbacks' }";
const when = (cond, content) => `<if cond="${escaped(cond)}">${content}</if>`;
const inState = (data, content) => `${datamodel(data)}<state id="a">${content}</state><state id="b"/>`;

test('numbers and booleans become fields, and other literals the context', () => {
  const data = { n: '-1.5', ms: '60 * 1000', on: 'true', s: "'it\\'s'", none: 'null', o: "{ a: [1, -2], 'b c': {} }" };
  const content = '<data id="j">{"k": 1}</data><data id="t"> two\n words </data><data id="five">5</data><data id="u"/>';
  const { fields, context } = fromSCXML(scxml(`${datamodel(data)}<state><datamodel>${content}</datamodel></state>`));
  const number = (initial) => ({ type: 'f64', initial });
  expect(fields).toEqual({ n: number(-1.5), ms: number(60_000), on: { type: 'u8', initial: 1 }, five: number(5) });
  expect(context).toStrictEqual({ s: "it's", none: null, o: { a: [1, -2], 'b c': {} }, j: { k: 1 }, t: 'two words' });
});

test.each([
  ['a string', inState({ s: "'x'" }, on('e', '', 'cond="s"')), 's, which is not always a number'],
  ['a number that becomes a string', inState({ n: '0' }, on('e', assign('n', "n + 'x'"))), 'not always a number'],
  ['an undefined value', '<datamodel><data id="u"/></datamodel><state><transition cond="u + 1"/></state>', 'uses u'],
  ['a name of our own', inState({ n: '0' }, on('e', assign('n', 'now'))), 'now, which is not declared'],
  ['a function of our own', inState({ n: '0' }, on('e', assign('n', 'abs(n)'))), 'calls abs()'],
  ['an octal number', inState({ n: '0' }, on('e', assign('n', '010'))), '"010"'],
  ['a side effect', inState({ n: '0' }, on('e', '', 'cond="--n"')), '"--"'],
  ['=== on two types', inState({ n: '0' }, on('e', assign('n', 'true'), 'cond="n === 1"')), 'strictly'],
  ['data that may be no number', inState({}, on('e', '', 'cond="_event.data.ok"')), 'does not show'],
  ['data for a boolean', inState({ f: 'true' }, on('e', assign('f', '_event.data.f'))), 'for a boolean'],
  ['data of any event', inState({}, on('*', '', 'cond="_event.data.x > 1"')), 'could be any'],
  ['data of a raised event', inState({}, on('e', '<raise event="e.f"/>', 'cond="_event.data.x > 1"')), '"e.f"'],
  ['data at the start', inState({ n: '0' }, `<onentry>${assign('n', '_event.data.x')}</onentry>`), 'needs none'],
  ['data on leaving', inState({ n: '0' }, `<onexit>${assign('n', '_event.data.x')}</onexit>`), 'could be any'],
  [
    'late data, used early',
    `<state><transition cond="n > 0" target="b"/></state><state id="b">${datamodel({ n: '1' })}</state>`,
    'n, which is not always',
    'binding="late"',
  ],
  ["JEXL's division", inState({ n: '1' }, on('e', assign('n', 'n / 2'))), 'something else', 'datamodel="jexl"'],
  ["Lua's truth", inState({ n: '0' }, on('e', '', 'cond="n"')), 'truth of a number', 'datamodel="lua"'],
])('%s is left to callbacks', (_, body, reason, attributes?) => {
  expectError(() => fromSCXML(scxml(body, attributes)), 'INVALID_DEFINITION', reason, OPTION);
  const machine = defineMachine(fromSCXML(scxml(body, attributes), { code: 'callbacks' }));
  expectError(() => createInstance(machine), 'MISSING_IMPLEMENTATION');
});

onBothBackends('SCXML data', (createFleet) => {
  const start = (body, options = {}, attributes = '') =>
    createFleet(defineMachine(fromSCXML(scxml(body, attributes))), { size: 40, ...options });

  test('runs in the kernel, with each entity in its own branch', () => {
    const steps = assign('n', 'n + _event.data.by') + when("n > 20 && In('a')", '<raise event="full"/>');
    const fleet = start(inState({ n: '0' }, on('add', steps) + on('full', '', 'target="b"')));
    const ids = Uint32Array.from({ length: 40 }, (_, id) => id);
    expect(fleet.sendBatch(ids, 'add', { by: Float64Array.from(ids) })).toEqual({ taken: 40, rejected: 0 });
    expect([fleet.count('b'), fleet.state(20), fleet.state(21)]).toEqual([19, 'a', 'b']);
    expect(explain(fleet)).toEqual([]);
  });

  test('an <if> sees what a callback of the same step wrote, and keeps the order of all that follows', () => {
    const calls = [];
    const branches = when('n > 0', '<send event="sent"/><my:yes/><raise event="raised"/><else/><my:no/>');
    const heard = on('sent', '<my:sent/>') + on('raised', '<my:raised/>');
    const note = (name) => [name, () => calls.push(name)];
    const actions = { ...Object.fromEntries(['yes', 'no', 'last', 'sent', 'raised'].map(note)) };
    actions.write = (id) => fleet.fields.n.fill(id, id, id + 1);
    const fleet = start(inState({ n: '0' }, on('e', `<my:write/>${branches}<my:last/>`) + heard), { actions });
    expect(fleet.can(1, 'e')).toBe(true);
    expect(fleet.send(0, 'e')).toMatchObject({ status: 'taken', actions: ['write', 'no', 'last'] });
    expect(fleet.sendBatch(Uint32Array.of(1), 'e')).toEqual({ taken: 1, rejected: 0 });
    expect(calls).toEqual(['no', 'last', 'yes', 'last', 'raised', 'sent']);
  });

  test('a listener hears once of a transition with an <if>', () => {
    const heard = [];
    const body = inState({ n: '1' }, on('e', when('n', assign('n', '2')) + when('n', ''), 'target="b"'));
    start(body, { size: 1, onTransition: (_id, { from, to }) => heard.push([from, to]) }).broadcast('e');
    expect(heard).toEqual([['a', 'b']]);
  });

  test('an <if> can ask a named guard, and In() as it stands in the middle of the step', () => {
    const content = when('ready', assign('n', "In('a') ? 1 : In('b') ? 2 : 3"));
    const fleet = start(inState({ n: '0' }, on('e', content, 'target="b"')), { guards: { ready: (id) => id === 1 } });
    fleet.broadcast('e');
    expect([...fleet.fields.n.subarray(0, 2)]).toEqual([0, 3]);
  });

  test('forty <if> in a row take every path', () => {
    const bits = Array.from({ length: 40 }, (_, i) =>
      when(`Math.floor(n / ${2 ** i}) % 2 == 1`, assign('ones', 'ones + 1')),
    );
    const fleet = start(inState({ n: '0', ones: '0' }, on('e', bits.join(''))), { size: 3000 });
    const numbers = Array.from({ length: 3000 }, (_, id) => (id * 366_503_875_925) % 2 ** 40);
    fleet.fields.n.set(numbers);
    fleet.broadcast('e');
    expect([...fleet.fields.ones.subarray(0, 3000)]).toEqual(numbers.map((n) => n.toString(2).split('1').length - 1));
  });

  test('an <if> works among regions that are kept apart', () => {
    const region = (_, i) =>
      `<state><state><onentry>${when('n % 2 == 0', assign('m', 'm + 1'))}${assign('n', 'n + 1')}</onentry>
        ${on('e', when('n > 0', assign('m', 'm + 100')), `target="t${i}"`)}</state><state id="t${i}"/></state>`;
    const fleet = start(
      `${datamodel({ n: '0', m: '0' })}<parallel>${Array.from({ length: 14 }, region).join('')}</parallel>`,
    );
    expect(fleet.broadcast('e')).toEqual({ taken: 40, rejected: 0 });
    expect(fleet.fields.m[39]).toBe(1407);
  });

  test('late data that is code is bound on the first entry alone', () => {
    const bound = [];
    const body = `<state id="a">${on('e', '', 'target="b"')}</state>
      <state id="b">${datamodel({ user: 'ask()' })}${on('e', '', 'target="a"')}</state>`;
    const machine = defineMachine(fromSCXML(scxml(body, 'binding="late"'), { code: 'callbacks' }));
    const fleet = createFleet(machine, { size: 2, actions: { 'user = ask()': (id) => bound.push(id) } });
    fleet.send(1, 'e');
    expect(bound).toEqual([1]);
    for (let round = 0; round < 4; round++) fleet.broadcast('e');
    expect(bound).toEqual([1, 0]);
  });

  test('NaN is kept until the next assignment', () => {
    const content = on('divide', assign('q', 'q / d')) + on('set', assign('q', '1')) + on('ask', '', 'cond="q >= 0"');
    const fleet = start(inState({ q: '0', d: '0' }, content));
    const asked = ['ask', 'divide', 'divide', 'set', 'divide'].map((event) => {
      fleet.broadcast(event);
      return [numberIn(fleet, 'q'), fleet.can(0, 'ask')];
    });
    expect(asked.join(' ')).toBe('0,true NaN,false NaN,false 1,true Infinity,true');
  });

  test('every event that a descriptor matches must carry the numbers, up to the state that it enters', () => {
    const entered = `<state id="c"><onentry>${assign('n', '_event.data.y')}</onentry></state>`;
    const fleet = start(inState({ n: '0' }, on('e', '', 'cond="_event.data.x > 1" target="c"')) + entered);
    for (const event of ['e', 'e.f']) {
      for (const data of [undefined, { x: 2 }, { x: '2', y: 1 }]) {
        expectError(() => fleet.send(0, event, data), 'INVALID_PAYLOAD');
        expectError(() => fleet.broadcast(event, data), 'INVALID_PAYLOAD');
      }
    }
    fleet.sendBatch(Uint32Array.of(0, 1), 'e.f', { x: Float64Array.of(1, 2), y: 7 });
    expect([fleet.state(0), fleet.state(1), fleet.fields.n[1]]).toEqual(['a', 'c', 7]);
  });

  test.each([
    ["'2s'", 2000],
    ["n * 100 + 'ms'", 300],
    ["(n - 1) + 's'", 2000],
    // biome-ignore lint/suspicious/noTemplateCurlyInString: it is the chart's template
    ['`${n}s`', 3000],
    ["n > 2 ? '1s' : n + 'ms'", 1000],
    ['n', 3],
  ])('delayexpr="%s" waits %i ms', (code, delayMs) => {
    const content = `<onentry><send event="t" delayexpr="${code}"/></onentry>${on('t', '', 'target="b"')}`;
    const fleet = start(inState({ n: '3' }, content));
    fleet.advance(delayMs - 1);
    expect(fleet.count('b')).toBe(0);
    fleet.advance(1);
    expect(fleet.count('b')).toBe(40);
  });

  test('late data that stays in its state is set once', () => {
    const body = `<state id="a">${datamodel({ n: '5' })}${on('e', assign('n', 'n + 1'), 'target="a"')}</state>`;
    const fleet = start(body, {}, 'binding="late"');
    fleet.broadcast('e');
    fleet.broadcast('e');
    expect(fleet.fields.n[0]).toBe(7);
  });

  test("JEXL's words are operators", () => {
    const content = on('e', assign('n', 'n + 1'), `cond="n lt 2 and not In('b')"`);
    const fleet = start(inState({ n: '0' }, content), {}, 'datamodel="jexl"');
    expect([1, 2, 3].map(() => fleet.send(0, 'e').status)).toEqual(['taken', 'taken', 'rejected']);
  });
});

test('a listener hears of a step once, after the branch of its <if>', () => {
  const content = on('e', when('n < 1', assign('n', '7')), 'target="b"');
  const heard = [];
  const instance = createInstance(defineMachine(fromSCXML(scxml(inState({ n: '0' }, content)))), {
    onTransition: () => heard.push(instance.fields.n[0]),
  });
  instance.send('e');
  expect(heard).toEqual([7]);
});
