// Waits, for a limited time, until something holds.

import type { Host } from './host.js';

export class Watch {
  readonly #checks = new Set<() => void>();
  readonly #host: Host;

  constructor(host: Host) {
    this.#host = host;
  }

  /** To call when anything that is waited for may have changed. */
  check(): void {
    for (const check of this.#checks) check();
  }

  /** Resolves to whether it held in time. */
  async until(holds: () => boolean, limitMs: number): Promise<boolean> {
    if (holds() || !limitMs) return holds();
    return new Promise((resolve) => {
      const end = (): void => {
        cancel();
        this.#checks.delete(check);
        resolve(holds());
      };
      const check = (): unknown => holds() && end();
      const cancel = this.#host.setTimer(end, limitMs);
      this.#checks.add(check);
    });
  }
}
