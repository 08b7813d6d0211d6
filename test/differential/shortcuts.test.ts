// Each shortcut must equal its long form, on generated charts. STATEFLEET_CHARTS sets how many, and STATEFLEET_FIRST_SEED
// where they start.

import { checkpoint, exportEntity, importEntity, readStates, restoreFleet, rollback, watchChanges } from 'statefleet';
import { createKeyedFleet, restoreKeyedFleet } from 'statefleet/keyed';
import { describe, expect, test } from 'vitest';
import { BACKENDS } from '../support/backends.js';
import { countOf } from '../support/counts.js';
import { firstDifference, range, statesOf } from '../support/machines.js';
import { createWorld } from './world.js';

const charts = Number(import.meta.env.STATEFLEET_CHARTS ?? countOf(6, 24));
const firstSeed = Number(import.meta.env.STATEFLEET_FIRST_SEED ?? 0);

const liveIn = (fleet) => range(fleet.extent).filter((id) => fleet.has(id));
const rowsOf = (fleet) => liveIn(fleet).map((id) => JSON.stringify(exportEntity(fleet, id)));

describe.each(BACKENDS)('shortcuts (%s)', (backend) => {
  /** `run` calls `same` with pairs of lists. */
  function property(title, run) {
    test(title, { timeout: 3_600_000 }, () => {
      let compared = 0;
      for (let seed = firstSeed; seed < firstSeed + charts; seed++) {
        const world = createWorld(seed, backend);
        const same = (what, ours, theirs) => {
          const at = firstDifference(ours, theirs);
          expect(ours[at], `seed ${seed}: ${what}, at ${at}`).toEqual(theirs[at]);
        };
        try {
          if (!world.isEndless) run(world, same, seed);
        } catch (error) {
          if (!world.isEndless) throw error;
        }
        compared += Number(!world.isEndless);
      }
      expect(compared).toBeGreaterThan(charts / 3);
    });
  }

  const heardBy = (fleet) => range(fleet.extent).map((id) => fleet.heard[id]?.join());

  function pair(world, size = 70) {
    const fleets = [world.open(), world.open()];
    for (const fleet of fleets) fleet.spawnMany(size);
    return fleets;
  }

  property('a batch with times is advanceTo and send', (world, same) => {
    const [timed, single] = pair(world);
    for (let round = 0; round < 4; round++) {
      const { to, sent, codes, payloads, times } = world.list(liveIn(timed), timed.now);
      const { taken, rejected } = timed.sendBatch(to, codes, payloads, { times });
      const statuses = to.map((id, i) => {
        single.advanceTo(times[i]);
        return single.send(id, sent[i], payloads[i]).status;
      });
      const count = (wanted) => statuses.filter((status) => status === wanted).length;
      same('counts', [taken, rejected, timed.now], [count('taken'), count('rejected'), single.now]);
      same('callbacks', heardBy(timed), heardBy(single));
      same('rows', rowsOf(timed), rowsOf(single));
      same('snapshots', timed.snapshot(), single.snapshot());
    }
  });

  property('an ordered advance is advanceTo each deadline in turn', (world, same) => {
    const order = [[], []];
    const fleets = order.map((log) => {
      const fleet = world.open({
        onTransition: (id, { event }) => {
          log.push(`${fleet.now} ${id} ${event}`);
          const isTimer = String(event).startsWith('xstate.after');
          if (isTimer && log.length < 500)
            fleet.send((id + 3) % 20, sent[id % sent.length], payloads[id % sent.length]);
        },
      });
      return fleet;
    });
    const { sent, payloads } = world.list([0]);
    for (const fleet of fleets) {
      fleet.spawnMany(20);
      for (const id of range(20)) fleet.send(id, sent[id % sent.length], payloads[id % sent.length]);
    }
    const [ordered, stepped] = fleets;
    ordered.advance(12, { ordered: true });
    while (stepped.nextDeadline <= 12) stepped.advanceTo(stepped.nextDeadline);
    stepped.advanceTo(12);
    same('callbacks', ...order);
    same('snapshots', ordered.snapshot(), stepped.snapshot());
  });

  property('without catching up, the kernel does what TypeScript does', (world, same) => {
    const fleets = [world.open({ onTransition: undefined }), world.open({ onTransition: () => {} })];
    for (const fleet of fleets) fleet.spawnMany(70);
    for (const call of world.play(fleets[0], 3)) call(fleets[1]);
    for (const fleet of fleets) fleet.advance(50, { catchUp: false });
    same('callbacks', ...fleets.map(heardBy));
    same('snapshots', ...fleets.map((fleet) => fleet.snapshot()));
  });

  property('rollback and rerun is a straight run, byte for byte', (world, same) => {
    const [fleet, straight] = pair(world, 30);
    let mark;
    for (let round = 0; round < 4; round++) {
      const before = fleet.snapshot();
      mark = checkpoint(fleet, mark);
      for (const _attempt of range(2)) {
        world.play(fleet, 4);
        rollback(fleet, mark);
        same('after the rollback', fleet.snapshot(), before);
      }
      for (const call of world.play(fleet, 4)) call(straight);
      same('after the rerun', fleet.snapshot(), straight.snapshot());
    }
  });

  property('export and import is a snapshot', (world, same, seed) => {
    const [fleet] = pair(world, 30);
    world.play(fleet, 6);
    const restored = world.open({}, (options) => restoreFleet(world.machine, fleet.snapshot(), options));
    const imported = world.open({ now: fleet.now, seed });
    const live = liveIn(fleet);
    for (const [i, row] of rowsOf(fleet).entries()) importEntity(imported, JSON.parse(row), { id: live[i] });
    same('rows', rowsOf(imported), rowsOf(fleet));
    for (let round = 0; round < 4; round++) {
      const { to, codes, payloads } = world.list(live);
      for (const one of [imported, restored]) {
        one.advance(round);
        one.sendBatch(to, codes, payloads);
      }
      same('later rows', rowsOf(imported), rowsOf(restored));
      same('callbacks', ...[imported, restored].map((one) => live.map((id) => one.heard[id]?.join())));
    }
  });

  property('drain and readStates are a look at every entity', (world, same) => {
    const [fleet] = pair(world);
    const watcher = watchChanges(fleet);
    const mark = checkpoint(fleet);
    let before = statesOf(fleet);
    for (let round = 0; round < 6; round++) {
      if (round === 4) rollback(fleet, mark);
      else world.play(fleet, 2);
      const after = statesOf(fleet);
      const spell = (id, from, to) => JSON.stringify([id, from, to]);
      const expected = range(Math.max(before.length, after.length))
        .filter((id) => JSON.stringify(before[id]) !== JSON.stringify(after[id]))
        .map((id) => spell(id, before[id], after[id]));
      const { ids, from, to } = watcher.drain();
      same(
        'changes',
        Array.from(ids, (id, i) => spell(id, from[i], to[i])),
        expected,
      );
      before = after;

      const paths = Object.keys(fleet.counts()).filter(() => world.random.odds(0.3));
      const deepest = paths.toSorted((a, b) => b.split('.').length - a.split('.').length);
      const Type = [Uint8Array, Int16Array, Float32Array, Uint32Array, Float64Array, Uint8Array][round];
      const numberOf = (path) => (paths.indexOf(path) + 1) * (Type === Uint8Array ? 1 : 257);
      const numbers = Object.fromEntries(paths.map((path) => [path, numberOf(path)]));
      const wanted = after.map(
        (state, id) => numberOf(deepest.find((path) => state && fleet.matches(id, path))) || 255,
      );
      same('numbers', readStates(fleet, new Type(fleet.extent), numbers, 255), wanted);
    }
  });

  property('a keyed fleet is a Map in front of a fleet', (world, same, seed) => {
    const { odds, pick } = world.random;
    let keyed = world.open({ seed }, (options) => createKeyedFleet(world.machine, options));
    const fleet = world.open();
    const ids = new Map();
    const keys = range(60).map((i) => pick(['', 'k', 'device-', 'é\0', '😀', '\ud800']).repeat(i % 4) + i);
    // Which events spawn a key is held to the manual in core/strays.test.ts.
    const probe = world.open({ seed }, (options) => createKeyedFleet(world.machine, options));
    const spawnFor = (key, event, payload) => {
      if (ids.has(key)) return;
      if (!probe.has(event)) probe.send(event, event, payload);
      if (probe.has(event)) ids.set(key, fleet.spawn());
    };
    const send = (key, event, payload) => {
      spawnFor(key, event, payload);
      return ids.has(key) ? fleet.send(ids.get(key), event, payload).status : 'rejected';
    };
    for (let round = 0; round < 5; round++) {
      const { to, sent, payloads, times } = world.list(keys, fleet.now);
      const isTimed = odds(0.5);
      if (round === 2) {
        const ours = to.map((key, i) => keyed.send(key, sent[i], payloads[i]).status);
        same(
          'statuses',
          ours,
          to.map((key, i) => send(key, sent[i], payloads[i])),
        );
      } else {
        keyed.sendBatch(to, sent, payloads, isTimed ? { times } : undefined);
        for (const [i, key] of to.entries()) {
          if (isTimed) fleet.advanceTo(times[i]);
          spawnFor(key, sent[i], payloads[i]);
          if (isTimed) fleet.advance(0);
          send(key, sent[i], payloads[i]);
        }
      }
      same(
        'ids',
        keys.map((key) => keyed.idOf(key)),
        keys.map((key) => ids.get(key)),
      );
      same(
        'rows',
        rowsOf(keyed.fleet),
        rowsOf(fleet).map((row, i) => withKey(row, [...ids].find(([, id]) => id === liveIn(fleet)[i])[0])),
      );
      for (const [key, id] of [...ids].filter(() => odds(0.3))) {
        keyed.despawn(key);
        fleet.despawn(id);
        ids.delete(key);
      }
      if (round === 3) keyed = world.open({}, (options) => restoreKeyedFleet(world.machine, keyed.snapshot(), options));
    }
  });
});

function withKey(row, key) {
  const { version, ...rest } = JSON.parse(row);
  return JSON.stringify({ version, key, ...rest });
}
