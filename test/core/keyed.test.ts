import {
  add,
  batched,
  checkpoint,
  createFleet,
  defineMachine,
  exportEntity,
  importEntity,
  payload,
  restoreFleet,
  rollback,
} from 'statefleet';
import { createKeyedFleet, restoreKeyedFleet } from 'statefleet/keyed';
import { expect, test } from 'vitest';
import { expectError, onBothBackends } from '../support/backends.js';
import { firstDifference, randomFrom, range } from '../support/machines.js';

const session = defineMachine({
  initial: 'here',
  fields: { sum: 'f64' },
  states: {
    here: {
      after: { 20: 'gone' },
      on: { ping: { target: 'here', reenter: true, actions: add('sum', payload) }, bye: 'gone' },
    },
    gone: { type: 'final' },
  },
});

onBothBackends('keyed', (_createFleet, backend) => {
  const open = (options, machine = session) => createKeyedFleet(machine, { ...options, backend });

  test('any string is a key, in a snapshot too', () => {
    const keys = [
      '',
      '\0',
      '\0\0',
      'abc',
      'abcd',
      'abcd\0',
      '__proto__',
      'ÿ',
      'Ā',
      '\u0800',
      '\ud83d',
      '😀',
      'x'.repeat(65_535),
      '語'.repeat(9000),
    ];
    const fleet = open();
    fleet.fleet.spawn();
    fleet.sendBatch(keys, 'ping', range(keys.length));
    for (const one of [fleet, restoreKeyedFleet(session, fleet.snapshot(), { backend })]) {
      expect([one.keyOf(0), one.select('here')]).toEqual([undefined, keys]);
      expect(keys.map((key) => one.fields.sum[one.idOf(key)])).toEqual(range(keys.length));
      expect(one.snapshot()).toEqual(fleet.snapshot());
    }
    expect([fleet.state('nobody'), restoreFleet(session, fleet.snapshot()).size]).toEqual([undefined, keys.length + 1]);
  });

  test('keys come and go as in a Map, through growth, rebuilding and rollback', () => {
    const random = randomFrom(3);
    const fleet = open();
    const keys = range(30_000).map((i) => `${'k'.repeat(i % 11)}${i}`);
    let sums = new Map();
    for (const round of range(24)) {
      const [mark, before] = [checkpoint(fleet.fleet), new Map(sums)];
      const sent = range(5000).map(() => keys[random(keys.length)]);
      fleet.sendBatch(sent, 'ping', new Uint8Array(5000).fill(1));
      for (const key of sent) sums.set(key, (sums.get(key) ?? 0) + 1);
      const leaving = [...sums.keys()].filter(() => random(round % 6 ? 4 : 1) === 0);
      fleet.despawnMany(leaving);
      for (const key of leaving) sums.delete(key);
      if (round % 5 === 4) {
        rollback(fleet.fleet, mark);
        sums = before;
      }
      const ours = keys.map((key) => fleet.fields.sum[fleet.idOf(key)]);
      expect(
        firstDifference(
          ours,
          keys.map((key) => sums.get(key)),
        ),
      ).toBe(-1);
    }
    expect(fleet.select('here').sort()).toEqual([...sums.keys()].sort());
  });

  test.each([false, true])(
    'with despawnDone a key is born again within a batch, as by single sends; times: %s',
    (isTimed) => {
      const random = randomFrom(5);
      const keys = range(3000).map(() => `k${random(25)}`);
      const events = keys.map(() => (random(6) ? 'ping' : 'bye'));
      const [batch, single] = [open({ despawnDone: true }), open({ despawnDone: true })];
      const times = range(3000);
      expect(batch.sendBatch(keys, events, times, isTimed ? { times } : undefined)).toEqual({
        taken: 3000,
        rejected: 0,
      });
      for (const [i, key] of keys.entries()) {
        single.advanceTo(isTimed ? i : 0);
        single.send(key, events[i], i);
      }
      const rows = (one) =>
        one
          .select('here')
          .sort()
          .map((key) => exportEntity(one.fleet, one.idOf(key)));
      expect(rows(batch).length).toBeGreaterThan(5);
      expect(rows(batch)).toEqual(rows(single));
    },
  );

  test('with despawnDone, one that finishes at birth is born once for each event, which it rejects', () => {
    const machine = defineMachine({
      initial: 'new',
      states: { new: { entry: 'born', on: { go: {} }, always: 'over' }, over: { type: 'final' } },
    });
    let births = 0;
    const fleet = open({ despawnDone: true, actions: { born: () => births++ } }, machine);
    const keys = range(200).map((i) => `k${i % 7 ? i : 0}`);
    expect([fleet.sendBatch(keys, 'go'), births, fleet.size]).toEqual([{ taken: 0, rejected: 200 }, 200, 0]);
  });

  test('callbacks can send to new keys, and an entry action that throws loses no event', () => {
    const machine = defineMachine({
      initial: 'a',
      states: { a: { entry: 'born', on: { go: { target: 'b', actions: 'spread' } } }, b: {} },
    });
    const log = [];
    const born = (id) => {
      log.push(`born ${fleet.keyOf(id)}`);
      if (!id) throw new Error('first');
    };
    const spread = (id) => {
      log.push(`go ${fleet.keyOf(id)}`);
      if (!id) log.push(fleet.send('b', 'go').status, fleet.sendBatch(['c', 'b'], 'go').taken);
    };
    const fleet = open({ actions: { born, spread } }, machine);
    expect(() => fleet.send('a', 'go')).toThrow('first');
    expect(log).toEqual(['born a', 'go a', 'queued', 0, 'born b', 'go b', 'born c', 'go c']);
  });

  const visit = defineMachine({
    initial: 'in',
    states: {
      in: { entry: 'hello', on: { act: { actions: 'act' }, note: { actions: 'note' }, bye: 'out' } },
      out: { type: 'final' },
    },
  });

  test('a key that is born again within a batch runs its batched actions', () => {
    const log = [];
    const tell = (what) => batched((ids) => log.push(`${what} ${fleet.keyOf(ids[0])}`));
    const fleet = open({ despawnDone: true, actions: { hello: tell('hello'), note: tell('note'), act() {} } }, visit);
    fleet.sendBatch(['a', 'a', 'a'], ['bye', 'note', 'note']);
    expect(log).toEqual(['hello a', 'hello a', 'note a']);
  });

  function openVisits(options, act, machine = visit) {
    const log = [];
    const tell = (what) => (id) => log.push(`${what} ${fleet.keyOf(id)}`);
    const actions = { hello: tell('hello'), note: tell('note'), act: () => act(fleet) };
    const fleet = open({ ...options, actions }, machine);
    return [fleet, log];
  }

  test('the next owner of the id of a key that never started starts once', () => {
    const [fleet, log] = openVisits({}, (own) => {
      own.sendBatch(['b'], 'note');
      own.despawn('b');
      own.spawn('c');
    });
    fleet.send('a', 'act');
    expect(log).toEqual(['hello a', 'hello c']);
  });

  test.each([false, true])(
    'one that a callback spawns misses the rest of the batch; despawnDone: %s',
    (despawnDone) => {
      const [fleet, log] = openVisits({ despawnDone }, (own) => {
        own.despawn('a');
        own.spawn('a');
      });
      fleet.sendBatch(['a', 'b', 'a', 'b'], ['act', 'note', 'note', 'note']);
      expect(log).toEqual(['hello a', 'hello b', 'note b', 'note b', 'hello a']);
    },
  );

  test('with despawnDone, an event does not reach the next owner of its id', () => {
    const machine = defineMachine({
      initial: 'in',
      on: { note: { actions: 'note' } },
      states: { in: {}, due: { after: { 5: { actions: 'act' } } } },
    });
    const replace = (own) => {
      own.despawn('a');
      own.spawn('c');
    };
    const [fleet, log] = openVisits({ despawnDone: true }, replace, machine);
    fleet.spawn('a');
    fleet.spawn('b', { state: 'due' });
    fleet.sendBatch(['a', 'b'], 'note', undefined, { times: [1, 9] });
    expect(log.filter((line) => line !== 'note a')).toEqual(['note b']);
  });

  test('names and codes can be mixed', () => {
    const fleet = open();
    expect(fleet.sendBatch(['a', 'b', 'c'], ['bye', session.eventCode('bye'), session.noEvent]).taken).toBe(2);
    expect(fleet.select('here')).toEqual(['c']);
  });

  test('a spawn that is refused leaves the fields where they are', () => {
    const fleet = open();
    const { sum } = fleet.fields;
    expectError(() => fleet.spawn('a', { fields: { total: 1 } }), 'INVALID_ARGUMENT', 'total');
    expect(fleet.fields.sum).toBe(sum);
  });

  test('a row carries its key', () => {
    const [from, to] = [open(), open()];
    const row = exportEntity(from.fleet, from.spawn('a', { fields: { sum: 3 } }));
    to.spawn('first');
    importEntity(to, row);
    expect(to.size).toBe(2);
    expect(to.fields.sum[to.idOf('a')]).toBe(3);
    expectError(() => importEntity(to.fleet, row), 'ENTITY_EXISTS', '"a"');
  });

  test.each([
    [(fleet) => fleet.send('new', 'pong'), 'UNKNOWN_EVENT', 'pong'],
    [(fleet) => fleet.send('new', 'ping'), 'INVALID_PAYLOAD', 'ping'],
    [(fleet) => fleet.send(7, 'bye'), 'INVALID_ARGUMENT', 'a string'],
    [(fleet) => fleet.send('x'.repeat(65_536), 'bye'), 'LIMIT_EXCEEDED', '65535'],
    [(fleet) => fleet.sendBatch(['new', null], 'bye'), 'INVALID_ARGUMENT', 'keys[1]'],
    [(fleet) => fleet.sendBatch('new', 'bye'), 'INVALID_ARGUMENT', 'keys'],
    [(fleet) => fleet.sendBatch(['new', 'a'], ['bye', 'pong']), 'UNKNOWN_EVENT', 'events[1]: unknown event "pong"'],
    [(fleet) => fleet.sendBatch(['new', 'a'], 'ping', [1, 'x']), 'INVALID_PAYLOAD', '[1]'],
    [(fleet) => fleet.sendBatch(['new', 'b', 'new', 'c'], 'bye'), 'LIMIT_EXCEEDED', 'capacity'],
    [(fleet) => fleet.spawn('new', { state: 'nowhere' }), 'UNKNOWN_STATE', 'nowhere'],
    [(fleet) => fleet.spawn('a'), 'ENTITY_EXISTS', '"a"'],
    [(fleet) => fleet.despawnMany(['a', 'new']), 'UNKNOWN_ENTITY', 'keys[1]'],
    [(fleet) => fleet.despawnMany(['a', 'a']), 'UNKNOWN_ENTITY', 'keys[1]: the key "a" comes twice'],
    [(fleet) => fleet.matches('new', 'here'), 'UNKNOWN_ENTITY', '"new"'],
    [() => open({ size: 1 }), 'INVALID_ARGUMENT', 'size'],
    [() => restoreKeyedFleet(session, createFleet(session, { size: 1 }).snapshot()), 'SNAPSHOT_MISMATCH', 'no keys'],
  ])('bad input changes nothing: %s', (call, code, text) => {
    const fleet = open({ capacity: 3 });
    fleet.spawn('a');
    const before = fleet.snapshot();
    expectError(() => call(fleet), code, text);
    expect([fleet.snapshot(), fleet.has('new')]).toEqual([before, false]);
    expect(fleet.sendBatch(['new', 'b', 'a'], 'bye').taken).toBe(3);
  });
});
