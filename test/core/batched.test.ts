// A batched action gets the ids that a plain one would.

import { batched, createInstance, defineMachine, expr, isEvent } from 'statefleet';
import { expect, test } from 'vitest';
import { EVENTS, generateChart } from '../differential/generate.js';
import { createRandom } from '../differential/random.js';
import { readTree } from '../differential/tree.js';
import { generateWideChart } from '../differential/wide.js';
import { NAMED_DELAYS } from '../differential/witness.js';
import { expectError, ignoreMisfits, onBothBackends, thrownBy } from '../support/backends.js';
import { countOf } from '../support/counts.js';

const CHARTS = Number(import.meta.env.STATEFLEET_CHARTS ?? countOf(8, 24));
/** More in one call come only from a loop, whose notes would fill the heap before it is stopped. */
const MAX_NOTES = 200_000;
const upTo = (length) => Array.from({ length }, (_, id) => id);
const sorted = (ids) => [...ids].sort((a, b) => a - b);

const lamp = defineMachine({
  initial: 'off',
  fields: { flips: { type: 'u8', overflow: 'wrap' } },
  states: {
    off: { on: { flip: { target: 'on', actions: ['lit', expr('flips++')] } } },
    on: { on: { flip: { target: 'off', actions: 'dark' } } },
  },
});

