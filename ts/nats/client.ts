// The way from a client to the workers. ../durable/client.ts makes the calls that users see.

import { isQuestion } from '../durable/calls.js';
import { clientOf, type Request, type Routed } from '../durable/client.js';
import { overloaded, type Result, unwrap } from '../durable/failures.js';
import { refuseLinks } from '../durable/links.js';
import { CALL_WEIGHT } from '../durable/queue.js';
import { SESSION_MS } from '../durable/replica/repeats.js';
import { MAX_PENDING_BYTES } from '../durable/settings.js';
import type { FleetClient } from '../durable/types.js';
import { fail } from '../errors.js';
import { compiledOf } from '../table/machine.js';
import { checkOptions, checkWhole } from '../values.js';
import { Lane, type Waiting } from './lane.js';
import {
  ADDRESS,
  type Address,
  checkAddress,
  ENVELOPE_BYTES,
  fromBase64,
  PACKED_ANSWERS,
  roomIn,
  toBase64,
} from './protocol.js';

export interface ClientOptions extends Address {
  /** A call is repeated for this long before it fails with `STORE_FAILED`. The default is 30,000. */
  readonly timeoutMs?: number;
  /** Beyond this much waiting for the workers, calls are refused with `OVERLOADED`. The default is 64 MiB. */
  readonly maxPendingBytes?: number;
}

/** JSON would change most payloads, so those go in the encoding of snapshots. */
function textOf([, request]: Routed): string {
  const payload = 'payload' in request ? request.payload : undefined;
  const isPlain =
    payload === undefined ||
    typeof payload === 'string' ||
    (typeof payload === 'number' && Object.is(payload, payload | 0));
  const call = { ...request, bytes: undefined };
  return JSON.stringify(isPlain ? call : { ...call, payload: undefined, packed: toBase64(payload) });
}

function kindOf(request: Request): Waiting['kind'] {
  if (request.op === 'compact') return 'compaction';
  return isQuestion(request) ? 'question' : 'change';
}

export async function startClient(machine: unknown, options: ClientOptions): Promise<FleetClient> {
  const compiled = compiledOf(machine);
  refuseLinks(compiled.chart, options);
  checkOptions(options, [...ADDRESS, 'timeoutMs', 'maxPendingBytes']);
  checkAddress(options);
  const { connection, name, partitions, timeoutMs = 30_000, maxPendingBytes = MAX_PENDING_BYTES } = options;
  checkWhole('timeoutMs', timeoutMs, 1, SESSION_MS / 2);
  checkWhole('maxPendingBytes', maxPendingBytes, 1);
  const room = roomIn(connection) - ENVELOPE_BYTES;
  const lanes = Array.from({ length: partitions }, (_, i) => new Lane({ connection, name, partitions }, i, room));
  let pendingBytes = 0;
  let isClosed = false;

  async function make(routed: readonly Routed[]): Promise<unknown[]> {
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
    const push = ([partition, request]: Routed, i: number): Promise<Result> =>
      new Promise((done, failed) =>
        lanes[partition].push({ text: texts[i], bytes: sizes[i], kind: kindOf(request), deadline, done, failed }),
      );
    const ends = await Promise.allSettled(routed.map(push));
    pendingBytes -= weight;
    return ends.map((end, i) => {
      if (end.status === 'rejected') throw end.reason;
      return PACKED_ANSWERS.includes(routed[i][1].op) ? fromBase64(unwrap(end.value)) : unwrap(end.value);
    });
  }

  async function close(): Promise<void> {
    isClosed = true;
    await Promise.all(lanes.map(({ running }) => running));
  }

  return clientOf({ compiled, partitions, make, close });
}
