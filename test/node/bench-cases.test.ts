import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { flatTrial, USUAL, WITH_OBJECTS } from '../../bench/flat/rows.js';
import { randomTable } from '../../bench/flat/tables.js';
import { makeWork } from '../../bench/flat/work.js';
import { repeat, timed, warmUp } from '../../bench/harness/trial.js';
import { batchedAction } from '../../bench/workloads/batched.js';
import { allChasing, decisions, inEveryState } from '../../bench/workloads/decisions.js';
import { anyId, devices, hotId } from '../../bench/workloads/devices.js';
import { enemy } from '../../bench/workloads/enemy.js';
import { protocol } from '../../bench/workloads/protocol.js';
import { regions } from '../../bench/workloads/regions.js';

const size = 500;
const CALLS = ['broadcast', 'sendEach', 'sendBatch'];

function expectVerified(trial) {
  repeat(trial, 21);
  trial.verify(21);
  expect(() => trial.verify(19)).toThrow('Wrong answer');
}

describe('the oracle agrees with a contender, and notices missing runs', () => {
  describe.each([...USUAL, 'input'])('%s', (entrant) => {
    test.each(CALLS)('%s', (call) => {
      for (const table of [() => randomTable(8, 8), () => randomTable(8, 8, 0.25), () => randomTable(300, 4)]) {
        expectVerified(flatTrial(entrant, call, { size, table }));
      }
    });

    test.each([0, 1, 100])('with callbacks on %i%%', (callbacks) => {
      expectVerified(flatTrial(entrant, 'sendEach', { size, callbacks }));
    });
  });

  test.each(WITH_OBJECTS)('%s', (entrant) => {
    expectVerified(flatTrial(entrant, 'send', { size }));
    expectVerified(flatTrial(entrant, 'sendEach', { size, callbacks: 100 }));
  });
});

test('a contender that does nothing gets no figure', () => {
  const idle = () => ({ ...flatTrial('hand', 'sendEach', { size }), run() {} });
  expect(() => timed(idle)(1)).toThrow('Wrong answer');
});

test('the warm-up broadcasts every event, however slow each is at first', () => {
  const trial = flatTrial('js', 'broadcast', { size, table: () => randomTable(4, 50) });
  let nowMs = 0;
  const clock = vi.spyOn(performance, 'now').mockImplementation(() => nowMs);
  onTestFinished(() => clock.mockRestore());
  expect(warmUp({ ...trial, run: () => (nowMs += 30) }).runs).toBeGreaterThan(50);
});

describe('the workloads are what their titles say', () => {
  test.each([0, 0.25, 0.75])('a table with %f rejected keeps entities spread', (share) => {
    for (const targets of randomTable(8, 8, share).next) {
      expect(targets.toSorted()).toEqual([0, 1, 2, 3, 4, 5, 6, 7]);
      expect(targets.filter((target, state) => target === state)).toHaveLength(8 * share);
    }
  });

  test.each([0, 1, 100])('callbacks on %i%% of transitions', (callbacks) => {
    const { codes, firstNoted } = makeWork(100_000, [], { callbacks });
    expect(codes.filter((code) => code >= firstNoted).length / 1000).toBeCloseTo(callbacks, 0.5);
  });
});

describe.each([
  ['enemy', enemy, 201],
  ['decisions', decisions(inEveryState), 21],
  ['decisions in one state', decisions(allChasing), 21],
  ['devices', devices(anyId), 21],
  ['devices with hot ids', devices(hotId), 21],
  ['regions', regions(12), 3],
  ['regions that raise', regions(12, true), 3],
  ['protocol', protocol, 21],
  ['batched', batchedAction, 21],
])('the check of the workload %s', (_, workload, runs) => {
  test.each([
    ['wasm', () => workload.byFleet(200, 'wasm')],
    ['js', () => workload.byFleet(200, 'js')],
    ['hand', () => workload.byHand(200)],
    ['xstate', () => workload.byXState(200)],
  ])(
    'passes %s only once it has done the work',
    (_, setUp) => {
      expect(() => setUp().verify(runs)).toThrow('Wrong answer');
      const trial = setUp();
      repeat(trial, runs);
      trial.verify(runs);
    },
    30_000,
  );
});
