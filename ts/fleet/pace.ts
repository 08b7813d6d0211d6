// Stops an advance whose repeating timers would go on for minutes or years, as from 0 to `Date.now()`. An entity may
// yet leave its loop, so a hurried pace alone stops nothing: it has to be kept up.

import { MAX_FIRINGS_OF_ALL, MAX_FIRINGS_OF_ONE, MAX_HURRIED_IN_ALL } from '../limits.js';
import type { Reporter } from './reporter.js';

/** How often each of so many entities may be on course to fire. */
export const mostFirings = (size: number): number => Math.min(MAX_FIRINGS_OF_ALL / size, MAX_FIRINGS_OF_ONE) | 0;

export class Pace {
  /** The hurried timers that the call in hand has fired. */
  hurried = 0;

  get isStopped(): boolean {
    return this.hurried > MAX_HURRIED_IN_ALL;
  }

  /** Counts hurried timers, the last of which was this entity's. */
  add(count: number, reporter: Reporter, id: number, until: number): void {
    this.hurried += count;
    if (!this.isStopped) return;
    const problem = `its timers repeat too often to catch up to the time ${until}, and are left overdue`;
    const advice = 'start the clock with the option "now", pass { catchUp: false }, or advance in shorter steps';
    reporter.problem('LIMIT_EXCEEDED', id, `${problem}; ${advice}`);
  }
}
