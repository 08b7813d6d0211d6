// Time, as a durable fleet takes it from its host. A test fleet has a host of its own.

import { StatefleetError } from '../errors.js';
import type { Report } from './failures.js';

export interface Host {
  /** The wall clock, which can be set; and milliseconds that only pass. */
  wallMs(): number;
  elapsedMs(): number;
  /** Returns a function that cancels it. */
  setTimer(callback: () => void, delayMs: number): () => void;
  /** The longest wait that can be trusted: the wall clock may be set, or the machine may sleep. */
  readonly maxSleepMs: number;
  /** Resolves once the event loop has turned. */
  turn(): Promise<void>;
}

/** Taken now, so that calls go on while a test has the timers mocked. */
const { setImmediate: onNextTurn } = globalThis;
let nextTurn: Promise<void> | undefined;

/** All partitions wait for one promise, so that their records go to the server in one write. Pays in the NATS benchmark. */
function turn(): Promise<void> {
  nextTurn ??= new Promise((resolve) =>
    onNextTurn(() => {
      nextTurn = undefined;
      resolve();
    }),
  );
  return nextTurn;
}

export const REAL_HOST: Host = {
  wallMs: () => Date.now(),
  elapsedMs: () => performance.now(),
  setTimer(callback, delayMs) {
    const timer = setTimeout(callback, delayMs);
    return () => clearTimeout(timer);
  },
  maxSleepMs: 10_000,
  turn,
};

/** Less than this is the ordinary difference between two workers' clocks. */
const MAX_QUIET_SKEW_MS = 1000;

/** The wall clock, or while that is behind a time that the fleet has had, that time and what has elapsed since. */
export class SteadyClock {
  #time: number;
  #elapsedMs: number;
  #isSkewed = false;
  readonly #host: Host;
  readonly #report: Report;

  constructor(host: Host, report: Report, storedTime: number) {
    this.#host = host;
    this.#report = report;
    this.#time = storedTime;
    this.#elapsedMs = host.elapsedMs();
  }

  now(): number {
    const wall = this.#host.wallMs();
    const elapsedMs = this.#host.elapsedMs();
    const steady = this.#time + Math.floor(elapsedMs - this.#elapsedMs);
    if (wall >= steady) {
      this.#time = wall;
      this.#elapsedMs = elapsedMs;
      this.#isSkewed = false;
      return wall;
    }
    if (!this.#isSkewed && steady - wall > MAX_QUIET_SKEW_MS) {
      this.#isSkewed = true;
      const problem = `the wall clock is ${steady - wall} ms behind a time that the fleet has had`;
      this.#report(new StatefleetError('CLOCK_SKEW', `${problem}; the fleet goes on by elapsed time`));
    }
    return steady;
  }
}
