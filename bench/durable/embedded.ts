// The embedded fleet beside XState on the same LMDB, and its checkpoints and recovery beside a bare snapshot and restore.

import assert from 'node:assert/strict';
import { join } from 'node:path';
import { open } from 'lmdb';
import { defineMachine } from 'statefleet';
import { type DurableFleet, openFleet, scopeOf } from 'statefleet/durable';
import { createKeyedFleet, restoreKeyedFleet } from 'statefleet/keyed';
import { type AnyStateMachine, assign, createActor, createMachine } from 'xstate';
import {
  batchAt,
  definition,
  KEYS,
  keys,
  ms,
  perSecond,
  populate,
  printRow,
  rateOf,
  ratesOf,
  type Send,
  timed,
} from './work.js';

const TAIL_BATCHES = 1000;

/** Every event also changes its order's context. */
const withContext = {
  initial: 'new',
  context: { plan: 'basic', visits: 0 as number },
  states: {
    new: { on: { next: { target: 'unpaid', actions: 'visit' } } },
    unpaid: { on: { next: { target: 'paid', actions: 'visit' } }, after: definition.states.unpaid.after },
    paid: { on: { next: { target: 'unpaid', actions: 'visit' } } },
  },
} as const;

/** The actors that the timed batches reach first are made beforehand, stay in memory, and arm no real timer. */
async function besideXState(logic: AnyStateMachine, path: string, send: Send): Promise<number[]> {
  const WARM_BATCHES = 100;
  const clock = { setTimeout: () => 0, clearTimeout() {} };
  const reached = new Set(Array.from({ length: WARM_BATCHES }, (_, i) => batchAt(i)).flat());
  const actors = new Map(Array.from(reached, (key) => [key, createActor(logic, { clock }).start()]));
  const db = open({ path, overlappingSync: false, encoding: 'json' });
  const first = createActor(logic).getPersistedSnapshot();
  db.transactionSync(() => {
    for (const key of keys) db.putSync(key, first);
  });
  const rival: Send = async (_batch, index) => {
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
  };
  const rates = await ratesOf(
    () => rateOf(send, 1),
    () => rateOf(rival, 1),
  );
  await db.close();
  return rates;
}

/** The longest time for which the event loop does not turn. */
async function longestStall(work: () => Promise<void>): Promise<number> {
  let [longest, last, isDone] = [0, performance.now(), false];
  const ended = work().finally(() => {
    isDone = true;
  });
  while (!isDone) {
    await new Promise(setImmediate);
    longest = Math.max(longest, performance.now() - last);
    last = performance.now();
  }
  await ended;
  return longest;
}

async function bestOfThree(measure: () => Promise<number>): Promise<number> {
  return Math.min(await measure(), await measure(), await measure());
}

interface Contenders {
  /** Ends the title of each row. */
  readonly kind: string;
  readonly open: (path: string) => Promise<Pick<DurableFleet, 'sendBatch' | 'checkpoint' | 'metrics' | 'close'>>;
  /** A keyed fleet that has had the same first events. */
  readonly snapshot: () => Uint8Array;
  readonly restore: (bytes: Uint8Array) => unknown;
  readonly logic: AnyStateMachine;
}

async function measure(folder: string, { kind, open, snapshot, restore, logic }: Contenders): Promise<void> {
  const path = join(folder, `fleet ${kind}`);
  const fleet = await open(path);
  const send: Send = (batch) => fleet.sendBatch(batch, 'next');
  await populate(send);
  const [rate, rival] = await besideXState(logic, join(folder, `xstate ${kind}`), send);
  await fleet.checkpoint();
  await fleet.sendBatch(batchAt(0), 'next');
  const stallMs = await longestStall(() => fleet.checkpoint());
  await fleet.close();

  const snapshotMs = await bestOfThree(async () => (await timed(snapshot))[0]);
  const bytes = snapshot();
  const restoreMs = await bestOfThree(async () => (await timed(() => restore(bytes)))[0]);
  async function recover(): Promise<number> {
    const [time, recovered] = await timed(() => open(path));
    assert.equal(recovered.metrics().entities, KEYS);
    await recovered.close();
    return time;
  }
  const recoverMs = await bestOfThree(recover);
  const again = await open(path);
  for (let i = 0; i < TAIL_BATCHES; i++) await again.sendBatch(batchAt(i), 'next');
  assert(KEYS < 1_000_000 || again.metrics().recordsSinceCheckpoint >= TAIL_BATCHES);
  await again.close();
  const tailMs = await bestOfThree(recover);

  const restored = `\`restoreKeyedFleet\`: ${ms(restoreMs)}`;
  printRow(`LMDB, ${kind}`, perSecond(rate), `XState, storing each snapshot: ${perSecond(rival)}`, rate / rival);
  const snapshotted = `\`snapshot()\`, ${Math.round(bytes.length / 1e6)} MB: ${ms(snapshotMs)}`;
  printRow('… the longest stall during a checkpoint', ms(stallMs), snapshotted, stallMs / snapshotMs);
  printRow('… recovery from a checkpoint', ms(recoverMs), restored, recoverMs / restoreMs);
  printRow(`… and from ${TAIL_BATCHES} batches of log after it`, ms(tailMs), restored, tailMs / restoreMs);
}

async function measurePlain(folder: string): Promise<void> {
  const machine = defineMachine(definition);
  const plain = createKeyedFleet(machine);
  await populate(async (batch) => plain.sendBatch(batch, 'next'));
  await measure(folder, {
    kind: 'no contexts',
    open: (path) => openFleet(machine, { path }),
    snapshot: () => plain.snapshot(),
    restore: (bytes) => restoreKeyedFleet(machine, bytes),
    logic: createMachine(definition),
  });
}

async function measureWithContexts(folder: string): Promise<void> {
  const machine = defineMachine(withContext);
  const actions = { visit: (id: number): void => void plain.fleet.context(id).visits++ };
  const plain = createKeyedFleet(machine, { actions });
  await populate(async (batch) => plain.sendBatch(batch, 'next'));
  await measure(folder, {
    kind: 'each event changes a small context',
    open: (path) => openFleet(machine, { path, actions: { visit: (id) => scopeOf(id).context.visits++ } }),
    snapshot: () => plain.snapshot(),
    restore: (bytes) => restoreKeyedFleet(machine, bytes, { actions }),
    logic: createMachine(withContext, { actions: { visit: assign({ visits: ({ context }) => context.visits + 1 }) } }),
  });
}

export async function measureEmbedded(folder: string): Promise<void> {
  await measurePlain(folder);
  await measureWithContexts(folder);
}
