// Finds the entities that have a timer due, and fires none.

import { mayBeDue } from '../kernel/timers.js';
import type { Engine } from './engine.js';

/** Calls `visit` for each chunk that may have some. They are the first `count` of `ids`, until the next call. */
export function forEachDue(engine: Engine, until: number, visit: (ids: Uint32Array, count: number) => void): void {
  const { kernel, handle, staging, chunk } = engine.workspace;
  const { liveEnd, block } = engine.runtime.entities;
  staging.owner = undefined;
  for (let from = 0; from < liveEnd; from += chunk) {
    if (!mayBeDue(block, from, until)) continue;
    visit(staging.ids, kernel.listDue(handle, from, Math.min(chunk, liveEnd - from), until, staging.ids.byteOffset));
  }
}
