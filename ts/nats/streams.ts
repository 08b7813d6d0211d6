// The three JetStream streams of a fleet, and the few things that are done with them.

import type { StreamConfig } from '@nats-io/jetstream';
import { missingPeer } from '../durable/failures.js';
import { fail } from '../errors.js';
import type { Address } from './protocol.js';

const STREAM_NOT_FOUND = 10059;
const WRONG_LAST_SEQUENCE = 10071;

export type Stored = readonly [sequence: number, data: Uint8Array];

/** Subjects are given without the stream's prefix. Every read goes to the stream's leader, so none is stale. */
export interface Stream {
  put(subject: string, data: Uint8Array): Promise<void>;
  /** Stores the message if the subject's last is `after`, and returns its sequence. */
  putAfter(subject: string, data: Uint8Array, after: number): Promise<number | undefined>;
  last(subject: string): Promise<Stored | undefined>;
  read(subject: string, from: number): AsyncIterable<Stored>;
  subjects(filter: string): Promise<string[]>;
  /** Drops the subject's messages, or those before a sequence. */
  purge(filter: string, before?: number): Promise<void>;
}

export interface Streams {
  readonly log: Stream;
  readonly checkpoint: Stream;
  readonly lease: Stream;
}

const codeOf = (error: unknown): unknown => (error as { code?: unknown } | undefined)?.code;

/** A stream that drops messages by itself would lose events. */
function checkRetention({ name, retention, storage, discard, max_age, max_msgs_per_subject }: StreamConfig): void {
  if (retention === 'limits' && storage === 'file' && discard === 'new' && !max_age && max_msgs_per_subject <= 0)
    return;
  const needed = 'file storage, limits retention, discard new, and no limit by age or by subject';
  fail('INVALID_STORE', `the stream ${name} may drop messages; it needs ${needed}`);
}

export async function openStreams({ connection, name }: Address, replicas: number, timeout: number): Promise<Streams> {
  const { jetstream, jetstreamManager } = await import('@nats-io/jetstream').catch((cause) =>
    missingPeer('statefleet/nats', '@nats-io/jetstream', cause),
  );
  const client = jetstream(connection, { timeout });
  const { streams } = await jetstreamManager(connection, { timeout, checkAPI: false });
  // Making a replicated stream takes an election, which may be longer than a short lease.
  const setup = (await jetstreamManager(connection)).streams;

  async function open(kind: keyof Streams): Promise<Stream> {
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
    if (kind !== 'lease') checkRetention(config);
    async function get(query: object): Promise<Stored | undefined> {
      const message = await streams.getMessage(stream, query as { seq: number });
      return message ? [message.seq, message.data] : undefined;
    }
    return {
      put: async (subject, data) => void (await client.publish(prefix + subject, data)),
      putAfter: (subject, data, after) =>
        client.publish(prefix + subject, data, { expect: { lastSubjectSequence: after } }).then(
          ({ seq }) => seq,
          (error) => (codeOf(error) === WRONG_LAST_SEQUENCE ? undefined : Promise.reject(error)),
        ),
      last: (subject) => get({ last_by_subj: prefix + subject }),
      async *read(subject, from) {
        const next = (seq: number) => get({ seq, next_by_subj: prefix + subject });
        for (let found = await next(Math.max(from, 1)); found; found = await next(found[0] + 1)) yield found;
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
    };
  }
  return { log: await open('log'), checkpoint: await open('checkpoint'), lease: await open('lease') };
}
