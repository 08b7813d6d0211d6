// `why`, and the guards that a rejection's error names.

import { and, chance, createInstance, defineMachine, expr, gt, not, or, raise, stateIn } from 'statefleet';
import { why } from 'statefleet/inspect';
import { createKeyedFleet } from 'statefleet/keyed';
import { expect, test, vi } from 'vitest';
import { expectError, onBothBackends, thrownBy } from '../support/backends.js';
import { oneState } from '../support/one-state.js';

const unit = defineMachine({
  initial: 'chase',
  fields: { hp: { type: 'f32', initial: 20 }, ammo: 'u8' },
  globals: { range: { type: 'f32', initial: 5 } },
  payloads: { hit: { damage: 'f32' } },
  on: { hit: { guard: expr('hp <= event.damage'), target: '.dead' }, rest: { guard: gt('hp', 50) } },
  states: {
    chase: {
      entry: raise('fire', { delay: 30, id: 'reload' }),
      always: { guard: expr('let reach = range * ammo; reach > 9'), target: 'cool' },
      after: { 500: 'cool' },
      on: { fire: [{ guard: expr('ammo > 0'), target: 'cool' }, { guard: 'isBrave' }], rest: null },
    },
    cool: { on: { wake: 'chase' } },
    dead: { type: 'final' },
  },
});
const guards = { isBrave: () => false };
const messagesOf = (prospects) => prospects.map(({ message }) => message);

