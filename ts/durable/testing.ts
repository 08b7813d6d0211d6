// A durable fleet for tests: the same writer, records and recovery, over a store in memory and a clock that is moved by hand.

import { expectArgument, isDuration } from '../values.js';
import type { Host } from './host.js';
import { closed, Journal } from './journal.js';
import { localFleet, type Opened } from './local.js';
import type { Store } from './log/store.js';
import { readSettings } from './settings.js';
import type { DurableOptions, TestFleet } from './types.js';

export type TestOptions = DurableOptions & { readonly now?: number };

function memoryStore(): Store {
  const log = new Map<number, Uint8Array>();
  const checkpoints = new Map<number, Uint8Array[]>();
  let end = 0;
  return {
    maxMessageBytes: Infinity,
    async append(after, message) {
      if (after !== end) return undefined;
      log.set(++end, message);
      return end;
    },
    async *read(from) {
      for (const entry of log) if (entry[0] >= from) yield entry;
    },
    async trim(place) {
      for (const earlier of log.keys()) if (earlier < place) log.delete(earlier);
    },
    checkpoints: async () => [...checkpoints.keys()],
    addToCheckpoint: async (place, _index, message) =>
      void checkpoints.set(place, [...(checkpoints.get(place) ?? []), message]),
    async *readCheckpoint(place) {
      yield* checkpoints.get(place) ?? [];
    },
    dropCheckpoint: async (place) => void checkpoints.delete(place),
    beginErasure: async () => async () => {},
  };
}

class TestHost implements Host {
  readonly maxSleepMs = Infinity;
  now: number;
  readonly #timers = new Set<{ readonly at: number; readonly callback: () => void }>();

  constructor(now: number) {
    this.now = now;
  }

  wallMs(): number {
    return this.now;
  }

  elapsedMs(): number {
    return this.now;
  }

  setTimer(callback: () => void, delayMs: number): () => void {
    const timer = { at: this.now + delayMs, callback };
    this.#timers.add(timer);
    return () => this.#timers.delete(timer);
  }

  /** A tick that a microtask asks for comes once no microtask is left. So every promise that can settle by itself has. */
  async turn(): Promise<void> {
    await undefined;
    await new Promise((resolve) => process.nextTick(resolve));
  }

  /** Moves to the next timer and runs it, if it is due by then. */
  runNext(until: number): boolean {
    const [timer] = [...this.#timers].sort((a, b) => a.at - b.at);
    if (!timer || timer.at > until) return false;
    this.#timers.delete(timer);
    this.now = Math.max(this.now, timer.at);
    timer.callback();
    return true;
  }
}

export async function openForTests(firstMachine: unknown, firstOptions: TestOptions = {}): Promise<TestFleet> {
  const store = memoryStore();
  const { now = Date.now() } = firstOptions ?? {};
  expectArgument(isDuration(now), 'now', 'a finite number, 0 or more', now);
  const host = new TestHost(now);
  let [machine, options] = [firstMachine, firstOptions];
  const opened = {} as Opened;

  async function open(nextMachine: unknown, nextOptions: TestOptions): Promise<void> {
    const settings = { ...readSettings(nextMachine, nextOptions, ['now']), host };
    await stop();
    opened.journal = await Journal.open(store, settings);
    opened.settings = settings;
    [machine, options] = [nextMachine, nextOptions];
    await opened.journal.rest();
  }

  /** No time passes here, so there is none to wait for actors or listeners. */
  async function stop(): Promise<void> {
    const { journal } = opened;
    if (!journal || journal.ended) return;
    await journal.rest();
    journal.stop(closed());
  }

  async function advance(ms: number): Promise<void> {
    expectArgument(isDuration(ms), 'ms', 'a finite number, 0 or more', ms);
    const until = host.now + ms;
    do await opened.journal.rest();
    while (host.runNext(until));
    host.now = Math.max(host.now, until);
  }

  await open(machine, options);
  const fleet: TestFleet = {
    ...localFleet(opened, stop),
    get now() {
      return host.now;
    },
    advance,
    async restart(nextMachine, changed) {
      await open(nextMachine ?? machine, { ...options, ...(changed as TestOptions) });
      return fleet as never;
    },
  };
  return fleet;
}
