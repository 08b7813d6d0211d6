import { createInstance, defineMachine, expr, idOf, refOf, sendTo, set } from 'statefleet';
import { describe, expect, test } from 'vitest';
import { expectError, onBothSnugly } from '../support/backends.js';
import { range } from '../support/machines.js';
import { oneState } from '../support/one-state.js';

const unit = defineMachine({
  initial: 'alive',
  fields: { x: 'f64', hits: 'u32' },
  states: {
    alive: { on: { hit: { actions: expr('hits++') }, move: { actions: expr('x += 100') }, die: 'dead' } },
    dead: { type: 'final' },
  },
});
const archer = oneState({
  fields: { target: 'ref', sees: 'u8', isNumber: 'u8', seen: 'f64' },
  on: {
    look: { actions: expr('sees = target ? 1 : 0; isNumber = target.x == target.x ? 1 : 0') },
    shoot: { actions: sendTo('target', 'hit') },
    chase: { guard: expr('target.x > 5'), actions: expr('seen = target.x') },
  },
});
const column = (fleet, name) => [...fleet.fields[name].subarray(0, fleet.extent)];

onBothSnugly('refs', (createFleet) => {
  function aimed(size, options) {
    const units = createFleet(unit, { size: 3, ...options });
    const archers = createFleet(archer, { size, links: { target: units } });
    archers.fields.target.fill(refOf(units, 1));
    const probe = () => {
      archers.broadcast('look');
      archers.broadcast('shoot');
      return [...new Set([...column(archers, 'sees'), ...column(archers, 'isNumber')])];
    };
    return { units, archers, probe };
  }

  describe.each([1, 40])('held by %i', (size) => {
    test.each([
      ['despawn', (units) => units.despawn(1)],
      ['despawnMany', (units) => units.despawnMany([2, 1])],
      ['despawnDone', (units) => units.send(1, 'die')],
      ['despawnDone in a batch', (units) => units.broadcast('die')],
    ])('are false, read NaN and drop sends after %s, reuse of the id, and growth', (_name, end) => {
      const { units, archers, probe } = aimed(size, { despawnDone: true });
      expect([probe(), column(units, 'hits')]).toEqual([[1], [0, size, 0]]);
      end(units);
      expect(probe()).toEqual([0]);
      for (const count of [3, 5000]) {
        units.spawnMany(count);
        expect([units.has(1), probe(), units.fields.hits[1]]).toEqual([true, [0], 0]);
      }
      expect(idOf(units, archers.fields.target[0])).toBeUndefined();
    });

    test('outlast growth, and can be to the ids that it brings', () => {
      const { units, archers, probe } = aimed(size);
      units.spawnMany(70_000);
      expect([probe(), units.fields.hits[1]]).toEqual([[1], size]);
      archers.fields.target.fill(refOf(units, 70_001));
      expect([probe(), units.fields.hits[70_001]]).toEqual([[1], size]);
    });

    test('end with their fleet, also when another takes over its memory', () => {
      const { units, probe } = aimed(size);
      probe();
      units.dispose();
      const heir = createFleet(unit, { size: 3 });
      expect([probe(), column(heir, 'hits')]).toEqual([[0], [0, 0, 0]]);
    });
  });

  test('0 is none, even though there is an entity 0', () => {
    const { units, archers, probe } = aimed(2);
    archers.fields.target.fill(0);
    expect([probe(), column(units, 'hits'), idOf(units, 0)]).toEqual([[0], [0, 0, 0], undefined]);
  });

  test('can and permitted read through refs, and send nothing', () => {
    const { units, archers } = aimed(1);
    const ask = () => [archers.can(0, 'chase'), archers.permitted(0)];
    expect(ask()).toEqual([false, ['look', 'shoot']]);
    units.send(1, 'move');
    expect(ask()).toEqual([true, ['look', 'shoot', 'chase']]);
    expect([archers.can(0, 'shoot'), units.fields.hits[1]]).toEqual([true, 0]);
    units.despawn(1);
    expect(ask()).toEqual([false, ['look', 'shoot']]);
  });

  test('an instance reads and sends through a ref', () => {
    const units = createFleet(unit, { size: 2 });
    const one = createInstance(archer, { links: { target: units }, fields: { target: refOf(units, 1) } });
    units.send(1, 'move');
    for (const event of ['shoot', 'chase']) one.send(event);
    expect([column(units, 'hits'), one.fields.seen[0]]).toEqual([[0, 1], 100]);
  });

  const node = oneState({
    fields: { x: 'f64', next: 'ref', other: 'ref' },
    payloads: { meet: { who: 'ref' } },
    on: {
      name: { actions: expr('other = self') },
      greet: { actions: sendTo('next', 'meet', { who: expr('self') }) },
      meet: { actions: expr('other = event.who') },
      skip: { actions: expr('next = next.next') },
      swap: { actions: expr('x = next.x; next = other; x = x * 10 + next.x') },
    },
  });
  function ringOf(size, machine = node, options = {}) {
    const fleet = createFleet(machine, { size, ...options });
    for (const id of range(size)) [fleet.fields.x[id], fleet.fields.next[id]] = [id, refOf(fleet, (id + 1) % size)];
    return fleet;
  }
  const idsIn = (fleet, name) => column(fleet, name).map((ref) => idOf(fleet, ref));

  test('self is the ref of this entity, and not of the last with its id', () => {
    const fleet = createFleet(node, { size: 40 });
    fleet.broadcast('name');
    const old = fleet.fields.other[7];
    fleet.despawn(7);
    fleet.send(fleet.spawn(), 'name');
    expect(column(fleet, 'other')).toEqual(range(40).map((id) => refOf(fleet, id)));
    expect(idOf(fleet, old)).toBeUndefined();
  });

  test.each([3, 40])('a payload carries one, among %i', (size) => {
    const fleet = ringOf(size);
    fleet.broadcast('greet');
    expect(idsIn(fleet, 'other')).toEqual(range(size).map((id) => (id + size - 1) % size));
  });

  test('one can be read through another', () => {
    const fleet = ringOf(40);
    fleet.broadcast('skip');
    expect(idsIn(fleet, 'next')).toEqual(range(40).map((id) => (id + 2) % 40));
  });

  test('what is read through a stale ref leaves a ref field with a ref to nothing', () => {
    const fleet = ringOf(3);
    fleet.despawn(1);
    fleet.send(0, 'skip');
    expect(idOf(fleet, fleet.fields.next[0])).toBeUndefined();
  });

  test('a read follows the ref that the same expression has just stored', () => {
    const fleet = ringOf(4);
    fleet.fields.other.fill(refOf(fleet, 3));
    fleet.broadcast('swap');
    expect(column(fleet, 'x')).toEqual([13, 23, 33, 3]);
  });

  test.each([
    ['spawn', (fleet) => fleet.spawn({ fields: { next: 2 } })],
    ['spawnMany, for all', (fleet) => fleet.spawnMany(2, { fields: { next: 2 } })],
    ['spawnMany, in an array', (fleet) => fleet.spawnMany(2, { fields: { next: [0, 2] } })],
    ['spawnMany, in doubles', (fleet) => fleet.spawnMany(2, { fields: { next: Float64Array.of(0, 2) } })],
    ['spawnMany, in integers', (fleet) => fleet.spawnMany(2, { fields: { next: Uint32Array.of(0, 2) } })],
    ['send', (fleet) => fleet.send(0, 'meet', { who: 2 })],
    ['broadcast', (fleet) => fleet.broadcast('meet', { who: 2 })],
    ['sendBatch, in an array', (fleet) => fleet.sendBatch([0, 1], 'meet', { who: [0, 2] })],
    ['sendBatch, in doubles', (fleet) => fleet.sendBatch([0, 1], 'meet', { who: Float64Array.of(0, 2) })],
    ['sendBatch, in integers', (fleet) => fleet.sendBatch([0, 1], 'meet', { who: Uint8Array.of(0, 2) })],
    ['idOf', (fleet) => idOf(fleet, 2)],
  ])('an id is refused as a ref by %s', (_name, call) => {
    const fleet = ringOf(3);
    const before = fleet.snapshot();
    expect(() => call(fleet)).toThrow(/refOf/);
    expect(fleet.snapshot()).toEqual(before);
  });

  test('a free id has no ref', () => {
    expectError(() => refOf(ringOf(3), 3), 'UNKNOWN_ENTITY');
  });

  test.each([expr('next = id'), expr('next += 1'), expr('next = x > 0 ? self : 1'), set('next', 'x')])(
    'a definition cannot store a number in a ref field: %j',
    (actions) => {
      const define = () => oneState({ fields: { x: 'f64', next: 'ref' }, on: { go: { actions } } });
      expectError(define, 'INVALID_DEFINITION', 'ref');
    },
  );

  test('an entity that waits for its callback in a list is still there for others', () => {
    const on = { wait: { actions: 'idle' }, look: { actions: expr('x = next ? next.x : -1') } };
    const machine = oneState({ fields: { x: 'f64', next: 'ref' }, on });
    const fleet = ringOf(40, machine, { actions: { idle() {} } });
    fleet.sendBatch([5, 5, 4, 4], ['wait', 'wait', 'look', 'look'].map(machine.eventCode, machine));
    expect(fleet.fields.x[4]).toBe(5);
  });

  describe.each([5, 3000])('next.x shows no order among %i', (size) => {
    const take = expr('x = next.x');
    const shifter = (...beside) =>
      defineMachine({
        initial: 'on',
        fields: { x: 'f64', next: 'ref' },
        states: {
          on: {
            periodic: [...beside, take],
            after: { 10: { actions: [...beside, take] } },
            on: {
              take: { actions: [...beside, take] },
              pass: { actions: sendTo('next', 'take') },
              twice: { actions: [take, sendTo('self', 'take')] },
            },
          },
        },
      });
    const shifted = (by) => range(size).map((id) => (id + by) % size);
    const backwards = range(size).reverse();

    test.each([
      ['a broadcast', (fleet) => fleet.broadcast('take'), 1],
      ['a list', (fleet) => fleet.sendBatch(backwards, 'take'), 1],
      ['a list with repeats', (fleet) => fleet.sendBatch([...backwards, ...backwards], 'take'), 1],
      ['a tick', (fleet) => fleet.tick(), 1],
      ['timers', (fleet) => fleet.advance(10), 1],
      ['an ordered advance', (fleet) => fleet.advance(10, { ordered: true }), 1],
      ['a wave', (fleet) => fleet.sendBatch(backwards, 'pass'), 1],
      ['a call and then a wave', (fleet) => fleet.broadcast('twice'), 2],
    ])('in %s', (_name, call, by) => {
      for (const fleet of [ringOf(size, shifter()), ringOf(size, shifter('idle'), { actions: { idle() {} } })]) {
        call(fleet);
        expect(column(fleet, 'x')).toEqual(shifted(by));
      }
    });

    test('when callbacks send to the fleet that is read', () => {
      const units = createFleet(unit, { size: 2 });
      units.fields.x[1] = 8;
      const stir = (id) => (id % 2 ? units.broadcast('move') : units.send(1, 'move'));
      const machine = oneState({ fields: { x: 'f64', next: 'ref' }, on: { take: { actions: ['stir', take] } } });
      const fleet = createFleet(machine, { size, links: { next: units }, actions: { stir } });
      fleet.fields.next.fill(refOf(units, 1));
      for (const expected of [8, 8 + 100 * size]) {
        fleet.broadcast('take');
        expect(new Set(column(fleet, 'x'))).toEqual(new Set([expected]));
      }
    });

    test('when a callback makes the fleet grow', () => {
      const grow = (id) => id === 2 && fleet.spawnMany(4 * size);
      const fleet = ringOf(size, shifter('grow'), { actions: { grow } });
      fleet.sendBatch(backwards, 'take');
      expect(column(fleet, 'x').slice(0, size)).toEqual(shifted(1));
    });

    test('in a wave that another fleet sends, with a callback that sends beside it', () => {
      const ring = ringOf(size, shifter());
      const machine = oneState({
        fields: { to: 'ref' },
        on: { go: { actions: [sendTo('to', 'take'), 'nudge'] }, idle: {} },
      });
      const senders = createFleet(machine, {
        size,
        links: { to: ring },
        actions: { nudge: (id) => senders.send(id, 'idle') },
      });
      for (const id of range(size)) senders.fields.to[id] = refOf(ring, id);
      senders.broadcast('go');
      expect(column(ring, 'x')).toEqual(shifted(1));
    });
  });
});