onBothBackends('why', (createFleet) => {
  test('lists the transitions from the inside out, and then the deadlines', () => {
    const fleet = createFleet(unit, { size: 3, guards });
    fleet.advance(10);
    expect(messagesOf(why(fleet, 2))).toEqual([
      'after 500 ms in chase -> cool',
      'fire in chase -> cool: [ammo > 0] fails, with ammo = 0',
      'fire in chase: [isBrave] may pass',
      'rest in chase is forbidden',
      'always in chase -> cool: [let reach = range * ammo; reach > 9] fails, with range = 5, ammo = 0',
      'hit in the machine -> dead: [hp <= event.damage] may pass, with hp = 20',
      'rest in the machine: [hp > 50] fails, with hp = 20',
      'the delayed event fire is due at 30, in 20 ms',
      'after 500 ms in chase is due at 500, in 490 ms',
    ]);
  });

  test('for one event, with its payload', () => {
    const fleet = createFleet(unit, { size: 3, guards });
    expect(why(fleet, 1, 'hit', { damage: 25 })).toMatchObject([
      { kind: 'transition', path: '', targets: ['dead'], passes: true, values: { hp: 20, 'event.damage': 25 } },
      { kind: 'delayed', event: 'fire', id: 'reload', deadline: 30 },
      { kind: 'timer', path: 'chase', deadline: 500 },
    ]);
    expect(why(fleet, 1, 'wake')[0]).toMatchObject({ kind: 'unheard', event: 'wake' });
    fleet.send(1, 'hit', { damage: 25 });
    expect(why(fleet, 1)).toMatchObject([{ kind: 'done' }]);
  });

  test.each([0.25, -1.5, 2 ** 40, Number.POSITIVE_INFINITY])('gives the value %d as it is', (hp) => {
    const fleet = createFleet(unit, { size: 1, guards });
    fleet.fields.hp[0] = hp;
    expect(why(fleet, 0, 'hit', { damage: 0.5 })[0].values).toEqual({ hp, 'event.damage': 0.5 });
  });

  test.each([
    [expr('x > 0 && random() < 0.5'), false],
    [expr('let r = random(); x == 0 || r < 0.5'), 'unknown'],
    [expr('x == 0 || random() < 0.5'), true],
    [chance(0.5), 'unknown'],
    [and(['asked', gt('x', 0)]), false],
    [or(['asked', stateIn('only')]), true],
    [not('asked'), 'unknown'],
    ['named', true],
  ])('changes nothing, and settles what it can (%#)', (guard, passes) => {
    const asked = vi.fn();
    const machine = oneState({
      fields: { x: 'f32' },
      entry: raise('poke', { external: true }),
      on: { go: { guard }, poke: { guard: and(['asked', 'named']) } },
    });
    const fleet = createFleet(machine, { size: 2, guards: { asked, named: expr('x < 1') } });
    const prospects = why(fleet, 1, 'go');
    expect(prospects).toMatchObject([{ passes }, { kind: 'waiting', event: 'poke' }]);
    expect(why(fleet, 1, 'go')).toEqual(prospects);
    expect(asked).not.toHaveBeenCalled();
    const before = fleet.snapshot();
    why(fleet, 1);
    expect(fleet.snapshot()).toEqual(before);
  });

  test('regions, wildcards and weights', () => {
    const region = { initial: 'a', states: { a: { on: { 'go.*': { weight: 'w', target: 'b' } } }, b: {} } };
    const states = Object.fromEntries(Array.from({ length: 14 }, (_, i) => [`r${i}`, region]));
    const fleet = createFleet(defineMachine({ type: 'parallel', fields: { w: 'u8' }, states }), { size: 2 });
    expect(messagesOf(why(fleet, 0, 'go.on'))).toEqual(
      Object.keys(states).map((key) => `go.* in ${key}.a -> ${key}.b, weight 0, with w = 0`),
    );
  });

  test('inside a callback of a batch, it leaves the payload of the others alone', () => {
    const go = [
      { guard: expr('id % 700 == 0'), actions: ['look', expr('x = event.v')] },
      { actions: expr('x = event.v') },
    ];
    const machine = oneState({ fields: { x: 'f32' }, payloads: { go: { v: 'f32' } }, on: { go } });
    const fleet = createFleet(machine, { size: 9000, actions: { look: (id) => why(fleet, id, 'go', { v: 1 }) } });
    fleet.broadcast('go', { v: 7 });
    expect(new Set(fleet.fields.x.subarray(0, 9000))).toEqual(new Set([7]));
  });

  test('refuses what is not there', () => {
    const fleet = createFleet(unit, { size: 1, guards });
    expectError(() => why(fleet, 1), 'UNKNOWN_ENTITY');
    expectError(() => why(fleet), 'UNKNOWN_ENTITY');
    expectError(() => why(fleet, 0, 'hti'), 'UNKNOWN_EVENT');
    expectError(() => why(fleet, 0, 'hit', {}), 'INVALID_PAYLOAD');
    expectError(() => why(unit, 0), 'INVALID_ARGUMENT');
    fleet.dispose();
    expectError(() => why(fleet, 0), 'DISPOSED');
  });

  test('the error of a rejection names the guards that failed', () => {
    const fleet = createFleet(unit, { size: 1, guards, unhandled: 'throw' });
    expect(thrownBy(() => fleet.broadcast('fire')).message).toBe(
      'entity 0 in state "chase": no transition takes the event "fire"; ' +
        'the guard "ammo > 0" of states.chase.on.fire[0] failed; the guard "isBrave" of states.chase.on.fire[1] failed',
    );
    expectError(() => fleet.send(0, 'hit', { damage: 1 }), 'UNHANDLED_EVENT', '"hp <= event.damage" of on.hit failed');
    // The guard behind a forbidden event was never asked.
    expectError(() => fleet.send(0, 'rest'), 'UNHANDLED_EVENT', /"rest"$/);
  });
});

test('an instance and a keyed fleet', () => {
  const keyed = createKeyedFleet(unit, { guards });
  keyed.spawn('orc');
  const instance = createInstance(unit, { guards });
  expect(why(keyed, 'orc')).toEqual(why(instance));
  expect(why(keyed, 'orc', 'fire')).toEqual(why(instance, 0, 'fire'));
  expectError(() => why(keyed, 'elf'), 'UNKNOWN_ENTITY', '"elf"');
});

test('the error of a stray names the guard too', () => {
  const machine = defineMachine({ initial: 'a', on: { go: { guard: stateIn('b') } }, states: { a: {}, b: {} } });
  const keyed = createKeyedFleet(machine, { unhandled: 'throw' });
  expectError(() => keyed.send('new', 'go'), 'UNHANDLED_EVENT', 'has no entity', 'the guard of on.go failed');
});
