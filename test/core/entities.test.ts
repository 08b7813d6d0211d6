import {
  checkpoint,
  createInstance,
  defineMachine,
  exportEntity,
  extendMachine,
  importEntity,
  raise,
  readStates,
  rollback,
  watchChanges,
} from 'statefleet';
import { expect, test, vi } from 'vitest';
import { expectError, onBothBackends } from '../support/backends.js';
import { door, range, settled } from '../support/machines.js';

const viaJson = (row) => JSON.parse(JSON.stringify(row));
const lamp = defineMachine({
  initial: 'off',
  fields: { watts: 'f64' },
  entry: raise('wear', { delay: 500, id: 'life' }),
  on: { wear: '.off' },
  states: { off: { on: { flip: 'on' } }, on: { after: { 100: 'off' } } },
});
const working = defineMachine({
  initial: 'idle',
  states: { idle: { on: { go: 'busy' } }, busy: { invoke: { src: 'job', onDone: 'idle' } } },
});

onBothBackends('entities', (createFleet) => {
  test.each([Uint8Array, Uint16Array, Uint32Array])('readStates and drain cover a fleet of many pieces: %o', (Type) => {
    const size = 140_001;
    const fleet = createFleet(lamp, { size });
    const watcher = watchChanges(fleet);
    const lit = range(size).filter((id) => id % 7 === 0 || id > 70_000);
    fleet.sendBatch(lit, 'flip');
    const on = 2 ** (8 * Type.BYTES_PER_ELEMENT) - 2;
    const out = readStates(fleet, new Type(size + 1).fill(9), { on, off: 1 });
    expect(
      range(size)
        .filter((id) => out[id] === on)
        .join(),
    ).toBe(lit.join());
    expect([out[1], out[size]]).toEqual([1, 9]);
    expect(watcher.drain().ids.join()).toBe(lit.join());
    expect(watcher.drain().ids.length).toBe(0);
  });

  test('changes keep what they were, and a stopped watcher says so', () => {
    const fleet = createFleet(lamp, { size: 2 });
    const watcher = watchChanges(fleet);
    fleet.send(0, 'flip');
    fleet.despawn(1);
    fleet.spawn({ id: 500 });
    const changes = watcher.drain();
    fleet.advance(100);
    watcher.drain();
    expect({ ...changes }).toEqual({
      ids: Uint32Array.of(0, 1, 500),
      from: ['off', 'off', undefined],
      to: ['on', undefined, 'off'],
    });
    watcher.stop();
    expectError(() => watcher.drain(), 'DISPOSED', 'stopped');
  });

  test('rollback keeps views valid, and survives growth', () => {
    const fleet = createFleet(lamp, { size: 3 });
    const { watts } = fleet.fields;
    const mark = checkpoint(fleet);
    const before = fleet.snapshot();
    watts[1] = 60;
    rollback(fleet, mark);
    expect([watts[1], fleet.fields.watts]).toEqual([0, watts]);
    fleet.spawnMany(5000);
    fleet.broadcast('flip');
    rollback(fleet, mark);
    expect([fleet.snapshot(), fleet.has(4000), fleet.nextDeadline]).toEqual([before, false, 500]);
  });

  test('rollback goes back to a fleet that had no room yet', () => {
    const fleet = createFleet(lamp);
    const [before, mark] = [fleet.snapshot(), checkpoint(fleet)];
    for (const count of [1, 300]) {
      expect(fleet.spawnMany(count)[0]).toBe(0);
      rollback(fleet, mark);
      expect([fleet.size, fleet.has(0), fleet.snapshot()]).toEqual([0, false, before]);
      checkpoint(fleet, mark);
    }
  });

  test('rollback aborts later actors, keeps those that ran then, and starts again those that have ended', async () => {
    const calls = [];
    const job = (id, signal) => new Promise((resolve) => calls.push({ id, signal, resolve }));
    const fleet = createFleet(working, { size: 3, actors: { job } });
    fleet.sendBatch([0, 1], 'go');
    const mark = checkpoint(fleet);
    fleet.send(2, 'go');
    calls[1].resolve();
    await settled();
    rollback(fleet, mark);
    await settled();
    rollback(fleet, mark);
    await settled();
    expect(calls.map(({ id, signal }) => `${id} ${signal.aborted}`)).toEqual([
      '0 false',
      '1 false',
      '2 true',
      '1 false',
    ]);
    calls[3].resolve();
    await settled();
    expect(fleet.counts()).toEqual({ idle: 2, busy: 1 });
  });

  test('a row keeps any data through JSON', () => {
    const fleet = createFleet(lamp);
    const loop = { error: new TypeError('no'), bytes: Uint8Array.of(1) };
    loop.self = loop;
    const tree = { when: new Date(5), tags: new Map([[1n, new Set([undefined, -0])]]), list: [null, Number.NaN] };
    for (const context of [tree, loop, { $: 'Date' }, JSON.parse('{"__proto__": 1}')]) {
      const row = exportEntity(fleet, fleet.spawn({ context, fields: { watts: -Infinity } }));
      expect(viaJson(row)).toStrictEqual(row);
      const id = importEntity(fleet, viaJson(row));
      expect([fleet.context(id), fleet.fields.watts[id]]).toEqual([context, -Infinity]);
    }
    expectError(() => exportEntity(fleet, fleet.spawn({ context: { a: [() => 1] } })), 'UNSTORABLE_CONTEXT', '.a[0]');
  });

  test('a row moves between a fleet and an instance, with its deadlines and its migrations', () => {
    const fleet = createFleet(lamp, { now: 1000 });
    fleet.send(fleet.spawn({ fields: { watts: 40 }, context: { v: 1 } }), 'flip');
    const row = viaJson(exportEntity(fleet, 0));
    const later = defineMachine({
      initial: 'off',
      fields: { power: 'u8' },
      on: { age: '.dead', never: { actions: raise('age', { delay: 1 }) } },
      states: { off: {}, lit: { entry: 'fail', after: { 100: 'off' } }, dead: {} },
    });
    const instance = createInstance(later, { now: 1050, actions: { fail: expect.unreachable } });
    const options = { migrate: { on: 'lit' }, migrateFields: { watts: 'power' }, migrateEvents: { wear: 'age' } };
    for (const name of Object.keys(options)) {
      expectError(() => importEntity(instance, row, { ...options, [name]: {} }), 'SNAPSHOT_MISMATCH', name);
    }
    expect(instance.state).toBe('off');
    importEntity(instance, row, { ...options, migrateContext: ({ v }) => ({ v: v + 1 }) });
    expect([instance.state, instance.fields.power[0], instance.context(), instance.nextDeadline]).toEqual([
      'lit',
      40,
      { v: 2 },
      1100,
    ]);
    instance.advanceTo(1500);
    expect(exportEntity(instance).state).toBe('dead');
  });

  test('an imported entity starts its pending actor again, and a timer that is new to it', async () => {
    const job = vi.fn(() => new Promise(() => {}));
    const fleet = createFleet(working, { size: 1, actors: { job } });
    fleet.send(0, 'go', { cents: 5 });
    const timed = extendMachine(working, { states: { busy: { after: { 30: 'idle' } } } });
    const other = createFleet(timed, { now: 7, actors: { job } });
    expect(importEntity(other, viaJson(exportEntity(fleet, 0)), { id: 4 })).toBe(4);
    await settled();
    expect([job.mock.calls[1][0], job.mock.calls[1][2], other.nextDeadline]).toEqual([4, { cents: 5 }, 37]);
  });

  test('inside a callback, only an entity that has finished can be exported', () => {
    const machine = defineMachine({
      initial: 'a',
      states: { a: { on: { go: 'b' } }, b: { on: { go: 'z' } }, z: { type: 'final' } },
    });
    const rows = [];
    const fleet = createFleet(machine, {
      size: 1,
      despawnDone: true,
      onTransition: (id) => rows.push(exportEntity(fleet, id)),
    });
    expectError(() => fleet.send(0, 'go'), 'BUSY', 'exportEntity');
    fleet.send(0, 'go');
    expect(rows.map(({ state }) => state)).toEqual(['z']);
  });

  test.each([
    [(fleet) => readStates(fleet, new Uint8Array(1), { on: 1 }), 'LENGTH_MISMATCH', 'extent'],
    [(fleet) => readStates(fleet, [], { on: 1 }), 'INVALID_ARGUMENT', 'out'],
    [(fleet) => readStates(fleet, new Uint8Array(2), { on: 256 }), 'INVALID_ARGUMENT', 'Uint8Array'],
    [(fleet) => readStates(fleet, new Uint8Array(2), { on: 1n }), 'INVALID_ARGUMENT', '1n'],
    [(fleet) => readStates(fleet, new Uint8Array(2), { onn: 1 }), 'UNKNOWN_STATE', '"on"'],
    [() => watchChanges(createInstance(lamp)), 'INVALID_ARGUMENT', 'fleet'],
    [(fleet) => rollback(fleet, checkpoint(createFleet(door))), 'INVALID_ARGUMENT', 'of this fleet'],
    [(fleet) => rollback(fleet), 'INVALID_ARGUMENT', 'checkpoint'],
    [(fleet) => exportEntity(fleet), 'UNKNOWN_ENTITY', 'undefined'],
    [(fleet, row) => importEntity(fleet, row, { id: 1 }), 'ENTITY_EXISTS', '1'],
    [(fleet, row) => importEntity(fleet, JSON.stringify(row)), 'INVALID_SNAPSHOT', 'parsed'],
    [(fleet, row) => importEntity(fleet, { ...row, version: 2 }), 'INVALID_SNAPSHOT', 'upgrade'],
    [(fleet, row) => importEntity(fleet, { ...row, state: null }), 'INVALID_SNAPSHOT', 'state'],
    [(fleet, row) => importEntity(fleet, { ...row, fields: { watts: '1' } }), 'INVALID_SNAPSHOT', 'watts'],
    [(fleet, row) => importEntity(fleet, { ...row, delayed: [{ event: 'wear' }] }), 'INVALID_SNAPSHOT', 'delayed'],
    [(fleet, row) => importEntity(fleet, { ...row, context: { $: 'Map', value: 1 } }), 'INVALID_SNAPSHOT', 'damaged'],
  ])('bad input changes nothing: %s', (call, code, text) => {
    const fleet = createFleet(lamp, { size: 2 });
    const before = fleet.snapshot();
    expectError(() => call(fleet, exportEntity(fleet, 0)), code, text);
    expect(fleet.snapshot()).toEqual(before);
  });
});
