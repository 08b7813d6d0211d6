import { defineMachine } from 'statefleet';
import { openTestFleet, scopeOf } from 'statefleet/durable';
import { expect, test } from 'vitest';
import { range } from '../support/machines.js';

const NEVER = 1e15;

test('a durable fleet fires a timer that a failed call had cancelled', async () => {
  const machine = defineMachine({
    initial: 'asleep',
    fields: { gap: { type: 'f64', initial: NEVER } },
    context: {},
    states: {
      asleep: { after: { gap: 'awake' }, on: { touch: {}, spoil: { target: 'awake', actions: 'spoil' } } },
      awake: {},
    },
  });
  const spoil = (id) => Object.assign(scopeOf(id).context, { unstorable() {} });
  const fleet = await openTestFleet(machine, { now: 0, actions: { spoil } });
  await fleet.sendBatch(range(9000).map(String), 'touch');
  await fleet.spawn('last', { fields: { gap: 50 } });
  await fleet.advance(10);
  await expect(fleet.send('last', 'spoil')).rejects.toThrow();
  await fleet.advance(39);
  expect(await fleet.state('last')).toBe('asleep');
  await fleet.advance(1);
  expect(await fleet.counts()).toEqual({ asleep: 9000, awake: 1 });
  await fleet.close();
});
