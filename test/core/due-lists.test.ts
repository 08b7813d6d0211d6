// An advance lists due timers across the fleet, and cuts that list wherever it is full.

import { batched, checkpoint, defineMachine, expr, rollback } from 'statefleet';
import { expect, test } from 'vitest';
import { onBothSnugly } from '../support/backends.js';

const SIZE = 40_000;
const everyone = Array.from({ length: SIZE }, (_, id) => id);
const machine = defineMachine({
  initial: 'idle',
  fields: { at: 'f64' },
  states: {
    idle: { on: { go: 'waiting' } },
    waiting: { after: [{ delay: expr('1 + id % 3'), target: 'woken', actions: [expr('at = now'), 'ring'] }] },
    woken: {},
  },
});

onBothSnugly('due timers', (createFleet) => {
  test.each([
    ['scattered', everyone.filter((id) => id % 997 === 0)],
    ['more than a list holds', everyone.filter((id) => id % 5 < 3)],
  ])('%s fire once, by id and at their own times, and again after a rollback', (_name, ids) => {
    for (const isBatched of [false, true]) {
      const rung: number[] = [];
      const ring = isBatched ? batched((some) => void rung.push(...some)) : (id) => void rung.push(id);
      const fleet = createFleet(machine, { size: SIZE, actions: { ring } });
      fleet.sendBatch(ids, 'go');
      const mark = checkpoint(fleet);
      for (let run = 0; run < 2; run++) {
        fleet.advance(3);
        expect(rung.splice(0)).toEqual(ids);
        expect(ids.filter((id) => fleet.fields.at[id] !== 1 + (id % 3))).toEqual([]);
        expect(fleet.nextDeadline).toBe(Infinity);
        rollback(fleet, mark);
      }
    }
  });
});
