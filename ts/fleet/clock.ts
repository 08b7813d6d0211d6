// A fleet's time.

export class Clock {
  /** While a timer fires, its deadline. */
  now = 0;
  /** What rounding has left out of `now`, so that ten advances of 0.1 make 1. */
  residual = 0;
  /** While `startClock` runs: the reading of `performance.now()` for which `now` is right. */
  realTime: { atMs: number; readonly clocks: Set<unknown> } | undefined;
  /** How far `now` is behind real time. A timer armed by a call counts from real time, or it would fire early. */
  lagMs = 0;

  readRealTime(): void {
    this.lagMs = this.realTime ? performance.now() - this.realTime.atMs : 0;
  }

  /** Moves on, and has `fire` fire what falls due until then. Rounding errors do not pile up. */
  advance(ms: number, fire: (until: number) => void): void {
    const { now, lagMs } = this;
    const sum = now + ms;
    const added = sum - now;
    const lost = now - (sum - added) + (ms - added) + this.residual;
    const until = Math.max(now, sum + lost);
    this.residual = lost - (until - sum);
    this.lagMs = 0;
    fire(until);
    this.now = until;
    this.lagMs = lagMs;
  }
}
