import { defineMachine } from 'statefleet';
import { expect, test } from 'vitest';
import { onBothBackends } from '../support/backends.js';
import { settled, statesOf } from '../support/machines.js';

const loader = defineMachine({
  initial: 'idle',
  states: {
    idle: { on: { load: 'loading', glance: 'passing', risk: 'unguarded' } },
    loading: {
      invoke: {
        src: 'work',
        input: { retries: 2 },
        onDone: { target: 'ready', actions: 'keep' },
        onError: { target: 'failed', actions: 'keep' },
      },
      on: { stop: 'idle' },
    },
    passing: { invoke: { src: 'work' }, always: 'idle' },
    unguarded: { invoke: { src: 'work' } },
    ready: {},
    failed: {},
  },
});

onBothBackends('invoke', (createFleet) => {
  function setUp(work, options) {
    const kept = [];
    const calls = [];
    const actors = { work: (id, signal, payload, input) => calls.push({ id, signal, payload, input }) && work(id) };
    return {
      kept,
      calls,
      fleet: createFleet(loader, {
        size: 4,
        actors,
        actions: { keep: (id, _transition, value) => (kept[id] = value) },
        ...options,
      }),
    };
  }

  test('a result or a throw arrives later, as the payload', async () => {
    const fail = () => {
      throw 'thrown';
    };
    const { fleet, kept, calls } = setUp((id) =>
      [() => 'plain', async () => 'promised', fail, () => Promise.reject('refused')][id](),
    );
    fleet.broadcast('load', 'url');
    expect(fleet.count('loading')).toBe(4);
    expect(calls[3]).toMatchObject({ id: 3, payload: 'url', input: { retries: 2 } });
    await settled();
    expect(statesOf(fleet)).toEqual(['ready', 'ready', 'failed', 'failed']);
    expect(kept).toEqual(['plain', 'promised', 'thrown', 'refused']);
    expect(calls.some(({ signal }) => signal.aborted)).toBe(false);
  });

  test('leaving aborts, and the late result is dropped even if the entity is back', async () => {
    const finish = [];
    const { fleet, kept, calls } = setUp(() => new Promise((resolve) => finish.push(resolve)));
    for (const event of ['load', 'stop', 'load']) fleet.send(0, event);
    expect(calls.map(({ signal }) => signal.aborted)).toEqual([true, false]);
    finish[0]('stale');
    await settled();
    expect(fleet.state(0)).toBe('loading');
    finish[1]('fresh');
    await settled();
    expect(kept).toEqual(['fresh']);
  });

  test('despawn and dispose abort too', async () => {
    const { fleet, kept, calls } = setUp(() => Promise.reject('late'));
    fleet.broadcast('load');
    fleet.despawn(1);
    expect(calls.map(({ signal }) => signal.aborted)).toEqual([false, true, false, false]);
    fleet.dispose();
    await settled();
    expect([calls.every(({ signal }) => signal.aborted), kept]).toEqual([true, []]);
  });

  test('a state that is left before the entity rests starts nothing', () => {
    const { fleet, calls } = setUp(() => 1);
    expect([fleet.send(0, 'glance').to, calls]).toEqual(['idle', []]);
  });

  test('an error that no transition takes goes to onError', async () => {
    const reported = [];
    const { fleet } = setUp(() => Promise.reject('lost'), { onError: (...values) => reported.push(values) });
    fleet.send(2, 'risk');
    await settled();
    expect([reported, fleet.state(2), fleet.rejections()]).toEqual([[['lost', 2]], 'unguarded', []]);
  });

  test('no caller can forge a result', () => {
    const machine = defineMachine({
      initial: 'a',
      states: { a: { invoke: { id: 'job', src: () => new Promise(() => {}), onDone: 'b' }, on: { '*': {} } }, b: {} },
    });
    expect(() => createFleet(machine, { size: 1 }).send(0, 'xstate.done.actor.job')).toThrow('unknown event');
  });
});