onBothBackends('batched', (createFleet) => {
  /** What the actions got during each of a series of calls, in no order. */
  function record(machine, names, seed, wrap) {
    // Among regions, a batched action is told of its own move alone: see the tests of that.
    const hasRegions = JSON.stringify(machine.definition).includes('"parallel"');
    const { between, odds, pick, several } = createRandom(seed);
    const got = [];
    const note = (name) => (ids, transition) => {
      const text = `${name} ${JSON.stringify(hasRegions ? transition.event : transition)}`;
      for (const id of ids) got.push(`${id} ${text}`);
      if (got.length > MAX_NOTES) fleet?.dispose();
    };
    const size = pick([3, 20, 70]);
    let fleet;
    fleet = createFleet(machine, {
      size,
      actions: Object.fromEntries(names.map((name) => [name, wrap(note(name))])),
      guards: { oddPayload: expr('id % 2'), turn: expr('id % 3'), positive: expr('id < 9') },
      actors: { work: () => new Promise(() => {}) },
      delays: NAMED_DELAYS,
      onError: ignoreMisfits,
    });
    const events = EVENTS.filter((event) => isEvent(machine, event));
    const someId = () => between(0, size - 1);
    const codes = () => upTo(fleet.extent).map(() => machine.eventCode(pick(events)));
    const calls = [
      () => fleet.advance(between(0, 6)),
      () => fleet.tick(),
      () => (odds(0.5) ? fleet.spawnMany(between(1, 9)) : fleet.spawn(fleet.despawn(someId()))),
      () => fleet.send(someId(), pick(events), 1),
      () => fleet.broadcast(pick(events), 1),
      () => fleet.sendEach(codes(), new Int8Array(fleet.extent)),
      () => fleet.sendBatch(upTo(fleet.extent).map(someId), codes(), new Int8Array(fleet.extent)),
    ];
    return several(13, 13, (round) => {
      if (round) pick(events.length ? calls : calls.slice(0, 3))();
      return got.splice(0).sort();
    });
  }

  /** Nothing for a chart that goes round for ever. */
  function recordPlain(machine, names, seed) {
    try {
      return record(machine, names, seed, (action) => (id, transition) => action([id], transition));
    } catch (error) {
      if (['ENDLESS_LOOP', 'LIMIT_EXCEEDED', 'DISPOSED'].includes((error.errors?.[0] ?? error).code)) return undefined;
      throw error;
    }
  }

  test('gets what a plain action gets, on generated charts and by every call', () => {
    let total = 0;
    for (let seed = 0; seed < CHARTS; seed++) {
      const random = createRandom(seed);
      const definition = seed % 2 ? generateWideChart(random, 0.3) : generateChart(random, 0.3).definition;
      const machine = defineMachine(definition);
      const names = seed % 2 ? (JSON.stringify(definition).match(/note/) ?? []) : readTree(definition).actionNames;
      const plain = recordPlain(machine, names, seed);
      if (!plain) continue;
      expect(record(machine, names, seed, batched), `seed ${seed}`).toEqual(plain);
      total += plain.flat().length;
    }
    expect(total).toBeGreaterThan(CHARTS * 50);
  });

  /** Lamps whose actions note their ids, and then call `more`. */
  function lamps(size, more = {}, options = {}) {
    const got = { lit: [], dark: [] };
    const action = (name) =>
      batched((ids) => {
        for (const id of ids) got[name].push(id);
        more[name]?.(fleet, ids);
      });
    const fleet = createFleet(lamp, { size, actions: { lit: action('lit'), dark: action('dark') }, ...options });
    return { fleet, got };
  }

  test('is called for many at once, after they have moved', () => {
    const moved = [];
    const lit = (fleet, ids) => moved.push(ids.every((id) => fleet.state(id) === 'on' && fleet.fields.flips[id] === 1));
    const { fleet, got } = lamps(150_000, { lit });
    fleet.broadcast('flip');
    expect(sorted(got.lit).join()).toBe(upTo(150_000).join());
    expect(new Set(moved)).toEqual(new Set([true]));
    expect(moved.length).toBeLessThan(100);
  });

  test('gets each id once, wherever in a batch a page fills', () => {
    const state = (target) => ({ on: { flip: { target, actions: 'note' } } });
    const machine = defineMachine({ initial: 'a', states: { a: state('b'), b: state('c'), c: state('a') } });
    const got = [];
    const fleet = createFleet(machine, { size: 30_000, actions: { note: batched((ids) => got.push([...ids])) } });
    const { odds } = createRandom(1);
    for (const _round of upTo(2))
      fleet.sendBatch(
        upTo(30_000).filter(() => odds(0.5)),
        'flip',
      );
    got.length = 0;
    fleet.broadcast('flip');
    expect(sorted(got.flat()).join()).toBe(upTo(30_000).join());
  });

  test('may send, and the sends run before the call returns', () => {
    const { fleet, got } = lamps(100, { lit: (fleet, ids) => fleet.sendBatch(ids, 'flip') });
    fleet.broadcast('flip');
    expect([sorted(got.dark), fleet.count('off')]).toEqual([upTo(100), 100]);
  });

  test('that sends for ever meets the limit', () => {
    const again = (fleet, ids) => fleet.send(ids[0], 'flip');
    expectError(() => lamps(1, { lit: again, dark: again }).fleet.send(0, 'flip'), 'ENDLESS_LOOP');
  });

  test.each([100, 150_000])('may make a fleet of %i grow', (size) => {
    const { fleet, got } = lamps(size, { lit: (fleet) => fleet.size === size && fleet.spawnMany(3 * size) });
    fleet.broadcast('flip');
    expect([sorted(got.lit).join(), fleet.count('on')]).toEqual([upTo(size).join(), size]);
  });

  test('keeps its ids when a plain action makes the fleet grow', () => {
    const got = [];
    const actions = { lit: batched((ids) => got.push(...ids)), dark: () => fleet.spawnMany(20_000) };
    const fleet = createFleet(lamp, { size: 5000, actions });
    fleet.send(2500, 'flip');
    fleet.broadcast('flip');
    expect(sorted(got)).toEqual(upTo(5000));
  });

  test('does not get an entity that was despawned, nor the next owner of its id', () => {
    const got = [];
    function dark() {
      for (const id of [1, 2]) fleet.despawn(id);
      fleet.spawn({ id: 1 });
      fleet.send(1, 'flip');
    }
    const fleet = createFleet(lamp, { size: 4, actions: { lit: batched((ids) => got.push(...ids)), dark } });
    fleet.sendBatch([0, 1, 2, 3, 3], 'flip');
    // The 1 is the new owner's own.
    expect(sorted(got)).toEqual([0, 1, 3]);
  });

  test('does not get an entity that another batched action has just despawned', () => {
    const despawnAll = (fleet) => upTo(2).map((id) => fleet.despawn(id));
    const { fleet, got } = lamps(2, { lit: despawnAll, dark: despawnAll });
    fleet.sendBatch([0, 0, 1, 1], 'flip');
    expect(sorted([...got.lit, ...got.dark])).toEqual([0, 1]);
  });

  test('gets an entity whose id was reused in an earlier call', () => {
    const renew = (fleet, [id]) => fleet.spawn(fleet.despawn(id));
    const { fleet, got } = lamps(1, { lit: renew });
    for (let round = 0; round < 3; round++) fleet.broadcast('flip');
    expect(got.lit).toEqual([0, 0, 0]);
  });

  test('that throws loses nothing', () => {
    const error = new Error('fuse');
    const lit = () => {
      throw error;
    };
    const { fleet, got } = lamps(3, { lit });
    expect(thrownBy(() => fleet.sendBatch([0, 1, 1], 'flip'))).toBe(error);
    expect([got.dark, fleet.count('on')]).toEqual([[1], 1]);
    const heard = [];
    lamps(3, { lit }, { onError: (...given) => heard.push(given.slice(0, 2)) }).fleet.send(2, 'flip');
    expect(heard).toEqual([[error, 2]]);
  });

  test('may dispose of the fleet', () => {
    const { fleet, got } = lamps(2, { lit: (fleet) => fleet.dispose(), dark: (fleet) => fleet.dispose() });
    fleet.sendBatch([0, 0], 'flip');
    expect([...got.lit, ...got.dark]).toEqual([0]);
  });

  test('gets its params, and the name that a wildcard matched', () => {
    const say = (word) => ({ type: 'say', params: { word } });
    const machine = defineMachine({ initial: 'a', states: { a: { on: { 'go.*': { actions: [say(1), say(2)] } } } } });
    const got = [];
    const actions = { say: batched((ids, { event }, { word }) => got.push([event, word, ...ids])) };
    createFleet(machine, { size: 3, actions }).broadcast('go.far');
    createInstance(machine, { actions }).send('go.near');
    expect(got).toEqual([
      ['go.far', 1, 0, 1, 2],
      ['go.far', 2, 0, 1, 2],
      ['go.near', 1, 0],
      ['go.near', 2, 0],
    ]);
  });
});

test('batched takes a function', () => {
  expectError(() => batched('lit'), 'INVALID_ARGUMENT', 'a function');
});
