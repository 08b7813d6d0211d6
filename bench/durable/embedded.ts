// The embedded fleet beside XState on the same LMDB, and its recovery beside a bare restore.

import assert from 'node:assert/strict';
import { join } from 'node:path';
import { open } from 'lmdb';
import { defineMachine } from 'statefleet';
import { openFleet } from 'statefleet/durable';
import { createKeyedFleet, restoreKeyedFleet } from 'statefleet/keyed';
import { createActor, createMachine } from 'xstate';
import { batchAt, definition, KEYS, keys, ms, perSecond, populate, printRow, rateOf, timed } from './work.js';

const machine = defineMachine(definition);
const TAIL_BATCHES = 200;

/** The actors that the timed batches reach first are made beforehand, stay in memory, and arm no real timer. */
async function xstateRate(path: string): Promise<number> {
  const WARM_BATCHES = 100;
  const logic = createMachine(definition);
  const clock = { setTimeout: () => 0, clearTimeout() {} };
  const reached = new Set(Array.from({ length: WARM_BATCHES }, (_, i) => batchAt(i)).flat());
  const actors = new Map(Array.from(reached, (key) => [key, createActor(logic, { clock }).start()]));
  const db = open({ path, overlappingSync: false, encoding: 'json' });
  const first = createActor(logic).getPersistedSnapshot();
  db.transactionSync(() => {
    for (const key of keys) db.putSync(key, first);
  });
  const rate = await rateOf(async (_batch, index) => {
    let taken = 0;
    db.transactionSync(() => {
      for (const key of batchAt(index % WARM_BATCHES)) {
        const actor = actors.get(key);
        assert(actor);
        const before = actor.getSnapshot().value;
        actor.send({ type: 'next' });
        if (actor.getSnapshot().value !== before) taken++;
        db.putSync(key, actor.getPersistedSnapshot());
      }
    });
    return { taken };
  }, 1);
  await db.close();
  return rate;
}

export async function measureEmbedded(folder: string): Promise<void> {
  const path = join(folder, 'fleet');
  const fleet = await openFleet(machine, { path });
  await populate((batch) => fleet.sendBatch(batch, 'next'));
  const rate = await rateOf((batch) => fleet.sendBatch(batch, 'next'), 1);
  await fleet.close();

  const plain = createKeyedFleet(machine);
  await populate(async (batch) => plain.sendBatch(batch, 'next'));
  const snapshot = plain.snapshot();
  let [restoreMs, recoverMs] = [Infinity, Infinity];
  for (let run = 0; run < 3; run++) {
    restoreMs = Math.min(restoreMs, (await timed(() => restoreKeyedFleet(machine, snapshot)))[0]);
    const [time, recovered] = await timed(() => openFleet(machine, { path }));
    assert.equal(recovered.metrics().entities, KEYS);
    recoverMs = Math.min(recoverMs, time);
    await recovered.close();
  }
  // It is left as a crash would leave it, and will report that it has been fenced.
  const unclosed = await openFleet(machine, { path, onError() {} });
  for (let i = 0; i < TAIL_BATCHES; i++) await unclosed.sendBatch(batchAt(i), 'next');
  const counts = await unclosed.counts();
  const [tailMs, replayed] = await timed(() => openFleet(machine, { path }));
  assert.deepEqual(await replayed.counts(), counts);
  await replayed.close();
  await unclosed.close();

  const rival = await xstateRate(join(folder, 'xstate'));
  printRow(
    'LMDB, one batch at a time',
    perSecond(rate),
    `XState, storing each snapshot: ${perSecond(rival)}`,
    rate / rival,
  );
  const restored = `\`restoreKeyedFleet\`: ${ms(restoreMs)}`;
  printRow(
    `recovery from a checkpoint of ${Math.round(snapshot.length / 1e6)} MB`,
    ms(recoverMs),
    restored,
    recoverMs / restoreMs,
  );
  printRow(`the same, and ${TAIL_BATCHES} batches of log`, ms(tailMs), restored, tailMs / restoreMs);
}
