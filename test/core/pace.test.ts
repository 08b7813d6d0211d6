// Repeating timers, and a clock that jumps from 0 to today.

import { createInstance, defineMachine, expr, raise } from 'statefleet';
import { expect, test } from 'vitest';
import { expectError, onBothBackends } from '../support/backends.js';

const EPOCH = 1_798_000_000_123;
const repeating = (delay, guard) =>
  defineMachine({
    initial: 'a',
    fields: { n: 'f64' },
    states: { a: { after: { [delay]: { guard, target: 'a', reenter: true, actions: expr('n++') } } } },
  });
const expectStopped = (action) => expectError(action, 'LIMIT_EXCEEDED', '"now"', 'catchUp: false');

onBothBackends('an advance that would fire billions of timers', (createFleet) => {
  test.each([
    [1000, 1],
    [3_600_000, 20_000],
  ])('is stopped, and loses none: every %i ms, %i entities', (delay, size) => {
    const fleet = createFleet(repeating(delay), { size });
    expectStopped(() => fleet.advanceTo(EPOCH));
    const fired = fleet.fields.n.subarray(0, size).reduce((a, b) => Math.min(a, b));
    expect(fleet.nextDeadline).toBe((fired + 1) * delay);
    fleet.advance(0, { catchUp: false });
    expect([fleet.nextDeadline > EPOCH, fleet.nextDeadline <= EPOCH + delay]).toEqual([true, true]);
  });

  test('is stopped when it is ordered, or comes of a batch with times', () => {
    const open = () => createFleet(repeating(1000), { size: 50, onTransition() {} });
    expectStopped(() => open().advanceTo(EPOCH, { ordered: true }));
    expectStopped(() =>
      open().sendBatch([0, 1], [255, 255].fill(repeating(1).noEvent), undefined, { times: [EPOCH, EPOCH] }),
    );
  });

  test('runs to its end if the timers stop repeating, or are merely many', () => {
    const ending = createFleet(repeating(1, expr('n < 20000')), { size: 10 });
    ending.advanceTo(EPOCH);
    const many = createFleet(repeating(1), { size: 300 });
    many.advance(10_000);
    expect([ending.fields.n[9], many.fields.n[299]]).toEqual([20_000, 10_000]);
  });
});

test('an instance whose delayed event repeats is stopped too', () => {
  const again = raise('ring', { delay: 1000 });
  const machine = defineMachine({ initial: 'a', entry: again, on: { ring: { actions: again } }, states: { a: {} } });
  expectStopped(() => createInstance(machine).advanceTo(EPOCH));
});
