// Seeds, starting values, promises, and what is refused because it would do nothing.

import { batched, cancel, createInstance, defineMachine, expr, raise } from 'statefleet';
import { fromJSON, toJSON } from 'statefleet/load';
import { describe, expect, test } from 'vitest';
import { assign, enqueueActions, fromPromise, not, stateIn } from 'xstate';
import { expectError, onBothBackends } from '../support/backends.js';
import { range, settled } from '../support/machines.js';
import { oneState } from '../support/one-state.js';

const drawing = (name, more) => oneState({ fields: { [name]: 'f64' }, entry: expr(`${name} = random()`), ...more });
const decay = defineMachine({
  initial: 'whole',
  fields: { mass: 'u8' },
  globals: { mean: 'f64' },
  states: { whole: { after: [{ delay: expr('mean + mass'), target: 'decayed' }] }, decayed: { entry: expr('mass--') } },
});

onBothBackends('a fleet', (createFleet) => {
  const first = (machine, options) => Object.values(createFleet(machine, { size: 1, ...options }).fields)[0][0];

  test('repeats by default, and draws otherwise than a fleet of another machine', () => {
    const machines = [
      drawing('wool'),
      drawing('fang'),
      drawing('wool', { id: 'goat' }),
      drawing('wool', { context: {} }),
    ];
    expect(new Set(machines.map((machine) => first(machine))).size).toBe(machines.length);
    expect(first(drawing('wool'))).toBe(first(machines[0]));
    expect(first(machines[1], { seed: 0 })).toBe(first(machines[0], { seed: 0 }));
  });

  test('has a default seed whatever its definition holds', () => {
    const meta = { since: new Date(), count: 1n, run() {} };
    meta.self = meta;
    const later = { ...meta, since: new Date(5), run: () => 1 };
    later.self = later;
    expect(first(drawing('x', { meta }))).toBe(first(drawing('x', { meta: later })));
  });

  test('has its globals before any timer is armed', () => {
    expect(createFleet(decay, { size: 99, globals: { mean: 100 } }).nextDeadline).toBe(100);
    expectError(() => createFleet(decay, { globals: { maen: 1 } }), 'INVALID_ARGUMENT', 'did you mean "mean"');
  });

  test('takes a negative result of a delay function for 0', () => {
    const machine = defineMachine({ initial: 'a', states: { a: { after: { due: 'b' } }, b: {} } });
    expect(createFleet(machine, { size: 1, now: 50, delays: { due: () => -11 } }).nextDeadline).toBe(50);
  });

  describe('hears of a promise that rejects', () => {
    const error = new Error('down');
    const down = async () => Promise.reject(error);
    const machine = oneState({ on: { go: { actions: 'act' }, both: { actions: ['act', 'act'] }, no: null } });
    const act = () => {};

    test.each([
      ['an action', { actions: { act: down } }, 'go', [2, 1]],
      ['two actions', { actions: { act: down } }, 'both', [2, 2, 1, 1]],
      ['a batched action', { actions: { act: batched(down) } }, 'go', [2]],
      ['onTransition', { actions: { act }, onTransition: down }, 'go', [2, 1]],
      ['onRejected', { actions: { act }, onRejected: down }, 'no', [2, 1]],
    ])('from %s', async (_what, options, event, ids) => {
      const heard = [];
      const fleet = createFleet(machine, { size: 3, ...options, onError: (...given) => heard.push(given) });
      fleet.sendBatch([2, 1], event);
      fleet.send(0, event);
      await settled();
      expect(heard).toEqual([...ids, ...(event === 'both' ? [0, 0] : [0])].map((id) => [error, id]));
    });

    test('from a guard, which counts as false', async () => {
      const heard = [];
      const options = { size: 1, guards: { may: down }, onError: ({ message }) => heard.push(message) };
      const { status } = createFleet(oneState({ on: { go: { guard: 'may' } } }), options).send(0, 'go');
      await settled();
      expect([status, heard]).toEqual(['rejected', [expect.stringContaining('returned a promise'), 'down']]);
    });
  });

  test('gives a batched action ids that it can keep', async () => {
    const seen = [];
    const act = batched((ids) => void setTimeout(() => seen.push(...ids)));
    const fleet = createFleet(oneState({ on: { go: { actions: 'act' } } }), { size: 4, actions: { act } });
    fleet.sendBatch([0, 1], 'go');
    fleet.sendBatch([2, 3], 'go');
    await settled();
    expect(seen).toEqual([0, 1, 2, 3]);
  });

  test.each([
    ['actions', assign({ n: 1 }), 'xstate.assign'],
    ['actions', enqueueActions(() => {}), 'xstate.enqueueActions'],
    ['actions', { type: 'xstate.assign', assignment: {} }, 'xstate.assign'],
    ['guards', not('other'), 'guard not'],
    ['guards', stateIn('a'), 'guard stateIn'],
    ['actors', fromPromise(async () => {}), 'actor logic'],
  ])("refuses XState's own among the %s: %#", (group, value, name) => {
    const machine = oneState({ invoke: { src: 'it' }, on: { go: { guard: 'it', actions: 'it' } } });
    const plain = { actions: { it() {} }, guards: { it() {} }, actors: { it() {} } };
    const options = { ...plain, [group]: { it: value } };
    expectError(() => createFleet(machine, options), 'INVALID_ARGUMENT', `${group}["it"]: XState's ${name}`);
  });

  test('takes the payload that a wildcard declares, for the events that it names and no others', () => {
    const hurt = { actions: expr('hp -= event.damage') };
    const on = [{ event: ['hit.fire', 'hit.ice.thin'], ...hurt }, { event: 'hit.arrow.*', ...hurt }, { event: 'heal' }];
    const machine = oneState({ fields: { hp: 'f32' }, payloads: { 'hit.*': { damage: 'f32' } }, on });
    const fleet = createFleet(machine, { size: 1 });
    fleet.send(0, 'hit.fire', { damage: 1 });
    fleet.broadcast('hit.arrow.long', { damage: 2 });
    fleet.sendBatch([0, 0], ['hit.ice.thin', 'heal'].map(machine.eventCode), { damage: [4, 8] });
    expect(fleet.fields.hp[0]).toBe(-7);
    expectError(() => fleet.send(0, 'hit.fire'), 'INVALID_PAYLOAD', '"damage"');
    expectError(() => fleet.send(0, 'hit.frie', { damage: 1 }), 'UNKNOWN_EVENT');
    expectError(() => oneState({ payloads: { 'hti.*': { n: 'u8' } }, on: { hit: {} } }), 'INVALID_DEFINITION', 'hti.*');
  });

  test('handles the delayed events that fall due together before anything that they send', () => {
    const sends = (event) => raise(event, { external: true });
    const machine = oneState({
      entry: [...['a', 'b', 'c'].map((event) => raise(event, { delay: 5, id: event })), raise('later', { delay: 6 })],
      on: { a: { actions: [sends('x'), raise('inner')] }, b: { actions: [sends('y'), cancel('c')] }, '*': {} },
    });
    for (const ordered of [false, true]) {
      const heard = [];
      const fleet = createFleet(machine, {
        size: 1,
        onTransition: (_id, { event }) => heard.push(`${event} ${fleet.now}`),
      });
      fleet.advance(9, { ordered });
      expect(heard).toEqual(['a 5', 'inner 5', 'b 5', 'x 5', 'y 5', 'later 6']);
    }
  });
});

