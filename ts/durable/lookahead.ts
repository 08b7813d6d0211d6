// Finds the ids of a batch's keys while the store is busy with its record. It changes nothing, so the write may still
// fail. Pays in the NATS benchmark.

import type { Runtime } from '../fleet/runtime.js';
import type { KeyTable } from '../keyed/table.js';
import type { BatchCall } from './calls.js';
import type { Entry } from './formats.js';

export class Lookahead {
  readonly #found = new WeakMap<BatchCall, { readonly ids: Int32Array; readonly despawns: number }>();
  readonly #runtime: Runtime;

  constructor(runtime: Runtime) {
    this.#runtime = runtime;
  }

  prepare(entries: readonly Entry[]): void {
    const { entities, callbacks } = this.#runtime;
    // A key may then finish and be born again within its batch.
    if (callbacks.despawnsDone) return;
    for (const call of entries.flatMap(({ calls }) => calls)) {
      if (call.op !== 'batch') continue;
      const ids = new Int32Array(call.keys.length);
      // While keys are being born, the search would only be made twice.
      if ((entities.keys as KeyTable).lookUp(call.keys, ids)) return;
      this.#found.set(call, { ids, despawns: entities.despawns });
    }
  }

  /** If every key had an entity, and no id has been freed since. */
  idsOf(call: BatchCall): Int32Array | undefined {
    const found = this.#found.get(call);
    return found?.despawns === this.#runtime.entities.despawns ? found.ids : undefined;
  }
}
