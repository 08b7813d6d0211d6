import { AsyncLocalStorage } from 'node:async_hooks';
import { defineMachine } from 'statefleet';
import { openTestFleet, scopeOf } from 'statefleet/durable';
import { expect, test } from 'vitest';
import { lmdbSite, onBothStores, sleep, until } from './support/sites.js';

const keep = (id, _step, result) => void Object.assign(scopeOf(id).context, { result });
const jobOf = (timeoutMs) =>
  defineMachine({
    initial: 'idle',
    context: { result: null },
    states: {
      idle: { on: { start: 'working', plan: 'planned' } },
      planned: { after: { 1000: 'working' } },
      working: {
        invoke: {
          src: 'work',
          onDone: { target: 'done', actions: keep },
          onError: { target: 'failed', actions: keep },
        },
        on: { cancel: 'idle' },
        after: { [timeoutMs]: 'late' },
      },
      done: { on: { start: 'working' } },
      failed: {},
      late: {},
    },
  });
const job = jobOf(600_000);
const never = () => new Promise(() => {});

/** An actor that notes each of its calls. */
function noting(calls, work) {
  return (id, signal, payload) => {
    const { key, idempotencyKey, replaying } = scopeOf(id);
    calls.push({ key, idempotencyKey, replaying, payload });
    return work(key, signal);
  };
}

class Receipt {
  id = 'r1';
  link = new URL('https://example.com/r1');
  body = Buffer.from([1, 2]);
  refund = () => {};
  self = this;
  vault = new Proxy({}, { ownKeys: () => expect.unreachable() });
}

onBothStores('the actors of a durable fleet', (newSite) => {
  test.each(['abandon', 'close'])('are called again only if unfinished, with the same key (%s)', async (end) => {
    const site = newSite();
    const calls = [];
    const ways = {
      good: async () => new Date(9),
      bad: () => Promise.reject(new RangeError('no')),
      odd: () => new Receipt(),
    };
    const first = await site.open(job, { actors: { work: noting(calls, (key) => (ways[key] ?? never)()) } });
    await first.sendBatch(['good', 'bad', 'odd', 'slow', 'left'], 'start', [1, 2, 3, 4, 5]);
    await first.send('left', 'cancel');
    await until(async () => expect(await first.counts()).toMatchObject({ idle: 1, working: 1, done: 2, failed: 1 }));
    expect(site.errors).toEqual([]);
    await first[end]({ drainMs: 0 });
    const earlier = calls.splice(0);
    expect(new Set(earlier.map(({ idempotencyKey }) => idempotencyKey)).size).toBe(5);

    const second = await site.open(job, { actors: { work: noting(calls, () => 'late') } });
    await until(async () => expect(await second.state('slow')).toBe('done'));
    expect(calls).toEqual([{ ...earlier[3], replaying: true }]);
    const resultOf = async (key) => (await second.read(key)).context.result;
    expect(await resultOf('good')).toEqual(new Date(9));
    expect(await resultOf('bad')).toBeInstanceOf(RangeError);
    const receipt = await resultOf('odd');
    expect(receipt).toEqual({ id: 'r1', link: 'https://example.com/r1', body: Uint8Array.of(1, 2), self: receipt });
  });

  test('hold to maxInvocations, and the result of one that was left is dropped', async () => {
    const site = newSite();
    const finishes = [];
    const options = { actors: { work: () => new Promise((done) => finishes.push(done)) }, maxInvocations: 1 };
    const first = await site.open(job, options);
    await first.sendBatch(['a', 'b'], 'start');
    await first.close({ drainMs: 0 });
    const second = await site.open(job, options);
    await second.sendBatch(['a', 'a'], ['cancel', 'start']);
    await until(() => expect(finishes.length).toBe(3));
    finishes[1]('stale');
    finishes[2]('for b');
    await until(() => expect(finishes.length).toBe(4));
    expect((await second.read('b')).context.result).toBe('for b');
    expect(await second.state('a')).toBe('working');
  });

  test('are waited for by close, which starts no more', async () => {
    const site = newSite();
    const calls = [];
    const options = { actors: { work: noting(calls, () => sleep(150)) }, maxInvocations: 1 };
    const first = await site.open(job, options);
    await first.sendBatch(['a', 'b'], 'start');
    await first.close();
    expect(calls).toHaveLength(1);
    const second = await site.open(job, options);
    await until(async () => expect((await second.counts()).done).toBe(2));
    expect(calls).toMatchObject([{ key: 'a' }, { key: 'b', replaying: false }]);
  });

  test('do not time out while the fleet is down', async () => {
    const site = newSite();
    const machine = jobOf(1000);
    const first = await site.open(machine, { actors: { work: never } });
    await first.send('a', 'start');
    await first.abandon();
    await sleep(1100);
    const second = await site.open(machine, { actors: { work: () => sleep(20) } });
    await until(async () => expect(await second.state('a')).not.toBe('working'));
    expect(await second.state('a')).toBe('done');
  });

  test('neither start nor are aborted by a call that fails', async () => {
    const calls = [];
    const signals = [];
    const onTransition = (id, _step, isBad) => isBad && Object.assign(scopeOf(id).context, { result: Symbol() });
    const work = noting(calls, (_key, signal) => signals.push(signal) && never());
    const fleet = await newSite().open(job, { actors: { work }, onTransition });
    await fleet.send('a', 'start');
    await expect(fleet.sendBatch(['a', 'b'], ['cancel', 'start'], [false, true])).rejects.toThrow('"b"');
    expect([calls.length, signals[0].aborted, await fleet.state('a')]).toEqual([1, false, 'working']);
    await fleet.send('a', 'cancel');
    expect(signals[0].aborted).toBe(true);
  });
});

