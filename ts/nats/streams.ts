// The three JetStream streams of a fleet, and the few things that are done with them.

import type { StreamConfig } from '@nats-io/jetstream';
import type { NatsConnection } from '@nats-io/nats-core';
import { missingPeer } from '../durable/failures.js';
import { StoreFull } from '../durable/log/store.js';
import { fail, messageOf } from '../errors.js';
import { type Address, HEADERS_BYTES, roomIn } from './protocol.js';

// The server's numbers for its errors.
const STREAM_NOT_FOUND = 10059;
/** From 2.11, a replicated stream gives the second while a rival's message is on its way. */
const LOST_RACE: readonly unknown[] = [10071, 10164];
/** The limits of the account, of the server, and of the stream. */
const NO_ROOM: readonly unknown[] = [10002, 10023, 10077];

const MAX_MESSAGE_BYTES = 2 ** 19;

export type Stored = readonly [sequence: number, data: Uint8Array];

/** Subjects are given without the stream's prefix. Every read goes to the stream's leader, so none is stale. */
export interface Stream {
  put(subject: string, data: Uint8Array): Promise<number>;
  /** Stores the message if the subject's last is `after`, and returns its sequence. */
  putAfter(subject: string, data: Uint8Array, after: number): Promise<number | undefined>;
  last(subject: string): Promise<Stored | undefined>;
  read(subject: string, from: number): AsyncIterable<Stored>;
  /** The server goes through all the stream's subjects for this. */
  subjects(filter: string): Promise<string[]>;
  /** Drops the subject's messages, or those before a sequence. Their bytes stay in the server's files for a time. */
  purge(filter: string, before?: number): Promise<void>;
  /** Drops one message, and overwrites its bytes. */
  erase(sequence: number): Promise<void>;
  /** Throws if `erase` would be refused. */
  checkErasable(): void;
}

export interface Streams {
  readonly log: Stream;
  readonly checkpoint: Stream;
  readonly lease: Stream;
  readonly maxMessageBytes: number;
}

type Kind = 'log' | 'checkpoint' | 'lease';

const codeOf = (error: unknown): unknown => (error as { code?: unknown } | undefined)?.code;

function publishError(cause: unknown): unknown {
  if (!NO_ROOM.includes(codeOf(cause))) return cause;
  return new StoreFull('STORE_FAILED', `the stream has no room: ${messageOf(cause)}`, { cause });
}

/** Replicas on 2.9 can store both of two conflicting writes, and after a restart can purge more than they were told to. */
function checkReplicas({ info }: NatsConnection, replicas: number): void {
  const [major, minor] = (info?.version ?? '').split('.').map(Number);
  if (replicas === 1 || !(major === 2 && minor < 10)) return;
  const problem = `nats-server ${info?.version} can lose what a stream with ${replicas} replicas has stored`;
  fail('INVALID_STORE', `${problem}; upgrade it to 2.10 or later`);
}

/** Says what a stream that was made beforehand needs, if it lacks anything. */
function lackOf(config: StreamConfig, kind: Kind, messageBytes: number): string | undefined {
  const { retention, storage, discard, max_age, max_msgs_per_subject, max_msg_size } = config;
  if (config.no_ack) return 'does not acknowledge; turn no_ack off';
  if (config.sealed) return 'is sealed';
  if (max_msg_size > 0 && max_msg_size < messageBytes) return `needs a max_msg_size of ${messageBytes} or more`;
  if (kind === 'lease') return undefined;
  if (config.deny_purge) return 'could never be trimmed; make it without deny_purge';
  const keepsAll =
    retention === 'limits' && storage === 'file' && discard === 'new' && !max_age && max_msgs_per_subject <= 0;
  if (keepsAll) return undefined;
  return 'may drop messages; it needs file storage, limits retention, discard new, and no limit by age or by subject';
}

export async function openStreams({ connection, name }: Address, replicas: number, timeout: number): Promise<Streams> {
  const { jetstream, jetstreamManager } = await import('@nats-io/jetstream').catch((cause) =>
    missingPeer('statefleet/nats', '@nats-io/jetstream', cause),
  );
  checkReplicas(connection, replicas);
  const maxMessageBytes = Math.min(roomIn(connection), MAX_MESSAGE_BYTES - HEADERS_BYTES);
  const client = jetstream(connection, { timeout });
  const { streams } = await jetstreamManager(connection, { timeout, checkAPI: false });
  // Making a replicated stream takes an election, which may be longer than a short lease.
  const setup = (await jetstreamManager(connection)).streams;

  async function open(kind: Kind): Promise<Stream> {
    const stream = `statefleet_${name}_${kind}`;
    const prefix = `statefleet.${name}.${kind}.`;
    const { config } = await setup.info(stream).catch((error) => {
      if (codeOf(error) !== STREAM_NOT_FOUND) throw error;
      return setup.add({
        name: stream,
        subjects: [`${prefix}>`],
        storage: 'file',
        retention: 'limits',
        num_replicas: replicas,
        ...(kind === 'lease' ? { discard: 'old', max_msgs_per_subject: 1 } : { discard: 'new' }),
      });
    });
    const lack = lackOf(config, kind, maxMessageBytes + HEADERS_BYTES);
    if (lack) fail('INVALID_STORE', `the stream ${stream} ${lack}`);
    checkReplicas(connection, config.num_replicas);
    const get = (query: object) => streams.getMessage(stream, query as { seq: number });
    return {
      put: (subject, data) =>
        client.publish(prefix + subject, data).then(
          ({ seq }) => seq,
          (error) => Promise.reject(publishError(error)),
        ),
      putAfter: (subject, data, after) =>
        client.publish(prefix + subject, data, { expect: { lastSubjectSequence: after } }).then(
          ({ seq }) => seq,
          (error) => (LOST_RACE.includes(codeOf(error)) ? undefined : Promise.reject(publishError(error))),
        ),
      async last(subject) {
        const message = await get({ last_by_subj: prefix + subject });
        return message ? [message.seq, message.data] : undefined;
      },
      async *read(subject, from) {
        const next = (seq: number) => get({ seq, next_by_subj: prefix + subject });
        for (let found = await next(Math.max(from, 1)); found; found = await next(found.seq + 1)) {
          yield [found.seq, found.data];
        }
      },
      async subjects(filter) {
        const { state } = await streams.info(stream, { subjects_filter: prefix + filter });
        return Object.keys(state.subjects ?? {}).map((subject) => subject.slice(prefix.length));
      },
      async purge(filter, before) {
        // To the server, a sequence below 2 may mean all of them.
        if (before === undefined) await streams.purge(stream, { filter: prefix + filter });
        else if (before > 1) await streams.purge(stream, { filter: prefix + filter, seq: before });
      },
      checkErasable: () =>
        config.deny_delete && fail('INVALID_STORE', `the stream ${stream} has deny_delete, so nothing can be erased`),
      erase: async (sequence) => void (await streams.deleteMessage(stream, sequence, true)),
    };
  }
  return { log: await open('log'), checkpoint: await open('checkpoint'), lease: await open('lease'), maxMessageBytes };
}
