// `startClock`, under a real time that the test moves. A stall moves it while no interval fires.

import { createInstance, defineMachine, gt, raise, startClock } from 'statefleet';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { onBothBackends, thrownBy } from '../support/backends.js';
import { door } from '../support/machines.js';

let realMs;
const stall = (ms) => {
  realMs += ms;
};
function pass(ms) {
  for (let i = 0; i < ms; i++) {
    realMs++;
    vi.advanceTimersByTime(1);
  }
}

beforeEach(() => {
  realMs = 1000;
  vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] });
  vi.spyOn(performance, 'now').mockImplementation(() => realMs);
});
afterEach(() => {
  vi.useRealTimers();
  vi.restoreAllMocks();
});

onBothBackends('the real-time clock', (createFleet) => {
  const waits = {
    after: { after: { 200: 'rung' } },
    'a delay function': { after: { slow: 'rung' } },
    raise: { entry: raise('ring', { delay: 200 }), on: { ring: 'rung' } },
  };
  const calls = {
    send: (fleet) => fleet.send(0, 'go'),
    broadcast: (fleet) => fleet.broadcast('go'),
    sendBatch: (fleet) => fleet.sendBatch([0], 'go'),
    spawn: (fleet) => fleet.spawn({ state: 'wait' }),
    tick: (fleet) => fleet.fields.ready.fill(1) && fleet.tick(),
    'a slow callback': (fleet) => fleet.send(0, 'relay'),
    'the end of an actor': async (fleet) => {
      fleet.send(0, 'work');
      stall(70);
      for (let turn = 0; turn < 5; turn++) await undefined;
    },
  };

  test.each(Object.keys(waits).flatMap((wait) => Object.keys(calls).map((call) => [wait, call])))(
    'a timer by %s that is armed by %s after a stall waits its whole delay',
    async (wait, call) => {
      const machine = defineMachine({
        initial: 'idle',
        fields: { ready: 'u8' },
        states: {
          idle: {
            on: { go: 'wait', work: 'working', relay: { actions: 'relay' } },
            always: { guard: gt('ready', 0), target: 'wait' },
          },
          working: { invoke: { src: () => 1, onDone: 'wait' } },
          wait: waits[wait],
          rung: {},
        },
      });
      const relay = () => stall(70) ?? fleet.send(0, 'go');
      const fleet = createFleet(machine, { size: 1, delays: { slow: () => 200 }, actions: { relay } });
      startClock(fleet, { intervalMs: 1 });
      stall(300);
      await calls[call](fleet);
      pass(199);
      expect(fleet.count('rung')).toBe(0);
      pass(1);
      expect(fleet.count('rung')).toBe(1);
    },
  );

  test('two clocks on one fleet count the time once, and it goes on until both have stopped', () => {
    const fleet = createFleet(door);
    const stops = [startClock(fleet, { intervalMs: 10 }), startClock(fleet, { intervalMs: 5 })];
    for (const stop of stops) {
      pass(20);
      stop();
    }
    pass(20);
    expect(fleet.now).toBe(40);
  });

  test.each([
    ['a fleet', (fleet) => fleet],
    ['a wrapper', (fleet) => ({ advance: (ms) => fleet.advance(ms) })],
  ])('the clock of %s stops for its own DISPOSED alone', (_name, wrap) => {
    const other = createInstance(door);
    other.dispose();
    const a = { after: { 5: { target: 'b', actions: () => other.send('push') } } };
    const fleet = createFleet(defineMachine({ initial: 'a', states: { a, b: { after: { 5: 'c' } }, c: {} } }), {
      size: 1,
    });
    startClock(wrap(fleet), { intervalMs: 1 });
    expect(thrownBy(() => pass(5)).code).toBe('DISPOSED');
    pass(5);
    expect(fleet.state(0)).toBe('c');
    fleet.dispose();
    pass(1);
    expect(vi.getTimerCount()).toBe(0);
  });
});
