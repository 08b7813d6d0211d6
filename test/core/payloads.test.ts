import { createInstance, expr } from 'statefleet';
import { expect, test } from 'vitest';
import { expectError, onBothSnugly } from '../support/backends.js';
import { oneState } from '../support/one-state.js';

const definition = {
  fields: { hp: 'f64' },
  payloads: { hit: { damage: 'f32', armour: 'u8' }, heal: { damage: 'i8' } },
  on: {
    hit: { actions: expr('hp -= event.damage - event.armour') },
    heal: { actions: expr('hp += event.damage') },
    pay: { actions: expr('hp += payload') },
    poke: { actions: expr('hp++') },
  },
};
const machine = oneState(definition);
const codes = (...events) => Uint8Array.from(events, (event) => machine.eventCode(event));
const ids = Uint32Array.of(0, 1, 2);
const good = { damage: 5, armour: 1 };
const three = (value) => [value, value, value];

onBothSnugly('payloads', (createFleet) => {
  const hpAfter = (call, own = machine, options = {}) => {
    const fleet = createFleet(own, { size: 3, ...options });
    call(fleet);
    return [...fleet.fields.hp];
  };

  function expectRefusal(call, code, ...parts) {
    expect(hpAfter((fleet) => expectError(() => call(fleet), code, ...parts))).toEqual([0, 0, 0]);
  }

  test.each([
    [undefined, 'an object with "damage", "armour"'],
    [null, 'an object with'],
    [5, 'an object with'],
    [[5, 1], 'an object with'],
    [{ damage: 5 }, '"armour" as a number that fits u8, got undefined'],
    [{ ...good, armour: 256 }, 'fits u8, got 256'],
    [{ ...good, armour: -1 }, 'fits u8, got -1'],
    [{ ...good, armour: 0.5 }, 'fits u8, got 0.5'],
    [{ ...good, damage: NaN }, 'fits f32, got NaN'],
    [{ ...good, damage: '5' }, 'fits f32, got "5"'],
    [{ ...good, damage: 5n }, 'fits f32, got 5n'],
  ])('%o is refused by every call', (bad, problem) => {
    const refusal = ['INVALID_PAYLOAD', '"hit"', problem];
    expectRefusal((fleet) => fleet.send(0, 'hit', bad), ...refusal);
    expectRefusal((fleet) => fleet.broadcast('hit', bad), ...refusal);
    expectRefusal((fleet) => fleet.sendBatch(ids, 'hit', [good, good, bad]), ...refusal, 'payloads[2]');
    expectRefusal((fleet) => fleet.sendEach(codes('poke', 'pay', 'hit'), [0, 1, bad]), ...refusal, 'payloads[2]');
    expectError(() => createInstance(machine).send('hit', bad), ...refusal);
  });

  test.each([
    [{ damage: [1, 2, 3] }, 'INVALID_PAYLOAD', '"armour"'],
    [{ damage: 1, armor: 1 }, 'INVALID_PAYLOAD', 'did you mean "armour"'],
    [{ damage: [1, 2], armour: 1 }, 'LENGTH_MISMATCH', 'payloads.damage'],
    [{ damage: '123', armour: 1 }, 'INVALID_ARGUMENT', 'payloads.damage'],
    [{ damage: NaN, armour: 1 }, 'INVALID_PAYLOAD', 'got NaN'],
    [{ damage: 1, armour: 300 }, 'INVALID_PAYLOAD', 'got 300'],
    [{ damage: Float32Array.of(1, 2, NaN), armour: 1 }, 'INVALID_PAYLOAD', 'payloads[2]'],
    [{ damage: 1, armour: Int8Array.of(1, -1, 1) }, 'INVALID_PAYLOAD', 'payloads[1]'],
    [{ damage: 1, armour: Float64Array.of(1, 1.5, 1) }, 'INVALID_PAYLOAD', 'payloads[1]'],
    [{ damage: BigInt64Array.of(1n, 1n, 1n), armour: 1 }, 'INVALID_PAYLOAD', 'payloads[0]'],
    [Float32Array.of(1, 2, 3), 'INVALID_PAYLOAD', 'an object with'],
    [undefined, 'INVALID_PAYLOAD', 'an object with'],
  ])('the columns %o are refused', (columns, ...refusal) => {
    expectRefusal((fleet) => fleet.sendBatch(ids, 'hit', columns), ...refusal);
    expectRefusal((fleet) => fleet.sendEach(codes(...three('hit')), columns), ...refusal);
  });

  test('among mixed codes, a value must fit only the event at its position', () => {
    const mixed = codes('hit', 'heal', 'poke');
    const columns = { damage: [0.5, -3, NaN], armour: [2, undefined, 'none'] };
    expect(hpAfter((fleet) => fleet.sendEach(mixed, columns))).toEqual([1.5, -3, 1]);
    expectRefusal((fleet) => fleet.sendEach(mixed, { ...columns, damage: 0.5 }), 'INVALID_PAYLOAD', '[1]', 'fits i8');
    expectRefusal((fleet) => fleet.sendEach(codes('hit', 'hit', 'pay'), good), 'INVALID_PAYLOAD', '[2]', 'a number');
  });

  test('events that declare nothing need nothing', () => {
    expect(hpAfter((fleet) => fleet.sendEach(codes(...three('poke'))))).toEqual([1, 1, 1]);
    expect(hpAfter((fleet) => fleet.sendEach(codes('poke', 'pay', 'pay'), Int8Array.of(1, 2, 3)))).toEqual([1, 2, 3]);
    expect(hpAfter((fleet) => fleet.sendBatch([], 'hit'))).toEqual([0, 0, 0]);
  });

  test('a position that is skipped or free is not checked', () => {
    const sendEach = (payloads) => (fleet) => {
      fleet.despawn(0);
      fleet.sendEach(codes(...three('hit')).fill(machine.noEvent, 2), payloads);
    };
    expect(hpAfter(sendEach([null, good, undefined]))).toEqual([0, -4, 0]);
    expect(hpAfter(sendEach({ damage: Float32Array.of(NaN, 5, NaN), armour: [-1, 1, -1] }))).toEqual([0, -4, 0]);
  });

  test.each([Float32Array, Float64Array, Array])('an f32 value from a %o is rounded to f32', (Type) => {
    const damage = Type.from(three(2 ** 24 + 0.5));
    const call = (fleet) => fleet.sendBatch(ids, 'hit', { damage, armour: 0 });
    const alone = oneState({
      ...definition,
      payloads: { hit: definition.payloads.hit },
      on: { hit: definition.on.hit },
    });
    for (const own of [machine, alone]) expect(hpAfter(call, own)).toEqual(three(-(2 ** 24)));
  });

  test('a column may be a field that the batch writes', () => {
    const own = oneState({
      ...definition,
      payloads: { hit: { damage: 'f64', armour: 'u8' }, heal: { damage: 'f64' } },
    });
    const fleet = createFleet(own, { size: 5000 });
    fleet.fields.hp.fill(1);
    const reversed = Uint32Array.from({ length: 5000 }, (_, i) => 4999 - i);
    fleet.sendBatch(reversed, 'heal', { damage: fleet.fields.hp });
    expect(new Set(fleet.fields.hp)).toEqual(new Set([2]));
  });

  const withCallback = oneState({
    ...definition,
    on: { ...definition.on, hit: { actions: ['note', definition.on.hit.actions] }, call: { actions: 'call' } },
  });

  test.each([
    ['send', (fleet, payload) => fleet.send(1, 'hit', payload), [0, -4, 0]],
    ['broadcast', (fleet, payload) => fleet.broadcast('hit', payload), three(-4)],
    ['an array', (fleet, payload) => fleet.sendBatch(ids, 'hit', three(payload)), three(-4)],
    ['columns', (fleet, payload) => fleet.sendBatch(ids, 'hit', payload), three(-4)],
  ])('a callback may reuse the object that it gave to %s', (_name, send, expected) => {
    const call = () => {
      const payload = { ...good };
      send(fleet, payload);
      payload.damage = 100;
    };
    const fleet = createFleet(withCallback, { size: 3, actions: { call, note() {} } });
    fleet.send(0, 'call');
    expect([...fleet.fields.hp]).toEqual(expected);
  });

  test.each([
    ['send', (fleet, payload) => fleet.send(1, 'hit', payload), [0, -4, 0]],
    ['broadcast', (fleet, payload) => fleet.broadcast('hit', payload), three(-4)],
    ['an array', (fleet, payload) => fleet.sendBatch(ids, 'hit', three(payload)), three(-4)],
  ])('expressions read what %s checked, though a callback reuses the object meanwhile', (_name, send, expected) => {
    const payload = { ...good };
    const actions = { call() {}, note: () => Object.assign(payload, { damage: 100 }) };
    expect(hpAfter((fleet) => send(fleet, payload), withCallback, { actions })).toEqual(expected);
  });

  test('a callback gets the values of its position, and whatever else an object had', () => {
    const seen = [];
    const actions = { call() {}, note: (_id, _transition, payload) => seen.push(payload) };
    const fleet = createFleet(withCallback, { size: 3, actions });
    fleet.sendBatch([2, 0], 'hit', { damage: Float32Array.of(5, 6), armour: 1 });
    fleet.broadcast('hit', { ...good, by: 'wolf' });
    expect(seen).toEqual([good, { damage: 6, armour: 1 }, ...three({ ...good, by: 'wolf' })]);
  });

  test('a value that the event does not carry is NaN, and is not stored', () => {
    const own = oneState({
      ...definition,
      states: { only: { on: { '*': { target: 'only', reenter: true } }, entry: expr('hp = event.armour + 10') } },
    });
    expect(hpAfter((fleet) => fleet.sendEach(codes('hit', 'heal', 'poke'), three(good)), own)).toEqual([11, 0, 0]);
  });
});

test.each([
  [{ payloads: { ...definition.payloads, hti: {} } }, 'payloads.hti', 'did you mean "hit"'],
  [{ payloads: { hit: { damage: 'f33' } } }, 'payloads.hit.damage', 'did you mean "f32"'],
  [{ on: { ...definition.on, heal: { guard: expr('event.armour') } } }, 'on.heal.guard', '"armour"'],
  [{ on: { ...definition.on, poke: { guard: expr('event.damage') } } }, 'on.poke.guard', 'declare it'],
])('the declaration %j is refused', (change, ...parts) => {
  expectError(() => oneState({ ...definition, ...change }), 'INVALID_DEFINITION', ...parts);
});
