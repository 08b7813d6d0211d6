// Values that a field cannot hold.

import { add, createInstance, defineMachine, expr, payload, set } from 'statefleet';
import { describe, expect, test } from 'vitest';
import { expectError, onBothBackends } from '../support/backends.js';
import { range } from '../support/machines.js';
import { oneState } from '../support/one-state.js';

const EPOCH = 1_798_000_000_123;
const SIZE = 200;
const onGo = (fields, actions, more) => oneState({ fields, on: { go: { actions } }, ...more });

const CALLS = {
  broadcast: (fleet, value) => fleet.broadcast('go', value),
  sendEach: (fleet, value) => fleet.sendEach(new Uint8Array(SIZE), new Float64Array(SIZE).fill(value)),
  sendBatch: (fleet, value) => fleet.sendBatch(range(SIZE).reverse(), 'go', new Array(SIZE).fill(value)),
};

onBothBackends('a store', (createFleet) => {
  function open(machine, options) {
    const errors = [];
    const onError = ({ code, message }, id) => errors.push({ code, id, message });
    return { errors, fleet: createFleet(machine, { size: SIZE, onError, ...options }) };
  }
  const misfit = (id, pattern) => ({ code: 'OUT_OF_RANGE', id, message: expect.stringMatching(pattern) });

  describe.each(Object.entries(CALLS))('by %s', (_name, call) => {
    test.each([
      ['a counter', expr('hp -= 15'), {}],
      ['a payload', expr('hp -= payload'), {}],
      ['a built-in', add('hp', -15), {}],
      ['a step outside the kernel', expr('hp -= 15'), { onTransition() {} }],
    ])('%s past the range takes the nearest value, and is reported once', (_what, action, options) => {
      const { fleet, errors } = open(onGo({ hp: { type: 'u8', initial: 20 } }, action), options);
      for (const id of [70, 130, 199]) fleet.fields.hp[id] = 10;
      call(fleet, 15);
      expect([0, 70, 199].map((id) => fleet.fields.hp[id])).toEqual([5, 0, 0]);
      expect(errors).toEqual([misfit(70, /3 times.* u8 field "hp".* 0 to 255.*overflow/)]);
      call(fleet, 15);
      expect(errors.slice(1)).toEqual([misfit(0, /200 times/)]);
    });

    test('a time that is copied to an f32 is reported, and any other number rounds quietly', () => {
      const { fleet, errors } = open(onGo({ at: 'f32' }, set('at', payload)));
      for (const quiet of [0.1, 2 ** 24, 3e8, 2 ** 24 + 1.5, 5.97e24]) call(fleet, quiet);
      expect(errors).toEqual([]);
      call(fleet, EPOCH);
      expect(errors).toEqual([misfit(0, /200 times.*"at".*"f64"/)]);
    });
  });

  test.each([
    ['wrap', 251],
    ['clamp', 0],
  ])('is quiet with overflow: %s', (overflow, expected) => {
    const { fleet, errors } = open(onGo({ hp: { type: 'u8', initial: 10, overflow } }, expr('hp -= 15')));
    fleet.broadcast('go');
    expect([fleet.fields.hp[SIZE - 1], errors]).toEqual([expected, []]);
  });

  test('counts no entity that it passes over', () => {
    const go = { guard: expr('hp > 0'), actions: expr('hp--; half = hp / 2 - 1') };
    const { fleet, errors } = open(oneState({ fields: { hp: 'u8', half: 'u8' }, on: { go } }));
    fleet.fields.hp.fill(9, 0, SIZE / 2);
    fleet.broadcast('go');
    expect([fleet.fields.hp[0], fleet.fields.half[0], fleet.fields.hp[SIZE - 1], errors]).toEqual([8, 3, 0, []]);
  });

  test('has an error for each field, which the call throws if there is no onError', () => {
    const fleet = createFleet(onGo({ a: 'i8', b: 'u32' }, expr('a = 1 / 0; b = -1')), { size: SIZE });
    const { errors } = expectError(() => fleet.broadcast('go'), 'OUT_OF_RANGE');
    expect([errors.length, fleet.fields.a[5], fleet.fields.b[5]]).toEqual([2, 127, 0]);
  });

  test('is reported once for an ordered advance, and when the fleet moves meanwhile', () => {
    const only = { after: { 1: { target: 'only', reenter: true, actions: [expr('n--'), 'grow'] } } };
    const grow = () => fleet.spawn();
    const { fleet, errors } = open(oneState({ fields: { n: 'u8' }, states: { only } }), { size: 1, actions: { grow } });
    fleet.advance(6, { ordered: true });
    expect(errors).toEqual([misfit(0, /63 times/)]);
  });

  test.each(['n -= 5 * dt', 'n = dt * 5', 'n += speed', 'n -= speed / 60', 'n += payload', 'n += 0.5'])(
    'the fraction that `%s` would lose in every tick is reported',
    (text) => {
      const fields = { n: { type: 'i32', initial: 100 }, speed: { type: 'f32', initial: 2.5 } };
      const { fleet, errors } = open(oneState({ fields, periodic: expr(text) }));
      fleet.tick(1 / 60);
      expect(errors).toEqual([misfit(0, /200 times.*"n" dropped a fraction.*floor/)]);
    },
  );

  test.each([
    ['n -= floor(75 * dt)', 99],
    ['n += round(speed)', 103],
    ['n += 120 * dt', 102],
    ['n /= 3', 33],
    ['n *= 0.999', 99],
    ['n = speed', 2],
    ['n += random()', 100],
  ])('the truncation that `%s` asks for is quiet', (text, expected) => {
    const fields = { n: { type: 'i32', initial: 100 }, speed: { type: 'f32', initial: 2.5 } };
    const { fleet, errors } = open(oneState({ fields, periodic: expr(text) }));
    fleet.tick(1 / 60);
    expect([fleet.fields.n[7], errors]).toEqual([expected, []]);
  });

  test.each([
    ['t = now', EPOCH, 1],
    ['t = now / 1000 + 60', EPOCH, 1],
    ['t = born', 0, 1],
    ['t = now', 1234.5678, 0],
    ['t = now - born', EPOCH + 5000, 0],
  ])('`%s` in an f32 at the time %d has %i errors', (text, now, count) => {
    const { fleet, errors } = open(onGo({ t: 'f32', born: { type: 'f64', initial: EPOCH } }, expr(text)), { now });
    fleet.broadcast('go');
    expect(errors).toHaveLength(count);
  });

  test.each([
    ['due = payload + grace', EPOCH + 5000],
    ['due += max(payload, grace) - grace', EPOCH - 5000],
    ['due = tenth == 0.1 ? grace * grace + 1 : 0', 25_000_001],
    ['due = payload + grace == now + 5000', 1],
  ])('`%s` computes in doubles', (text, expected) => {
    const fields = { due: 'f64', grace: { type: 'f32', initial: 5000 }, tenth: { type: 'f32', initial: 0.1 } };
    const { fleet } = open(onGo(fields, expr(text)), { now: EPOCH });
    fleet.broadcast('go', EPOCH);
    expect(fleet.fields.due[SIZE - 1]).toBe(expected);
  });

  test.each([
    ['u8', 300],
    ['i32', 0.5],
    ['f32', 1e39],
    ['f32', EPOCH],
  ])('a number from outside that %s cannot hold, %d, is refused', (type, value) => {
    const machine = onGo({ own: type }, [], { globals: { limit: type }, payloads: { go: { n: type } } });
    const fleet = createFleet(machine, { size: 1 });
    expectError(() => Object.assign(fleet.globals, { limit: value }), 'INVALID_ARGUMENT', 'globals.limit', type);
    expectError(() => createFleet(machine, { globals: { limit: value } }), 'INVALID_ARGUMENT', 'globals.limit');
    expectError(() => fleet.spawn({ fields: { own: value } }), 'INVALID_ARGUMENT', 'fields.own');
    expectError(() => fleet.spawnMany(2, { fields: { own: Float64Array.of(1, value) } }), 'INVALID_ARGUMENT', 'own[1]');
    expectError(() => fleet.send(0, 'go', { n: value }), 'INVALID_PAYLOAD', '"n"');
    expectError(
      () => fleet.sendBatch([0, 0], 'go', { n: Float64Array.of(1, value) }),
      'INVALID_PAYLOAD',
      'payloads[1]',
    );
    expect([fleet.globals.limit, fleet.size]).toEqual([0, 1]);
  });
});

test('an instance takes the nearest value too', () => {
  const instance = createInstance(onGo({ hp: { type: 'u8', initial: 10 } }, expr('hp -= 15')));
  expectError(() => instance.send('go'), 'OUT_OF_RANGE', 'once');
  expect(instance.fields.hp[0]).toBe(0);
});

test.each([
  [{ fields: { x: { type: 'f32', overflow: 'wrap' } } }, 'fields.x.overflow: has no meaning'],
  [{ fields: { x: { type: 'u8', overflow: 'saturate' } } }, '"wrap" or "clamp"'],
  [{ globals: { x: { type: 'u8', overflow: 'wrap' } } }, 'globals.x.overflow'],
  [{ fields: { x: { type: 'f32', initial: 1e39 } } }, 'fits f32'],
])('%j is refused', (declared, message) => {
  expectError(() => defineMachine({ initial: 'a', states: { a: {} }, ...declared }), 'INVALID_DEFINITION', message);
});
