import { add, chance, defineMachine } from 'statefleet';
import { scopeOf } from 'statefleet/durable';
import { expect, test } from 'vitest';
import { onBothStores, refused, sleep, until } from './support/sites.js';

const counterOf = (name) =>
  defineMachine({
    initial: name,
    fields: { n: 'u32' },
    context: { visits: 0 },
    states: { [name]: { on: { bump: { actions: add('n', 1) } } } },
  });
const counter = counterOf('counting');
const countOf = async (fleet) => (await fleet.read('a')).fields.n;

const job = defineMachine({
  initial: 'idle',
  context: { result: null },
  states: {
    idle: { on: { start: 'working' } },
    working: {
      invoke: {
        src: 'work',
        onDone: { target: 'done', actions: 'keep' },
        onError: { target: 'failed', actions: 'keep' },
      },
      on: { cancel: 'idle' },
    },
    done: {},
    failed: {},
  },
});
const keep = (id, _step, result) => Object.assign(scopeOf(id).context, { result });
const never = () => new Promise(() => {});

/** Opens, bumps and closes so many times, which leaves a checkpoint each time. */
async function bumpAndClose(site, times) {
  for (let i = 0; i < times; i++) {
    const fleet = await site.open(counter);
    await fleet.send('a', 'bump');
    await fleet.close();
  }
}