describe('an instance', () => {
  test('has a seed of its own, unless it is given one', () => {
    const draws = (options) => new Set(range(5).map(() => createInstance(drawing('x'), options).fields.x[0]));
    expect([draws().size, draws({ seed: 0 }).size]).toEqual([5, 1]);
  });

  test('starts with its globals, fields and state', () => {
    expect(createInstance(decay, { globals: { mean: 100 }, fields: { mass: 7 } }).nextDeadline).toBe(107);
    const { state, fields } = createInstance(decay, { state: 'decayed', fields: { mass: 7 } });
    expect([state, fields.mass[0]]).toEqual(['decayed', 6]);
    expectError(() => createInstance(decay, { fields: { mass: 300 } }), 'INVALID_ARGUMENT', 'fields.mass');
    expectError(() => createInstance(decay, { state: 'gone' }), 'UNKNOWN_STATE');
  });
});

describe('a definition', () => {
  test.each([
    ['a raise', { entry: raise('hit'), payloads: { hit: { damage: 'f32' } } }, 'entry: the event "hit"'],
    [
      'a delayed raise',
      { entry: raise('hit', { delay: 5 }), payloads: { hit: { damage: 'f32' } } },
      'a raise carries none',
    ],
    ['a raise under a wildcard', { entry: raise('hit.fire'), payloads: { 'hit.*': { damage: 'f32' } } }, '"hit.fire"'],
    ['a raise of a number', { entry: raise('pay'), on: { pay: { actions: expr('x += payload') } } }, '"pay"'],
    ['a timer', { after: { 5: { actions: expr('x += payload') } } }, 'after.5: a timer'],
  ])('cannot ask %s for a payload', (_what, parts, message) => {
    expectError(() => oneState({ fields: { x: 'f32' }, ...parts }), 'INVALID_DEFINITION', message);
  });

  test('keeps its overflow through JSON', () => {
    const fields = { n: { type: 'u8', overflow: 'wrap' } };
    expect(createInstance(defineMachine(fromJSON(toJSON(oneState({ fields, entry: expr('n--') }))))).fields.n[0]).toBe(
      255,
    );
  });
});
