// Rings by a time that keeps changing. It may ring early.

import type { Host } from './host.js';

export class Alarm {
  #ringsAt = Infinity;
  #cancel: (() => void) | undefined;
  readonly #host: Host;
  readonly #ring: () => void;

  constructor(host: Host, ring: () => void) {
    this.#host = host;
    this.#ring = ring;
  }

  set(time: number, now: number): void {
    // Most records leave the time as it is, and a new timer for each would show in the NATS benchmark.
    if (time >= this.#ringsAt && time < Infinity) return;
    this.clear();
    if (time === Infinity) return;
    this.#ringsAt = Math.min(time, now + this.#host.maxSleepMs);
    const ring = (): void => {
      this.#ringsAt = Infinity;
      this.#ring();
    };
    this.#cancel = this.#host.setTimer(ring, Math.max(this.#ringsAt - now, 0));
  }

  clear(): void {
    this.#cancel?.();
    this.#ringsAt = Infinity;
  }
}