test('the timeout of a state starts when its actor gets a place, also across a restart', async () => {
  const finishes = [];
  const work = () => new Promise((done) => finishes.push(done));
  const fleet = await openTestFleet(jobOf(100), { now: 0, actors: { work }, maxInvocations: 1 });
  await fleet.sendBatch(['a', 'b', 'c'], 'start');
  await fleet.advance(150);
  expect(await fleet.counts()).toMatchObject({ late: 1, working: 2 });
  expect(await fleet.read('c')).toMatchObject({
    timers: [{ deadline: 250 }],
    invokes: [{ src: 'work', isWaiting: true }],
  });
  finishes[1]();
  await fleet.restart();
  await fleet.advance(99);
  expect(await fleet.counts()).toMatchObject({ late: 1, done: 1, working: 1 });
  await fleet.advance(1);
  expect(await fleet.state('c')).toBe('late');
});

test('an idempotency key comes from the cause, and not from the log', async () => {
  async function keysAfter(noise) {
    const calls = [];
    const fleet = await openTestFleet(job, { now: 0, actors: { work: noting(calls, () => {}) } });
    for (let i = 0; i < noise; i++) await fleet.send(`noise${i}`, 'plan');
    await fleet.sendBatch(['timed', 'timed too'], 'plan');
    await fleet.send('named', 'start', undefined, { id: 'evt_1' });
    await fleet.send('plain', 'start');
    await fleet.advance(1000);
    await fleet.send('named', 'start', undefined, { id: 'evt_2' });
    return calls.filter(({ key }) => !key.startsWith('noise')).map(({ idempotencyKey }) => idempotencyKey);
  }
  const [first, second] = [await keysAfter(0), await keysAfter(3)];
  expect(first.map((key, i) => key === second[i])).toEqual([true, false, true, true, true]);
  expect(new Set([...first, ...second]).size).toBe(6);
});

test('an actor that is refused a call by a closing fleet has not failed', async () => {
  const site = lmdbSite('auto');
  const first = await site.open(job, { actors: { work: () => sleep(30).then(() => first.counts()) } });
  await first.send('a', 'start');
  await first.close();
  const second = await site.open(job, { actors: { work: never } });
  expect(await second.state('a')).toBe('working');
});

test('no callback runs in the context of a caller', async () => {
  const trace = new AsyncLocalStorage();
  const seen = [];
  const note = () => void seen.push(trace.getStore());
  const fleet = await lmdbSite('auto').open(job, { actors: { work: note }, onTransition: note });
  await Promise.all(['a', 'b'].map((key) => trace.run(key, () => fleet.send(key, 'start'))));
  expect(seen.slice(0, 4)).toEqual([undefined, undefined, undefined, undefined]);
});
