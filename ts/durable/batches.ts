// Applies a stored batch, whose events are names, to a fleet that takes codes.

import type { KeyedFleet } from '../keyed/types.js';
import type { Compiled } from '../table/machine.js';
import type { BatchResult } from '../types/api.js';
import { isName } from '../values.js';
import type { BatchCall } from './calls.js';

/** `ids` are those of the keys, if they are known. */
export function applyBatchCall(fleet: KeyedFleet, compiled: Compiled, call: BatchCall, ids?: Int32Array): BatchResult {
  const { keys, events, payload } = call;
  const send = (codes: string | number | number[]): BatchResult =>
    ids ? fleet.fleet.sendBatch(ids, codes, payload) : fleet.sendBatch(keys, codes, payload);
  if (isName(events)) return send(events);
  const { events: known } = compiled;
  return fleet.sendBatch(
    keys,
    events.map((event) => (event === null ? known.noEvent : String(event))),
    payload,
  );
}
