// A durable fleet that restarts, takes checkpoints and has calls fail, beside a keyed fleet that does none of that.

import fc from 'fast-check';
import { chance, defineMachine, exportEntity, expr, raise } from 'statefleet';
import { openTestFleet, scopeOf } from 'statefleet/durable';
import { createKeyedFleet } from 'statefleet/keyed';
import { expect, test } from 'vitest';
import { BACKENDS } from '../support/backends.js';
import { countOf } from '../support/counts.js';

const light = (event, ms) => ({
  initial: 'off',
  states: {
    off: { on: { [event]: 'on' } },
    on: { on: { [event]: 'off' }, after: { [ms]: 'off' } },
    last: { type: 'history' },
  },
});
const machine = defineMachine({
  initial: 'running',
  fields: { sum: 'f64' },
  context: { notes: [] },
  on: { note: { actions: 'note' }, add: { actions: expr('sum = (sum * 3 + 1) % 1009') }, end: '.ended' },
  states: {
    running: {
      type: 'parallel',
      on: { pause: 'paused', toss: { guard: chance(0.5), actions: raise('add', { delay: 25 }) } },
      states: {
        ...Object.fromEntries(Array.from({ length: 10 }, (_, i) => [`light${i}`, light(`flip${i % 3}`, 10 + 7 * i)])),
        before: { type: 'history', history: 'deep' },
      },
    },
    paused: { on: { pause: 'running.before' }, after: { 90: 'ended' } },
    ended: { type: 'final' },
  },
});

const key = fc.constantFrom('a', 'b', 'c', 'd', 'e');
const sends = fc.array(fc.tuple(key, fc.constantFrom(...machine.events)), { minLength: 1, maxLength: 6 });
const steps = fc.array(
  fc.oneof(
    { weight: 5, arbitrary: fc.record({ sends, fails: fc.boolean() }) },
    { weight: 2, arbitrary: fc.record({ ms: fc.integer({ min: 1, max: 60 }) }) },
    fc.record({ despawn: key }),
    fc.record({ call: fc.constantFrom('restart', 'checkpoint', 'compact') }),
  ),
  { minLength: 20, maxLength: 40 },
);

test.each(BACKENDS)('has the same entities, timers and draws (%s)', async (backend) => {
  async function run(script) {
    const options = { backend, despawnDone: true, seed: 1 };
    const plain = createKeyedFleet(machine, {
      ...options,
      actions: { note: (id) => plain.fleet.context(id).notes.push(plain.now) },
    });
    const note = (id, _step, fails) => scopeOf(id).context.notes.push(fails ? Symbol() : scopeOf(id).now);
    const fleet = await openTestFleet(machine, { ...options, now: 0, actions: { note } });
    for (const { sends = [], fails, ms, despawn, call } of script) {
      const [keys, events] = [sends.map(([key]) => key), sends.map(([, event]) => event)];
      if (fails) {
        const payloads = [...keys.map(() => false), true];
        await expect(fleet.sendBatch([...keys, 'odd'], [...events, 'note'], payloads)).rejects.toThrow('"odd"');
      } else if (keys.length) expect(await fleet.sendBatch(keys, events)).toEqual(plain.sendBatch(keys, events));
      if (ms) await fleet.advance(ms).then(() => plain.advance(ms));
      if (despawn && (await fleet.despawn(despawn))) plain.despawn(despawn);
      if (call) await fleet[call]();
    }
    await fleet.restart();
    const rows = [];
    for await (const row of fleet.rows()) rows.push(row);
    expect(rows).toEqual(
      Array.from(plain.fleet.select({}), (id) => ({ ...exportEntity(plain.fleet, id), migration: 0 })),
    );
  }
  await fc.assert(fc.asyncProperty(steps, run), { seed: 24, numRuns: countOf(15, 60) });
});