onBothStores('recovery', (newSite) => {
  test('repeats each callback with the same key, time and draw, and says that it is a replay', async () => {
    const machine = defineMachine({
      initial: 'on',
      states: {
        on: { on: { roll: [{ guard: chance(0.5), actions: ['log', 'pass'] }, { actions: 'fail' }], end: 'off' } },
        off: { type: 'final', entry: 'log' },
      },
    });
    const site = newSite();
    async function open(seed) {
      const seen = [];
      const actions = {
        log: (id) => seen.push({ id, ...scopeOf(id), send: 0 }),
        pass: (id) => scopeOf(id).send(`${scopeOf(id).key}+`, 'end'),
        fail: () => {
          throw new Error('unlucky');
        },
      };
      return [await site.open(machine, { actions, seed, despawnDone: true }), seen];
    }
    const [first, live] = await open(5);
    for (let round = 0; round < 4; round++) await first.sendBatch(['a', 'b', 'c', 'a', 'd'], 'roll');
    const thrown = site.errors.splice(0).map(({ message }) => message);
    await first.abandon();
    const [, replayed] = await open(6);
    expect(live.length).toBeGreaterThan(4);
    expect(live.some(({ replaying }) => replaying)).toBe(false);
    expect(replayed).toEqual(live.map((scope) => ({ ...scope, replaying: true })));
    expect(new Set(live.map(({ idempotencyKey }) => idempotencyKey)).size).toBe(live.length);
    expect(thrown).toContain('unlucky');
    expect(site.errors.filter(({ code }) => code !== 'STORE_FAILED').map(({ message }) => message)).toEqual(thrown);
  });

  test('reports a guard that answers otherwise than it did', async () => {
    const machine = defineMachine({
      initial: 'a',
      states: { a: { on: { go: [{ guard: 'isOpen', target: 'b' }, 'c'] } }, b: {}, c: {} },
    });
    const site = newSite();
    const first = await site.open(machine, { guards: { isOpen: () => true } });
    await first.send('a', 'go');
    await first.send('a', 'go');
    await first.abandon();
    await site.open(machine, { guards: { isOpen: () => false } });
    expect(site.errors.map(({ code }) => code)).toContain('REPLAY_DIVERGED');
  });

  test('fires timers on real time, and once after downtime', async () => {
    const machine = defineMachine({
      initial: 'idle',
      fields: { beats: 'u32' },
      states: {
        idle: { on: { start: 'beating', wait: 'waiting' } },
        beating: { after: { 100: { target: 'beating', reenter: true, actions: [add('beats', 1), 'beat'] } } },
        waiting: { after: { 2592000000: 'idle' } },
      },
    });
    const times = [];
    const actions = { beat: (id) => times.push(scopeOf(id).now) };
    const site = newSite();
    const first = await site.open(machine, { actions });
    const startedAt = Date.now();
    await first.sendBatch(['a', 'b'], ['start', 'wait']);
    await until(() => expect(times.length).toBeGreaterThan(1));
    await first.close();
    expect(times[0]).toBeGreaterThanOrEqual(startedAt + 100);
    const before = times.splice(0).length;
    await sleep(350);
    const openedAt = Date.now();
    const second = await site.open(machine, { actions });
    await until(() => expect(times.length).toBeGreaterThan(1));
    expect(times[0]).toBeGreaterThanOrEqual(openedAt);
    expect(times[1]).toBeGreaterThanOrEqual(times[0] + 100);
    expect((await second.read('a')).fields.beats).toBeGreaterThanOrEqual(before + 2);
    expect(await second.state('b')).toBe('waiting');
  });

  test.each(['abandon', 'close'])(
    'calls only the actors that had not finished, with the same key (%s)',
    async (end) => {
      const site = newSite();
      const calls = [];
      const noting = (work) => (id, signal, payload) => {
        const { key, idempotencyKey, replaying } = scopeOf(id);
        calls.push({ key, idempotencyKey, replaying, payload });
        return work(key, signal);
      };
      const ways = {
        good: async () => new Date(9),
        bad: () => Promise.reject(new RangeError('no')),
        odd: () => () => {},
      };
      const first = await site.open(job, {
        actions: { keep },
        actors: { work: noting((key) => (ways[key] ?? never)()) },
      });
      await first.sendBatch(['good', 'bad', 'odd', 'slow', 'left'], 'start', [1, 2, 3, 4, 5]);
      await first.send('left', 'cancel');
      await until(async () => expect(await first.counts()).toEqual({ idle: 1, working: 1, done: 1, failed: 2 }));
      await first[end]();
      const earlier = calls.splice(0);
      expect(new Set(earlier.map(({ idempotencyKey }) => idempotencyKey)).size).toBe(5);

      const second = await site.open(job, { actions: { keep }, actors: { work: noting(() => 'late') } });
      await until(async () => expect(await second.state('slow')).toBe('done'));
      expect(calls).toEqual([{ ...earlier[3], replaying: true }]);
      const resultOf = async (key) => (await second.read(key)).context.result;
      expect(await resultOf('good')).toEqual(new Date(9));
      expect(await resultOf('bad')).toBeInstanceOf(RangeError);
      expect((await resultOf('odd')).code).toBe('INVALID_PAYLOAD');
    },
  );

  test('holds to maxInvocations, and drops the result of an invocation that was left', async () => {
    const site = newSite();
    const finishes = [];
    const options = {
      actions: { keep },
      actors: { work: () => new Promise((done) => finishes.push(done)) },
      maxInvocations: 1,
    };
    const first = await site.open(job, options);
    await first.sendBatch(['a', 'b'], 'start');
    await first.close();
    const second = await site.open(job, options);
    await second.sendBatch(['a', 'a'], ['cancel', 'start']);
    await until(() => expect(finishes.length).toBe(3));
    finishes[1]('stale');
    finishes[2]('for b');
    await until(() => expect(finishes.length).toBe(4));
    expect((await second.read('b')).context.result).toBe('for b');
    expect(await second.state('a')).toBe('working');
  });

  test('takes checkpoints by itself, keeps two, and trims the log', async () => {
    const site = newSite();
    const first = await site.open(counter, { checkpointBytes: 10_000 });
    for (let i = 0; i < 60; i++) await first.send('a', 'bump');
    await until(async () => expect((await site.checkpoints()).length).toBe(2));
    expect((await site.records()).length).toBeLessThan(45);
    await first.abandon();
    expect(await countOf(await site.open(counter))).toBe(60);
  });

  test('starts from a checkpoint of several pieces', async () => {
    const site = newSite();
    const first = await site.open(counter, { checkpointBytes: 2 ** 30 });
    const keyOf = (i) => String(i).padEnd(50_000, '.');
    for (let i = 0; i < 50; i++) await first.send(keyOf(i), 'bump');
    await first.close();
    expect((await site.checkpoints()).length).toBeGreaterThan(2);
    const second = await site.open(counter);
    expect(second.metrics()).toMatchObject({ entities: 50, recordsSinceCheckpoint: 1 });
    expect(site.errors).toEqual([]);
  });

  test.each([1, 3])('reports a damaged checkpoint, and starts from what is before it (of %i)', async (times) => {
    const site = newSite();
    await bumpAndClose(site, times);
    await site.damageCheckpoint((await site.checkpoints()).at(-1)[0]);
    expect(await countOf(await site.open(counter))).toBe(times);
    expect(site.errors.map(({ code }) => code)).toEqual(['INVALID_STORE']);
  });

  test('does not start afresh when every checkpoint is damaged', async () => {
    const site = newSite();
    await bumpAndClose(site, 3);
    for (const [place] of await site.checkpoints()) await site.damageCheckpoint(place);
    await refused(site.open(counter), 'LOG_GAP');
  });

  test('never skips a record that is missing', async () => {
    const site = newSite();
    const first = await site.open(counter);
    for (let i = 0; i < 3; i++) await first.send('a', 'bump');
    await first.abandon();
    await site.removeRecord(3);
    await refused(site.open(counter), 'LOG_GAP', 'record 4 where 3 belongs');
  });

  test('notices a log that ends before its checkpoint', async () => {
    const site = newSite();
    await bumpAndClose(site, 1);
    await site.removeRecord((await site.records()).at(-1)[0]);
    await refused(site.open(counter), 'LOG_GAP', 'before its checkpoint');
  });

  test('migrates a changed machine once', async () => {
    const site = newSite();
    await bumpAndClose(site, 1);
    const renamed = counterOf('tallying');
    await refused(site.open(renamed), 'SNAPSHOT_MISMATCH', 'counting');
    const options = { migrate: { counting: 'tallying' } };
    const second = await site.open(renamed, options);
    await second.send('a', 'bump');
    await second.abandon();
    await site.damageCheckpoint((await site.checkpoints()).at(-1)[0]);
    expect(await (await site.open(renamed, options)).read('a')).toMatchObject({ state: 'tallying', fields: { n: 2 } });
  });

  test('migrates contexts when the version changes, and starts an actor that is new', async () => {
    const site = newSite();
    const definition = {
      initial: 'on',
      context: { n: 1 },
      entry: (id) => scopeOf(id).context,
      states: { on: { on: { x: {} } } },
    };
    const first = await site.open(defineMachine(definition));
    await first.send('a', 'x');
    await first.close();
    const later = defineMachine({ ...definition, states: { on: { invoke: { src: 'work' } } } });
    const keys = [];
    const work = (id) => keys.push(scopeOf(id).idempotencyKey) && never();
    for (const [version, n] of [
      [1, 10],
      [1, 10],
      [2, 100],
    ]) {
      const fleet = await site.open(later, {
        version,
        actors: { work },
        migrateContext: (saved) => ({ n: saved.n * 10 }),
      });
      expect((await fleet.read('a')).context).toEqual({ n });
      await fleet.close();
    }
    expect(keys).toEqual([expect.any(String), keys[0], keys[0]]);
  });

  test('fails to open, and does not blame the store, if a migration throws', async () => {
    const site = newSite();
    const machine = defineMachine({
      initial: 'on',
      context: {},
      entry: (id) => scopeOf(id).context,
      states: { on: { on: { x: {} } } },
    });
    const first = await site.open(machine);
    await first.send('a', 'x');
    await first.close();
    const migrateContext = (saved) => saved.address.street;
    await refused(site.open(machine, { version: 2, migrateContext }), 'SNAPSHOT_MISMATCH', 'street');
  });

  test('replays a batch in a process that has no codes left for its names', async () => {
    const define = () =>
      defineMachine({ initial: 'on', fields: { n: 'u32' }, states: { on: { on: { '*': { actions: add('n', 1) } } } } });
    const site = newSite();
    const first = await site.open(define());
    await first.sendBatch(['a', 'a'], ['one', 'two']);
    await first.abandon();
    const spent = define();
    expect(() => Array.from({ length: 1000 }, (_, i) => spent.eventCode(`other${i}`))).toThrow('no code is left');
    expect(await countOf(await site.open(spent))).toBe(2);
  });

  test('replays the log of another machine only when told to', async () => {
    const site = newSite();
    const first = await site.open(counter);
    await first.send('a', 'bump');
    await first.abandon();
    await refused(site.open(counter, { version: 2 }), 'LOG_MISMATCH', 'replayLog');
    await (await site.open(counter, { version: 2, replayLog: true })).abandon();
    expect(await countOf(await site.open(counter, { version: 2 }))).toBe(1);
  });
});
