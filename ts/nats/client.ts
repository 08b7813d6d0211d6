// A client as users see it. ../durable/types.ts documents each member.

import type { StateValue, Transition } from '../definition/shape.js';
import { type BatchCall, batchCall, checkKey, sendCall } from '../durable/calls.js';
import { overloaded, unwrap } from '../durable/failures.js';
import type { Result } from '../durable/formats.js';
import { CALL_WEIGHT } from '../durable/queue.js';
import { SESSION_MS } from '../durable/replica.js';
import { checkWhole, MAX_PENDING_BYTES } from '../durable/settings.js';
import type { FleetClient, Reading } from '../durable/types.js';
import { fail } from '../errors.js';
import { compiledOf } from '../table/machine.js';
import type { BatchResult } from '../types/api.js';
import { checkOptions, isName } from '../values.js';
import { ENVELOPE_BYTES, Lane } from './lane.js';
import { ADDRESS, type Address, checkAddress, fromBase64, partitionOf, READS, roomIn, toBase64 } from './protocol.js';

export interface ClientOptions extends Address {
  /** A call is repeated for this long before it fails with `STORE_FAILED`. The default is 30,000. */
  readonly timeoutMs?: number;
  /** Beyond this much waiting for the workers, calls are refused with `OVERLOADED`. The default is 64 MiB. */
  readonly maxPendingBytes?: number;
}

type Routed = readonly [
  partition: number,
  call: { readonly op: string; readonly key?: string; readonly payload?: unknown },
];

/** JSON would change most payloads, so those go in the encoding of snapshots. */
function textOf([, call]: Routed): string {
  const { payload } = call;
  const isPlain =
    payload === undefined ||
    typeof payload === 'string' ||
    (typeof payload === 'number' && Object.is(payload, payload | 0));
  return JSON.stringify(isPlain ? call : { ...call, payload: undefined, packed: toBase64(payload) });
}

function divide(batch: BatchCall, partitions: number): Routed[] {
  if (partitions === 1) return [[0, batch]];
  const { keys, events, payload } = batch;
  const positions: number[][] = [];
  for (let i = 0; i < keys.length; i++) {
    const partition = partitionOf(keys[i], partitions);
    positions[partition] ??= [];
    positions[partition].push(i);
  }
  return positions.flatMap((own, partition): Routed[] => {
    const pick = <T>(list: ArrayLike<T>): T[] => own.map((i) => list[i]);
    const part = { ...batch, keys: pick(keys), events: isName(events) ? events : pick(events) };
    return [[partition, { ...part, payload: payload && pick(payload) }]];
  });
}

function sum(parts: readonly Readonly<Record<string, number>>[]): Record<string, number> {
  const total = new Map<string, number>();
  for (const part of parts) for (const name of Object.keys(part)) total.set(name, (total.get(name) ?? 0) + part[name]);
  return Object.fromEntries(total);
}

export async function startClient(machine: unknown, options: ClientOptions): Promise<FleetClient> {
  const compiled = compiledOf(machine);
  checkOptions(options, [...ADDRESS, 'timeoutMs', 'maxPendingBytes']);
  checkAddress(options);
  const { connection, name, partitions, timeoutMs = 30_000, maxPendingBytes = MAX_PENDING_BYTES } = options;
  checkWhole('timeoutMs', timeoutMs, 1, SESSION_MS / 2);
  checkWhole('maxPendingBytes', maxPendingBytes, 1);
  const room = roomIn(connection) - ENVELOPE_BYTES;
  const lanes = Array.from({ length: partitions }, (_, i) => new Lane({ connection, name, partitions }, i, room));
  let pendingBytes = 0;
  let isClosed = false;

  /** Sends all of them or none, and waits for every one, even if another has failed. */
  async function makeAll<T>(routed: readonly Routed[]): Promise<T[]> {
    if (isClosed) fail('DISPOSED', 'this client has been closed; connect again');
    const texts = routed.map(textOf);
    const sizes = texts.map((text) => Buffer.byteLength(text));
    const largest = Math.max(...sizes);
    if (largest > room)
      fail('LIMIT_EXCEEDED', `the call takes ${largest} bytes, and a message holds ${room}; divide it`);
    const weight = sizes.reduce((total, bytes) => total + bytes + CALL_WEIGHT, 0);
    if (pendingBytes && pendingBytes + weight > maxPendingBytes) overloaded(maxPendingBytes);
    pendingBytes += weight;
    const deadline = performance.now() + timeoutMs;
    const ends = await Promise.allSettled(
      routed.map(
        ([partition, { op }], i) =>
          new Promise<Result>((done, failed) =>
            lanes[partition].push({
              text: texts[i],
              bytes: sizes[i],
              isRead: READS.includes(op),
              deadline,
              done,
              failed,
            }),
          ),
      ),
    );
    pendingBytes -= weight;
    return ends.map((end) => {
      if (end.status === 'rejected') throw end.reason;
      return unwrap(end.value) as T;
    });
  }

  const make = async <T>(key: string, call: Routed[1]): Promise<T> =>
    (await makeAll<T>([[partitionOf(checkKey(key), partitions), { ...call, key }]]))[0];

  return {
    send: async (key, event, payload?) => make<Transition>(key, sendCall(compiled, key, event, payload)),
    async sendBatch(keys, events, payloads?) {
      const parts = await makeAll<Record<string, number>>(
        divide(batchCall(compiled, keys, events, payloads), partitions),
      );
      return { taken: 0, rejected: 0, ...sum(parts) } satisfies BatchResult;
    },
    despawn: (key) => make<boolean>(key, { op: 'despawn' }),
    state: (key) => make<StateValue | undefined>(key, { op: 'state' }),
    read: async (key) => fromBase64(await make(key, { op: 'read' })) as Reading | undefined,
    counts: async () => sum(await makeAll(lanes.map((_, partition) => [partition, { op: 'counts' }]))),
    async close() {
      isClosed = true;
      await Promise.all(lanes.map(({ running }) => running));
    },
  };
}
