import { batched, defineMachine } from 'statefleet';
import { openTestFleet, scopeOf } from 'statefleet/durable';
import { describe, expect, test } from 'vitest';
import { BACKENDS } from '../support/backends.js';
import { refused } from './support/sites.js';

const mailer = defineMachine({
  initial: 'on',
  fields: { sent: 'u8' },
  context: { to: 'nobody' },
  states: { on: { on: { mail: { actions: 'mail' }, end: 'off' } }, off: { type: 'final', entry: 'mail' } },
});

describe.each(BACKENDS)('the callbacks of a durable fleet (%s)', (backend) => {
  async function open(mail, options = {}, machine = mailer) {
    const errors = [];
    const onError = (error, key) => errors.push([error.code ?? error.message, key]);
    return [await openTestFleet(machine, { backend, actions: { mail }, onError, ...options }), errors];
  }

  test('an action that was still open is called again with copies, and repeats neither its writes nor its sends', async () => {
    const calls = [];
    let finish;
    async function mail(id, step, payload) {
      const { key, idempotencyKey, replaying, context, fields, send } = scopeOf(id);
      calls.push({ key, idempotencyKey, replaying, event: step.event, payload });
      if (key !== 'a') return;
      Object.assign(context, { to: payload });
      fields.sent++;
      send('b', 'mail');
      await new Promise((done) => (finish = done));
    }
    const [fleet, errors] = await open(mail);
    await fleet.send('a', 'mail', 'x@example.com');
    await fleet.restart();
    expect(calls.map(({ key }) => key)).toEqual(['a', 'b', 'a']);
    expect(calls[2]).toEqual({ ...calls[0], replaying: true });
    expect(await fleet.read('a')).toMatchObject({ fields: { sent: 1 }, context: { to: 'x@example.com' } });
    finish();
    await fleet.restart();
    expect([calls.length, errors]).toEqual([3, []]);
  });

  test('an open action outlives its entity, and a batched one keeps each of its keys', async () => {
    const calls = [];
    const mail = batched((ids) => {
      calls.push(Array.from(ids, (id) => [scopeOf(id).key, scopeOf(id).idempotencyKey, scopeOf(id).context.to]));
      return new Promise(() => {});
    });
    const [fleet] = await open(mail, { despawnDone: true });
    await fleet.spawn('a', { context: { to: 'a@example.com' } });
    await fleet.sendBatch(['a', 'b'], 'end');
    await fleet.spawn('heir');
    await fleet.restart();
    expect(calls[0].map(([key, , to]) => [key, to])).toEqual([
      ['a', 'a@example.com'],
      ['b', 'nobody'],
    ]);
    expect(calls).toEqual([calls[0], calls[0]]);
  });

  test('a rejection is reported with its key, and the action is not called again', async () => {
    const [fleet, errors] = await open(async () => Promise.reject(new Error('down')), { despawnDone: true });
    await fleet.send('a', 'end');
    await fleet.restart();
    expect(errors).toEqual([['down', 'a']]);
  });

  test.each([
    ['a context', ({ context }) => Object.assign(context, { to: 'late' })],
    ['a field', ({ fields }) => fields.sent++],
    ['a send', ({ send }) => send('b', 'end')],
  ])('%s after an await is reported, and changes nothing', async (_title, change) => {
    const [fleet, errors] = await open(async (id) => {
      const scope = { ...scopeOf(id) };
      await undefined;
      change(scope);
    });
    await fleet.send('a', 'mail');
    expect(errors).toEqual([['INVALID_ARGUMENT', 'a']]);
    expect(await fleet.read('a')).toMatchObject({ fields: { sent: 0 }, context: { to: 'nobody' } });
    expect(await fleet.state('b')).toBeUndefined();
  });

  test('a field refuses what it cannot hold', async () => {
    const [fleet, errors] = await open((id) => scopeOf(id).fields.sent--);
    await fleet.send('a', 'mail');
    expect([errors, (await fleet.read('a')).fields]).toEqual([[['OUT_OF_RANGE', 'a']], { sent: 0 }]);
  });

  test('each call of an action has a key of its own, however it was reached', async () => {
    const keys = [];
    const [fleet] = await open((id, _step, next) => {
      keys.push(scopeOf(id).idempotencyKey);
      expect(scopeOf(id).idempotencyKey).toBe(keys.at(-1));
      if (next) scopeOf(id).send(next, 'mail');
    });
    await fleet.sendBatch(['a', 'a', 'b'], 'mail', ['c', 'c', 'c'], { id: 'one' });
    expect([keys.length, new Set(keys).size]).toEqual([6, 6]);
  });

  test('sends that never end are stopped', async () => {
    const [fleet, errors] = await open((id) => scopeOf(id).send('a', 'mail'));
    await fleet.send('a', 'mail');
    expect(errors).toEqual([['ENDLESS_LOOP', 'a']]);
  });

  test('onRejected knows the key of an event that created nothing', async () => {
    const machine = defineMachine({ initial: 'a', states: { a: { entry: 'mail' }, b: { on: { late: 'a' } } } });
    const heard = [];
    const [fleet] = await open(() => {}, { onRejected: (id) => heard.push(scopeOf(id).key) }, machine);
    await fleet.send('gone', 'late');
    expect([heard, await fleet.state('gone')]).toEqual([['gone'], undefined]);
  });

  test('a context that a function makes is made once, at birth', async () => {
    let made = 0;
    const [fleet] = await open(() => {}, { context: (id) => ({ to: `${scopeOf(id).key} ${++made}` }) });
    await fleet.send('a', 'mail');
    await fleet.restart();
    expect((await fleet.read('a')).context).toEqual({ to: 'a 1' });
    await fleet.restart(undefined, { context: () => ({ to: () => {} }) });
    await refused(fleet.send('b', 'mail'), 'UNSTORABLE_CONTEXT', '"b"');
  });

  test('a timer has no caller to refuse, so its context is reported and kept as far as it can be', async () => {
    const machine = defineMachine({ initial: 'a', states: { a: { after: { 10: 'b' } }, b: { entry: 'mail' } } });
    const [fleet, errors] = await open(
      (id) => void Object.assign(scopeOf(id).context, { n: 1, run() {} }),
      {},
      machine,
    );
    await fleet.spawn('a');
    await fleet.advance(10);
    expect(await fleet.read('a')).toMatchObject({ state: 'b', context: { n: 1 } });
    expect(errors).toEqual([['UNSTORABLE_CONTEXT', 'a']]);
  });
});
