import { defineMachine, expr, grid, payload, refOf, sendTo, spawnInto } from 'statefleet';
import { analyze, explain, toDot, toMermaid, why } from 'statefleet/inspect';
import { expect, test } from 'vitest';
import { onBothBackends } from '../support/backends.js';
import { aim, hunter, skirmish } from '../support/hunters.js';

const doing = (actions, on = {}) =>
  defineMachine({
    fields: { x: 'f32' },
    initial: 'a',
    states: { a: { on: { go: { target: 'b', actions } } }, b: { on: { back: 'a', ...on } } },
  });

test.each([
  [sendTo('near', 'spark'), 'send spark to near'],
  [sendTo('self', 'back', payload), 'send back(payload) to self'],
  [sendTo('near', 'hit', { damage: 25, at: 'x' }), 'send hit(damage: 25, at: x) to near'],
  [spawnInto('shots'), 'spawn into shots'],
  [spawnInto('shots', { x: expr('x +\n 1') }), 'spawn(x: x + 1) into shots'],
])('diagrams label %j', (action, label) => {
  expect(toDot(doing(action))).toContain(`go / ${label}`);
  expect(toMermaid(doing(action)).replace(/#(\d+);/g, (_, code) => String.fromCodePoint(code))).toContain(
    `go / ${label}`,
  );
});

test('the names in a message stay text', () => {
  const [risky, tame] = ['<b>"\n%%', 'n'].map((name) => doing(sendTo(name, name, { [name]: 1 })));
  for (const draw of [toDot, toMermaid]) expect(draw(risky).split('\n').length).toBe(draw(tame).split('\n').length);
  expect(toMermaid(risky)).not.toContain('<b>');
});

test('analyze reports only what an entity sends itself in vain', () => {
  for (const machine of [doing(sendTo('near', 'other')), doing(sendTo('self', 'back'))])
    expect(analyze(machine)).toEqual([]);
  const message = 'states.a.on.go.actions sends "bakc", which no transition takes, did you mean "back"?';
  expect(analyze(doing(sendTo('self', 'bakc')))).toEqual([{ kind: 'unhandled-raise', path: 'a', message }]);
});

test('analyze sees a cycle of sends to self', () => {
  const machine = doing(sendTo('self', 'echo'), { echo: { target: 'a', actions: sendTo('self', 'go') } });
  expect(analyze(machine).map(({ kind }) => kind)).toEqual(['possible-cycle']);
});

onBothBackends('inspecting links', (createFleet) => {
  test('explain finds nothing that leaves the kernel', () => {
    expect(explain(createFleet(hunter))).toEqual([]);
    const links = { near: grid(2, 2), young: () => undefined };
    expect(explain(createFleet(doing([sendTo('near', 'go'), spawnInto('young')]), { links }))).toEqual([]);
  });

  test('why names what is read through a ref, and changes nothing', () => {
    const fleet = skirmish(createFleet(hunter, { size: 5 }));
    fleet.broadcast('shoot');
    const bytes = fleet.snapshot();
    const [live, gone, none] = [0, 1, 4].map((id) => why(fleet, id, 'shoot')[0]);
    expect([live.values, gone.values]).toEqual([
      { target: refOf(fleet, 1), 'target.hp': 75 },
      { target: 0, 'target.hp': Number.NaN },
    ]);
    expect([live, gone, none].map(({ message }) => message.split('] ')[1])).toEqual([
      'passes, with target = entity 1, target.hp = 75',
      'fails, with target = gone, target.hp = NaN',
      'fails, with target = none, target.hp = NaN',
    ]);
    expect(fleet.snapshot()).toEqual(bytes);
  });

  test('why shows the value of now, and not that of the start of the last call', () => {
    const fleet = createFleet(hunter, { size: 2 });
    aim(fleet, 0, 1);
    for (const call of [
      () => fleet.send(1, 'look'),
      () => fleet.broadcast('look'),
      () => fleet.advance(1),
      () => fleet.can(1, 'shoot'),
    ]) {
      call();
      const hp = --fleet.fields.hp[1];
      expect(why(fleet, 0, 'shoot')[0].values['target.hp']).toBe(hp);
    }
  });

  test('why asks the function of a link, and leaves no error behind if that has no fleet', () => {
    let target: unknown;
    const errors = [];
    const prey = createFleet(hunter, { size: 1 });
    const fleet = createFleet(hunter, {
      size: 1,
      links: { target: () => target },
      onError: (error) => errors.push(error),
    });
    aim(fleet, 0, 0, prey);
    expect(why(fleet, 0, 'shoot')[0]).toMatchObject({ passes: 'unknown', values: {} });
    target = prey;
    expect(why(fleet, 0, 'shoot')[0]).toMatchObject({ passes: true, values: { 'target.hp': 100 } });
    fleet.broadcast('shoot');
    expect(errors).toEqual([]);
  });

  test('why names self', () => {
    const always = { guard: expr('target == self'), target: 'b' };
    const fleet = createFleet(
      defineMachine({ fields: { target: 'ref' }, initial: 'a', states: { a: { always }, b: {} } }),
      { size: 2 },
    );
    expect(why(fleet, 1)[0].message).toMatch(/fails, with target = none, self = entity 1$/);
  });
});
