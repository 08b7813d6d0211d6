// What a batch is.

import type { Column } from '../chart/fields.js';
import type { Compiled } from '../table/machine.js';

/** A batch that has passed its checks, in arrays that nothing will change while it runs. */
export interface Batch {
  length: number;
  /** Without ids, position `i` is about entity `i`. */
  ids: Uint32Array | undefined;
  /** The column of position `i` is `codes[i] - firstCode`, or without codes `column`. */
  codes: Column | undefined;
  firstCode: number;
  column: number;
  /** Some code may be `noEvent`. */
  skips: boolean;
  /** The event of a whole batch, or by position those that only a wildcard matches. */
  event: unknown;
  unlisted: string[] | undefined;
  payload: unknown;
  payloads: ArrayLike<unknown> | undefined;
  /** By name: the values of events that declare some, each an array or one number for all. */
  columns: ReadonlyMap<string, ArrayLike<unknown> | number> | undefined;
  /** By column of the directory: what the kernel reads of the payloads; and whether any of that is an array. */
  numbers: (Column | number)[] | undefined;
  hasArrays: boolean;
  /** Of a list: when each event comes. One that is before the clock's time counts as that. */
  times: Float64Array | undefined;
}

export function columnBatch(length: number, column: number, event?: unknown, payload?: unknown): Batch {
  return {
    length,
    ids: undefined,
    codes: undefined,
    firstCode: 0,
    column,
    skips: false,
    event,
    unlisted: undefined,
    payload,
    payloads: undefined,
    columns: undefined,
    numbers: undefined,
    hasArrays: false,
    times: undefined,
  };
}

export function columnAt({ events }: Compiled, { codes, firstCode, column }: Batch, position: number): number {
  return codes ? Math.min(codes[position] - firstCode, events.skipColumn) : column;
}

/** What the callbacks of one position get. From columns, that is an object with the values that its event declares. */
export function payloadAt({ valuesOf }: Compiled, batch: Batch, position: number, column: number): unknown {
  const { columns, payloads } = batch;
  if (!columns) return payloads ? payloads[position] : batch.payload;
  const valueAt = (given: ArrayLike<unknown> | number | undefined): unknown =>
    typeof given === 'object' ? given[position] : given;
  return valuesOf[column] && Object.fromEntries(valuesOf[column].map(({ name }) => [name, valueAt(columns.get(name))]));
}
