// Applies a stored batch, whose events are names, to a fleet that takes codes.

import type { KeyedFleet } from '../keyed/types.js';
import type { Compiled } from '../table/machine.js';
import type { BatchResult } from '../types/api.js';
import { isName } from '../values.js';
import type { BatchCall } from './calls.js';
import { hasCode } from './failures.js';

/** `ids` are those of the keys, if they are known. */
export function applyBatchCall(fleet: KeyedFleet, compiled: Compiled, call: BatchCall, ids?: Int32Array): BatchResult {
  const { keys, events, payload } = call;
  const send = (codes: string | number | number[]): BatchResult =>
    ids ? fleet.fleet.sendBatch(ids, codes, payload) : fleet.sendBatch(keys, codes, payload);
  if (isName(events)) return send(events);
  const { events: known } = compiled;
  let codes: number[];
  try {
    codes = events.map((event) => (event === null ? known.noEvent : known.codeOf(event)));
  } catch (error) {
    if (!hasCode(error, 'LIMIT_EXCEEDED')) throw error;
    // Names that only a wildcard matches share a few codes in each process. The one that stored these had enough left.
    const total = { taken: 0, rejected: 0 };
    for (const [i, event] of events.entries()) {
      const { taken, rejected } = fleet.sendBatch([keys[i]], event ?? [known.noEvent], payload && [payload[i]]);
      total.taken += taken;
      total.rejected += rejected;
    }
    return total;
  }
  return send(codes);
}
