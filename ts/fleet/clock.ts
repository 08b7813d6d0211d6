// A fleet's time.

import { Pace } from './pace.js';

export class Clock {
  readonly pace = new Pace();
  /** While a timer fires, its deadline. */
  now = 0;
  /** What rounding has left out of `now`, so that ten advances of 0.1 make 1. */
  residual = 0;
  /** A timer that is due before this time fires at it. */
  floor = 0;
  /** While `startClock` runs: the reading of `performance.now()` for which `now` is right. */
  realTime: { atMs: number; readonly clocks: Set<unknown> } | undefined;
  /** How far `now` is behind real time. A timer armed by a call counts from real time, or it would fire early. */
  lagMs = 0;

  readRealTime(): void {
    this.lagMs = this.realTime ? performance.now() - this.realTime.atMs : 0;
  }

  /** The time to move to, so much later. Rounding errors do not pile up. */
  after(ms: number): number {
    const { now } = this;
    const sum = now + ms;
    const added = sum - now;
    const lost = now - (sum - added) + (ms - added) + this.residual;
    const until = Math.max(now, sum + lost);
    this.residual = lost - (until - sum);
    return until;
  }

  /** The time to move to. The clock never goes back. */
  at(time: number): number {
    if (time > this.now) this.residual = 0;
    return Math.max(time, this.now);
  }

  /** Moves on, and has `fire` fire what falls due until then. */
  move(until: number, catchesUp: boolean, fire: () => void): void {
    const { lagMs, floor } = this;
    this.lagMs = 0;
    if (!catchesUp) this.floor = until;
    fire();
    this.now = Math.max(until, this.now);
    this.lagMs = lagMs;
    this.floor = floor;
  }
}
